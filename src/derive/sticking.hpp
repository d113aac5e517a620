#pragma once

#include "derive/surfaces.hpp"

namespace xddot::derive {

/// Lets the motion stay on each surface at which a force jumps with a velocity, as dry friction does, and adds the
/// surfaces that tell when it leaves. The accelerations must be frozen already.
void add_sticking(System& system, Freezer& freezer);

} // namespace xddot::derive
