#pragma once

#include "run/switching/modes.hpp"

namespace xddot::run {

enum class Release : std::uint8_t {
    plain,
    doubtful, ///< The motion was let go to one side of a surface, although the other would have held it.
};

/// For each of the surfaces that the point lies on, and each that it is stuck to already, decides whether
/// the motion sticks there or on which side it leaves. `direction` is that of time.
Release decide_sticking(Modes& modes, std::span<const std::size_t> touched, const Point& point, double direction);

/// Removes the round-off by which the velocities miss the surfaces that they are stuck to.
void snap_to_stuck_surfaces(Modes& modes, Point& point);

} // namespace xddot::run
