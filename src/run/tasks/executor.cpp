#include "run/tasks/executor.hpp"

#include <array>

namespace xddot::run {
namespace {

class SingleExecutor final : public Executor {
public:
    SingleExecutor(const RowCallback& on_rows, const ProgressCallback& on_progress)
        : on_rows_(on_rows), on_progress_(on_progress) {}

    void run(const Task& task, const Roster& roster) override {
        const double done = fraction_;
        const auto pass_on = [&](const Progress& own) {
            fraction_ = done + (1 - done) * roster.share_of_rest * own.fraction;
            if (task.gives_rows) time_of_rows_ = own.t;
            is_cancelled_ =
                is_cancelled_ || !on_progress_({time_of_rows_.value_or(task.plan.clock(task.plan.start)), fraction_});
            return !is_cancelled_;
        };
        const ProgressCallback on_progress = on_progress_ ? ProgressCallback{std::cref(pass_on)} : ProgressCallback{};
        for (std::size_t slot = 0; slot < roster.cases.size(); ++slot) {
            Runner runner{task, on_rows_ ? RowCallback{std::cref(on_rows_)} : RowCallback{}, on_progress};
            task.cases->fill(roster.cases[slot], runner.one);
            if (roster.observer) runner.run.observer = roster.observer(slot);
            runner.run_alone();
            if (task.gives_rows) time_of_rows_ = task.plan.clock(runner.run.point[0]);
            roster.finish(slot, runner.run);
        }
    }

    [[nodiscard]] std::size_t width() const override { return 1; }
    [[nodiscard]] bool holds_rows() const override { return false; }
    void add_rows(std::int64_t /*index*/, std::span<const double> /*varied*/, const Rows& rows) override {
        if (on_rows_) on_rows_(rows);
    }
    void retract_rows(std::int64_t /*index*/) override {}
    void accept(std::int64_t /*index*/, Report& own) override { report = std::move(own); }
    [[nodiscard]] bool is_cancelled() const override { return is_cancelled_; }

    Report report;

private:
    const RowCallback& on_rows_;
    const ProgressCallback& on_progress_;
    double fraction_ = 0;
    std::optional<double> time_of_rows_;
    bool is_cancelled_ = false;
};

} // namespace

Procedure run_once(const Task& task) {
    return [&task](Executor& executor, std::span<const std::int64_t> cases) {
        const auto finish = [&](std::size_t slot, Run& run) {
            run.finish(task.cases->are_many());
            executor.accept(cases[slot], run.report);
        };
        executor.run(task, {.cases = cases, .finish = std::cref(finish)});
    };
}

Report run_single(const Procedure& procedure, const RowCallback& on_rows, const ProgressCallback& on_progress) {
    SingleExecutor executor{on_rows, on_progress};
    procedure(executor, std::array<std::int64_t, 1>{0});
    return std::move(executor.report);
}

} // namespace xddot::run
