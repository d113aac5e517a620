#pragma once

#include "sweep/lanes.hpp"
#include "sweep/short_cases.hpp"

#include <map>

namespace xddot::sweep {

/// The kernels of a sweep. One that no run needs is null, and both are where arrays fill the lanes.
struct Ensembles {
    const EnsembleKernel* fixed = nullptr;
    const EnsembleKernel* adaptive = nullptr;

    [[nodiscard]] const EnsembleKernel* of(const run::Task& task) const {
        return task.plan.method->is_adaptive ? adaptive : fixed;
    }
    [[nodiscard]] unsigned width() const {
        return fixed != nullptr ? fixed->lanes.width : adaptive != nullptr ? adaptive->lanes.width : 1;
    }
};

/// One thread's part of a sweep: it has lanes for each task that it is given, and gathers their rows block by block.
class LaneExecutor final : public run::Executor {
public:
    /// `asked` is the task that the procedure answers, and `row_width` that of a whole row.
    LaneExecutor(const run::Task& asked, run::Procedure procedure, const Ensembles& kernels, Crew& crew,
                 std::size_t row_width);

    /// The cases from `first` to below `end`. After a cancellation the block is incomplete.
    [[nodiscard]] CaseBlock run_block(std::int64_t first, std::int64_t end);

    void run(const run::Task& task, const run::Roster& roster) override;
    [[nodiscard]] std::size_t width() const override { return kernels_.width(); }
    [[nodiscard]] bool holds_rows() const override { return true; }
    void add_rows(std::int64_t index, std::span<const double> varied, const Rows& rows) override {
        block_.add_rows(index, varied, rows);
    }
    void retract_rows(std::int64_t index) override { block_.forget_rows(index); }
    void accept(std::int64_t index, Report& report) override;
    [[nodiscard]] bool is_cancelled() const override { return crew_.cancelled; }

private:
    run::Procedure procedure_;
    Ensembles kernels_;
    Crew& crew_;
    std::size_t row_width_;
    CaseBlock block_{0, 0, 0};
    std::vector<std::int64_t> cases_;
    std::map<const run::Task*, std::unique_ptr<Lanes>> lanes_;
    std::unique_ptr<ShortCases> short_cases_;
    std::int64_t unreported_ = 0;
};

} // namespace xddot::sweep
