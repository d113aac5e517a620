#pragma once

#include "run/modes.hpp"

namespace xddot::run {

/// For each of the surfaces that the point lies on, and each that it is stuck to already, decides whether
/// the motion sticks there or on which side it leaves. `direction` is that of time.
void decide_sticking(Modes& modes, std::span<const std::size_t> touched, const Point& point, double direction);

/// Removes the round-off by which the velocities miss the surfaces that they are stuck to.
void snap_to_stuck_surfaces(Modes& modes, Point& point);

} // namespace xddot::run
