#pragma once

#include "run/switching/crossing.hpp"

#include <string>

/// Each of these describes the first jump that it finds in a value that the problem differentiates.
namespace xddot::run {

/// Where the modes change from `earlier` to `now`. `resolution` is that of the time.
[[nodiscard]] std::optional<std::string> jump_at_crossing(const Modes& earlier, const Modes& now,
                                                          const Crossing& instant, double resolution);

/// Where events have changed the point from `was`, and with it the modes.
[[nodiscard]] std::optional<std::string> jump_at_event(const Modes& earlier, const Point& was, const Modes& now,
                                                       const Point& point, double resolution);

} // namespace xddot::run
