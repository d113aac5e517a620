#pragma once

#include "run/task.hpp"

#include <atomic>

namespace xddot::run {

/// The outcome of consecutive cases.
struct CaseBlock {
    std::vector<double> rows; ///< In case order: the case, what is varied, a single run's row, the status.
    Report report;
};

/// What one thread tells the others, and hears from them.
struct Crew {
    std::atomic<bool> cancelled = false;
    std::atomic<std::int64_t> finished_cases = 0;
};

/// Runs the cases from `first` to below `end` on the lanes of the ensemble kernel. No bit of a case depends
/// on its lane or on its neighbours. After a cancellation the block is incomplete.
[[nodiscard]] CaseBlock run_in_lanes(const Task& task, std::int64_t first, std::int64_t end, Crew& crew);

} // namespace xddot::run
