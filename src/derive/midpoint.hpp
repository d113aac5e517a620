#pragma once

#include "derive/step.hpp"

namespace xddot::derive {

/// Gragg's explicit midpoint rule with its smoothing step, for the positions and the velocities together. Like
/// Verlet's, its error has only even powers of the step, so it can be extrapolated; and it solves nothing.
/// Returns the state of one pass.
[[nodiscard]] Nodes write_midpoint(StepProgram& program);

} // namespace xddot::derive
