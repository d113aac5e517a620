#include "run/tasks/task.hpp"

#include "run/stepping/adaptive.hpp"
#include "run/stepping/fixed.hpp"

namespace xddot::run {
namespace {

Recorder::Completer completer_for(const Task& task, const Cases::Case& one, jit::Workspace& workspace) {
    if (task.columns == nullptr) return {};
    return [&task, &one, &workspace](std::span<double> rows, std::size_t width) {
        task.columns->fill(*task.column_code, one.column_parameters, rows, width, task.plan, workspace);
    };
}

} // namespace

Task Task::unrecorded(const Plan& other) const {
    return {.plan = other.without_rows(),
            .cases = cases,
            .kernel = kernel,
            .width = width,
            .make_companion = make_companion,
            .gives_rows = false};
}

Runner::Runner(const Task& task, RowCallback on_rows, const ProgressCallback& on_progress)
    : column_workspace(task.plan.threads), companion(task.make_companion ? task.make_companion(task.plan) : nullptr),
      recorder(task.plan, *task.kernel, companion.get(), task.width, task.kept,
               completer_for(task, one, column_workspace), task.gives_rows ? std::move(on_rows) : RowCallback{}),
      run(*task.kernel, task.plan, companion.get(), recorder, on_progress) {}

void Runner::run_alone() {
    const auto drive = [&](auto&& driver) {
        driver.begin(one.start);
        driver.take_all();
    };
    if (run.plan.method->is_adaptive) drive(AdaptiveDriver{run});
    else drive(FixedDriver{run, run.kernel.program.carry_size()});
}

} // namespace xddot::run
