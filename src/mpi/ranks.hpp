#pragma once

#include "cli/engine.hpp"

namespace xddot::mpi {

/// On rank 0: hands out blocks of cases to whichever rank is free, and delivers their rows in case order.
/// An interrupt throws, since that is how a lost rank shows, and its file must not look complete.
[[nodiscard]] cli::RunOutcome lead(const Solver& solver, const Options& options, const RowCallback& on_rows,
                                   const ProgressCallback& on_progress);
/// On rank 0, at the end.
void dismiss();
/// On the other ranks: runs blocks until dismissed.
void follow(const Solver& solver, Options options);

} // namespace xddot::mpi
