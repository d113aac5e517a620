#pragma once

#include "derive/step.hpp"

namespace xddot::derive {

/// The linearly implicit Euler step, with the Jacobian at the start of the span, as the recurrence of the stiff method
/// (Deuflhard 1985; SEULEX in Hairer and Wanner, Solving Ordinary Differential Equations II, IV.9). Its error has all
/// powers of the step, so it is extrapolated in h. Returns the state after one pass.
[[nodiscard]] Nodes write_implicit_euler(StepProgram& program);

/// About how many operations its elimination takes, from which entries are not 0; or nothing if more than `most`.
[[nodiscard]] std::optional<std::int64_t> cost_of_solve(const System& system, std::int64_t most);

} // namespace xddot::derive
