#pragma once

#include "run/task.hpp"

namespace xddot::run {

/// Shares the cases from `first` to below `end` among threads, in blocks, and hands over the rows in case
/// order. The callbacks run on the calling thread. `threads` may be 0 for all cores.
[[nodiscard]] Report run_many(const Task& task, std::int64_t first, std::int64_t end, int threads,
                              const RowCallback& on_rows, const ProgressCallback& on_progress);

/// A guess, for an adaptive run or one with events.
[[nodiscard]] double rows_per_case(const Plan& plan);

} // namespace xddot::run
