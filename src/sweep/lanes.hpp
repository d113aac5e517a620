#pragma once

#include "run/stepping/task.hpp"
#include "sweep/case_block.hpp"
#include "sweep/ensemble_kernel.hpp"

#include <atomic>

namespace xddot::sweep {

/// What one thread tells the others, and hears from them.
struct Crew {
    std::atomic<bool> cancelled = false;
    std::atomic<std::int64_t> finished_cases = 0;
};

/// One thread's lanes of the ensemble kernel. No bit of a case depends on its lane or on its neighbours.
class Lanes {
public:
    virtual ~Lanes() = default;
    /// Runs the cases from `first` to below `end`. After a cancellation the block is incomplete.
    [[nodiscard]] virtual CaseBlock run_cases(std::int64_t first, std::int64_t end) = 0;
};

[[nodiscard]] std::unique_ptr<Lanes> make_lanes(const run::Task& task, const EnsembleKernel& kernel, Crew& crew);

} // namespace xddot::sweep
