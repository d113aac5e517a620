#include "sweep/lane_executor.hpp"

#include "run/failure.hpp"

#include <numeric>

namespace xddot::sweep {

LaneExecutor::LaneExecutor(const run::Task& asked, run::Procedure procedure, const Ensembles& kernels, Crew& crew,
                           std::size_t row_width)
    : procedure_(std::move(procedure)), kernels_(kernels), crew_(crew), row_width_(row_width) {
    const EnsembleKernel* const kernel = kernels.of(asked);
    if (kernel != nullptr && ShortCases::can_take(asked)) short_cases_ = ShortCases::make(asked, *kernel, crew);
}

CaseBlock LaneExecutor::run_block(std::int64_t first, std::int64_t end) {
    block_ = {first, end, row_width_};
    cases_.resize(short_cases_ ? 0 : static_cast<std::size_t>(end - first));
    std::iota(cases_.begin(), cases_.end(), first);
    if (short_cases_) {
        short_cases_->run(first, end, block_, cases_);
        crew_.finished_cases += block_.report().cases;
    }
    procedure_(*this, cases_);
    return std::move(block_);
}

void LaneExecutor::run(const run::Task& task, const run::Roster& roster) {
    if (roster.cases.empty() || is_cancelled()) return;
    std::unique_ptr<Lanes>& lanes = lanes_[&task];
    if (!lanes) lanes = make_lanes(task, kernels_.of(task), crew_, block_);
    lanes->run(roster);
}

void LaneExecutor::accept(std::int64_t index, Report& report) {
    report.cases = 1;
    report.stopped_cases = report.status == Status::stopped ? 1 : 0;
    report.failed_cases = run::is_failure(report.status) ? 1 : 0;
    report.reported_case = index;
    block_.finish_case(report);
    if (++unreported_ == kernels_.width()) crew_.finished_cases += std::exchange(unreported_, 0);
}

} // namespace xddot::sweep
