#pragma once

#include "run/modes.hpp"
#include "run/plan.hpp"

namespace xddot::run {

/// Where accelerations are 0/0 at the start, as -2v/t is at t = 0, gives the point their limits along the motion that
/// they cause. Returns the nearest point at which those are clear of round-off; or nothing, and leaves the point
/// alone, if there are no limits or more than one.
[[nodiscard]] std::optional<Point> take_limit_of_accelerations(const Modes& modes, const Plan& plan, Point& point);

} // namespace xddot::run
