#pragma once

#include "model/system/layout.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <limits>
#include <vector>

namespace xddot::run {

constexpr double epsilon = std::numeric_limits<double>::epsilon();

using model::Places;
using model::StateLayout;

/// One instant, as StateLayout places it. The time comes first.
using Point = std::vector<double>;
using PointView = std::span<const double>;

[[nodiscard]] inline bool is_finite(PointView point) {
    return std::ranges::all_of(point, [](double value) { return std::isfinite(value); });
}

/// The largest magnitude at the places.
[[nodiscard]] inline double largest_at(std::span<const std::size_t> places, PointView point) {
    double largest = 0;
    for (const std::size_t place : places) largest = std::max(largest, std::abs(point[place]));
    return largest;
}

[[nodiscard]] inline Point to_point(PointView view) {
    return {view.begin(), view.end()};
}

} // namespace xddot::run
