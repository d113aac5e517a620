#pragma once

#include "model/system.hpp"

namespace xddot::model {

/// Adds the variational equations: for each direction, a small displacement of every position and velocity. Verlet's
/// step on them is exactly the tangent map of its step on the system.
/// Throws InputError if the motion has jumps, across which that map is not the whole story.
[[nodiscard]] System with_tangents(System system, std::size_t directions);

/// The symbol of a displacement in such a system, if `symbol` has one.
[[nodiscard]] std::optional<NodeId> displacement_of(const System& system, NodeId symbol, std::size_t direction);

} // namespace xddot::model
