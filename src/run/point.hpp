#pragma once

#include <xddot/solution.hpp>

#include <algorithm>
#include <cmath>
#include <functional>

namespace xddot::run {

/// t, the positions, the velocities and the accelerations.
using Point = std::vector<double>;
using PointView = std::span<const double>;

/// The point at another time within the present step, by the run's own method and without touching its trajectory.
using Trajectory = std::function<Point(double t)>;

[[nodiscard]] inline bool is_finite(PointView point) {
    return std::ranges::all_of(point, [](double value) { return std::isfinite(value); });
}

[[nodiscard]] inline Point to_point(PointView view) {
    return {view.begin(), view.end()};
}

} // namespace xddot::run
