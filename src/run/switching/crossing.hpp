#pragma once

#include "run/switching/modes.hpp"

namespace xddot::run {

/// Two points as close in time as can be told apart, between which a surface's value leaves its interval.
struct Crossing {
    Point before;
    Point after;
    double value; ///< At `after`.
};

/// Far down a chain that starts at rest, the motion is mere truncation error, whose changes of sign never end.
/// Once a search is lost in that, the run overlooks what is below the round-off of its fastest coordinate.
enum class Strictness : std::uint8_t { exact, to_round_off };

/// The shortest time worth telling apart near `t`, in a step of the given length.
[[nodiscard]] double resolution_at(double t, double step);

/// The first between `from` and `to`, also if the value is back inside by the end.
[[nodiscard]] std::optional<Crossing> first_crossing(Modes& modes, std::size_t surface, const Trajectory& trajectory,
                                                     const Point& from, const Point& to, Strictness& strictness);

} // namespace xddot::run
