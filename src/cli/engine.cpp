#include "cli/engine.hpp"

namespace xddot::cli {

RunOutcome run_here(const Solver& solver, const Options& options, const RowCallback& on_rows,
                    const ProgressCallback& on_progress) {
    try {
        return {solver.stream(options, on_rows, on_progress), {}};
    } catch (const RunError& error) {
        return {error.report(), error.what()};
    }
}

} // namespace xddot::cli
