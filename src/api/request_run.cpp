// Carrying a request out.
#include "analyse/lyapunov.hpp"
#include "analyse/normal_modes.hpp"
#include "api/compiled.hpp"
#include "sweep/threads.hpp"
#include "trust/checked_run.hpp"

#include <fmt/format.h>

#include <chrono>

namespace xddot {

// NOLINTNEXTLINE(misc-no-recursion): once.
Report Solver::Request::run(const RowCallback& on_rows, const ProgressCallback& on_progress) const {
    if (auto problem = watching_columns()) return of(Solver{std::move(*problem)}, given).run(on_rows, on_progress);
    std::ignore = case_range(); // It refuses a bad one before anything is compiled.
    Kernels kernels;
    try {
        if (!options.modes) kernels = solver.compiled_->kernels_for(*this, on_progress);
    } catch (const jit::GaveUp&) {
        return cancel_before_start(on_rows);
    }
    const auto start = std::chrono::steady_clock::now();
    Report report = answer(kernels, on_rows, on_progress);
    report.update = solver.update();
    if (!options.has_search()) report.notes.insert(report.notes.begin(), cases.notes().begin(), cases.notes().end());
    note_missing_stop(report);
    const run::Kernel* const adaptive = kernels.adaptive.single;
    const double compiling_in_run = adaptive != nullptr ? adaptive->stiff->take_compile_seconds() : 0;
    report.compile_seconds = kernels.compile_seconds + compiling_in_run;
    const double elapsed = std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
    report.run_seconds = std::max(elapsed - compiling_in_run, 0.0);
    return report;
}

Report Solver::Request::answer(const Kernels& kernels, const RowCallback& on_rows,
                               const ProgressCallback& on_progress) const {
    const run::Kernel* const adaptive = kernels.adaptive.single;
    const run::Task task{.plan = plan,
                         .cases = &cases,
                         .kernel = kernels.fixed.single != nullptr ? kernels.fixed.single : adaptive,
                         .width = width(),
                         .columns = columns.get(),
                         .column_code = kernels.columns,
                         .make_companion = options.lyapunov ? analyse::lyapunov() : nullptr,
                         .kept = kept};
    const auto [first, end] = case_range();
    const sweep::Share share{first, end, options.threads.value_or(0)};
    const auto study_cases = [&](const analyse::CaseStudy& study) {
        if (!cases.are_many()) return study(0, on_rows, on_progress);
        const run::Task whole{.plan = plan, .cases = &cases, .kernel = nullptr, .width = names().size()};
        return sweep::run_many(whole, analyse::case_by_case(study, cases, whole.width), {}, share, on_rows,
                               on_progress);
    };
    if (options.modes) {
        std::ignore = names(); // It refuses too many states.
        const run::Equations equations = analyse::linearised(plain);
        return study_cases(analyse::normal_modes(model, equations, cases, options.t0.value_or(0)));
    }
    if (questions) {
        const Options method{.dt = options.dt,
                             .steps = options.steps,
                             .order = options.order,
                             .tol = options.tol,
                             .scale_free = options.scale_free};
        const analyse::Inquiry inquiry{*extension, *questions, options, method, cases, *task.kernel};
        Report report = study_cases(analyse::search_and_run(inquiry, task, adaptive, has_own_end));
        std::ranges::copy(questions->warnings, std::back_inserter(report.warnings));
        return report;
    }
    std::optional<trust::Tasks> tasks;
    if (plan.is_checked) tasks.emplace(task, *adaptive, model.columns);
    const run::Procedure procedure = tasks ? trust::checked_run(*tasks) : run::run_once(task);
    if (!cases.are_many()) return run::run_single(procedure, on_rows, on_progress);
    return sweep::run_many(task, procedure, {kernels.fixed.ensemble, kernels.adaptive.ensemble}, share, on_rows,
                           on_progress);
}

Report Solver::Request::cancel_before_start(const RowCallback& on_rows) const {
    Report report{.status = Status::cancelled,
                  .update = solver.update(),
                  .t = plan.clock(plan.start),
                  .state = {},
                  .warnings = {}};
    if (cases.are_many()) return report;
    run::Cases::Case one;
    cases.fill(0, one);
    report.state = run::to_point(one.start.state.first(model.columns.size()));
    const bool starts_with_row = plan.rows == run::Plan::Rows::steps || plan.rows == run::Plan::Rows::last;
    if (on_rows && starts_with_row && !extension && !options.only) {
        run::Point row{report.t};
        row.insert(row.end(), report.state.begin(), report.state.end());
        on_rows({row, row.size()});
    }
    return report;
}

/// A default span says nothing of the problem, so its last row may be taken for that of the stop.
void Solver::Request::note_missing_stop(Report& report) const {
    const std::int64_t unstopped = cases.are_many() ? report.cases - report.stopped_cases - report.failed_cases
                                                    : static_cast<std::int64_t>(report.status == Status::ok);
    if (unstopped == 0 || report.status == Status::cancelled || options.until || options.steps || !options.at.empty() ||
        options.modes || std::ranges::none_of(model.events, &model::Event::stops))
        return;
    report.notes.push_back(
        fmt::format("{} by t = {:.9g}, where a run ends unless told; to go on, give --until T",
                    cases.are_many() ? fmt::format("{} of {} cases have not come to a stop", unstopped, report.cases)
                                     : "no event has stopped the run",
                    plan.clock(plan.end)));
}

} // namespace xddot
