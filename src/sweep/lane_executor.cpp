#include "sweep/lane_executor.hpp"

#include "run/failure.hpp"

#include <numeric>

namespace xddot::sweep {

CaseBlock LaneExecutor::run_block(std::int64_t first, std::int64_t end) {
    block_ = {first, end, row_width_};
    cases_.resize(static_cast<std::size_t>(end - first));
    std::iota(cases_.begin(), cases_.end(), first);
    procedure_(*this, cases_);
    return std::move(block_);
}

void LaneExecutor::run(const run::Task& task, const run::Roster& roster) {
    if (roster.cases.empty() || is_cancelled()) return;
    std::unique_ptr<Lanes>& lanes = lanes_[&task];
    if (!lanes)
        lanes = make_lanes(task, task.plan.method->is_adaptive ? kernels_.adaptive : kernels_.fixed, crew_, block_);
    lanes->run(roster);
}

void LaneExecutor::accept(std::int64_t index, Report& report) {
    report.cases = 1;
    report.failed_cases = run::is_failure(report.status) ? 1 : 0;
    report.reported_case = index;
    block_.finish_case(report);
    if (++unreported_ == kernels_.width()) crew_.finished_cases += std::exchange(unreported_, 0);
}

} // namespace xddot::sweep
