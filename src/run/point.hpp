#pragma once

#include <xddot/solution.hpp>

#include <algorithm>
#include <cmath>
#include <functional>
#include <limits>

namespace xddot::run {

constexpr double epsilon = std::numeric_limits<double>::epsilon();

/// t, the positions, the velocities and the accelerations.
using Point = std::vector<double>;
using PointView = std::span<const double>;

/// The point at another time within the present step, by the run's own method and without touching its trajectory.
using Trajectory = std::function<Point(double t)>;

[[nodiscard]] inline bool is_finite(PointView point) {
    return std::ranges::all_of(point, [](double value) { return std::isfinite(value); });
}

/// Of the last `tangents` positions and velocities, which are half of each.
[[nodiscard]] inline double tangent_length(PointView point, std::size_t tangents) {
    double length = 0;
    for (std::size_t i = 1; i <= tangents; ++i)
        length = std::hypot(length, point[tangents + i], point[3 * tangents + i]);
    return length;
}

[[nodiscard]] inline Point to_point(PointView view) {
    return {view.begin(), view.end()};
}

} // namespace xddot::run
