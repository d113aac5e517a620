#pragma once

#include "run/slips.hpp"

/// Which contacts stick, and which supports hold. Each must either keep its slip or its gap at 0 with a force within
/// its bounds, or give way with the force at the bound on that side: a complementarity problem, since they press on
/// each other. It is solved by principal pivoting with Murty's least-index rule (Cottle, Pang and Stone, The Linear
/// Complementarity Problem, 4.2), on the equations of derive::Contact.
namespace xddot::run {

/// Where the equations allow another motion than the one that was chosen.
enum class Ambiguity : std::uint8_t {
    none,
    left_edge,     ///< The motion was let go to one side of a surface, although the other would have held it.
    opposed_jumps, ///< A jump that drives its slip on is held by another, and may then have any force.
    jammed,        ///< Friction drives a body into a support that would have to pull: there is no motion (Painlevé).
};

/// Sets the modes of the contacts that have no slip, and of those whose surfaces are `touched`, and snaps the point
/// to the ones that hold. Supports that hold may let go. `direction` is that of time.
Ambiguity settle_contacts(Modes& modes, std::span<const std::size_t> touched, Point& point, double direction);

} // namespace xddot::run
