#pragma once

#include "run/tasks/executor.hpp"
#include "trust/tasks.hpp"

namespace xddot::trust {

/// Compares each case with an independent run, and reports from when it cannot be trusted. If no method is named,
/// Verlet gives way to adaptive steps in each case in which it is wrong. The tasks must outlive the procedure.
[[nodiscard]] run::Procedure checked_run(const Tasks& tasks);

} // namespace xddot::trust
