#pragma once

#include "run/tasks/executor.hpp"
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
    /// After a cancellation, some of the runs are not finished.
    virtual void run(const run::Roster& roster) = 0;
};

/// Their rows go to `block`. Without a kernel, the cases are run one by one.
[[nodiscard]] std::unique_ptr<Lanes> make_lanes(const run::Task& task, const EnsembleKernel* kernel, const Crew& crew,
                                                CaseBlock& block);

} // namespace xddot::sweep
