#pragma once

#include "derive/piecewise/piecewise.hpp"

namespace xddot::derive {

/// The jumps in the dynamics that fixed steps must locate too: those that a displacement moves, or a measure has.
[[nodiscard]] Nodes jumps_to_locate(System& system);

/// Adds the variational equations for each of the system's directions. The modes are constants to them, so they hold
/// between the surfaces, and the driver sees to the crossings (run/saltation.hpp). Verlet's step on them is exactly
/// the tangent map of its step on the system. Throws InputError for a jump that is not located.
void add_tangents(Piecewise& piecewise);

} // namespace xddot::derive
