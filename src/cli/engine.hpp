#pragma once

#include <xddot/solver.hpp>

namespace xddot::cli {

struct RunOutcome {
    Report report;
    std::string failure; ///< Empty unless the run failed.
};

/// What does the running: this process, or the ranks of an MPI job.
using Engine = std::function<RunOutcome(const Solver&, const Options&, const RowCallback&, const ProgressCallback&)>;
[[nodiscard]] RunOutcome run_here(const Solver& solver, const Options& options, const RowCallback& on_rows,
                                  const ProgressCallback& on_progress);

} // namespace xddot::cli
