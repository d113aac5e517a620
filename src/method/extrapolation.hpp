#pragma once

#include "method/method.hpp"

#include <array>
#include <cstdint>

namespace xddot::method {

/// Sequence j crosses the span in `counts[j]` steps; the last is the finest. In a single run each has a lane.
struct Extrapolation {
    static constexpr unsigned lanes = 8;
    static constexpr std::size_t most_steps = 24;
    static constexpr std::size_t most_times = 48;
    /// Every count divides this times a power of two.
    static constexpr double odd_multiple = 315;

    std::array<double, lanes> counts{};
    std::array<double, lanes> fractions{}; ///< 1/count
    std::array<double, lanes> weights{};
    std::array<double, lanes> error_weights{};
    std::array<double, lanes> rough_weights{}; ///< For the error of the next lower order.
    /// The distinct fractions of the span at which a step ends, and which of them each round has in each lane.
    /// The stiff method does not use them.
    std::array<double, most_times> times{};
    std::int64_t time_count = 0;
    std::array<std::int64_t, most_steps * lanes> time_places{};
};

/// Below this tolerance, the round-off that consecutive counts amplify would be most of the error.
constexpr double least_quick_tolerance = 5e-14;

[[nodiscard]] const Extrapolation& extrapolation_for(const Method& method, double tolerance);
/// For steps whose sums are compensated. Smooth equations have no pole, root or narrow feature.
[[nodiscard]] const Extrapolation& compensated_extrapolation_for(double tolerance, bool is_smooth);

} // namespace xddot::method
