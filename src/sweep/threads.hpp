#pragma once

#include "sweep/lane_executor.hpp"

namespace xddot::sweep {

/// The cases from `first` to below `end`.
struct Share {
    std::int64_t first = 0;
    std::int64_t end = 0;
    int threads = 0; ///< 0 for all cores.
};

/// Hands the cases to threads in blocks, and hands over the rows in case order. The callbacks run on the calling
/// thread. `task` is the one that was asked for, and the procedure may run others.
[[nodiscard]] Report run_many(const run::Task& task, const run::Procedure& procedure, const Ensembles& kernels,
                              const Share& share, const RowCallback& on_rows, const ProgressCallback& on_progress);

} // namespace xddot::sweep
