#pragma once

#include "derive/step.hpp"

namespace xddot::derive {

/// The linearly implicit Euler step, with the Jacobian at the start of the span, as the recurrence of the stiff method
/// (Deuflhard 1985; SEULEX in Hairer and Wanner, Solving Ordinary Differential Equations II, IV.9). Its error has all
/// powers of the step, so it is extrapolated in h. Returns the state after one pass.
[[nodiscard]] Nodes write_implicit_euler(StepProgram& program);

} // namespace xddot::derive
