#pragma once

#include "derive/kick.hpp"

namespace xddot::run {

/// The equation v = u + k*a(v, context) for one block.
struct HalfKick {
    double k;
    std::span<const double> u;
    std::span<const double> context;
    std::span<const double> guess; ///< The last iterate of plain Newton.
};

struct KickSolution {
    std::vector<double> v; ///< Empty if it was not solved.
    bool has_none = false; ///< It was not solved although the force is finite.
};

[[nodiscard]] KickSolution solve_half_kick(const derive::GuardPlan& plan, const HalfKick& kick);

} // namespace xddot::run
