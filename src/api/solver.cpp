#include "analyse/lyapunov.hpp"
#include "analyse/normal_modes.hpp"
#include "api/access.hpp"
#include "api/compiled.hpp"
#include "api/request.hpp"
#include "api/row_store.hpp"
#include "derive/explain.hpp"
#include "run/failure.hpp"
#include "sweep/threads.hpp"
#include "trust/checked_run.hpp"
#include "trust/explain.hpp"

#include <fmt/format.h>

#include <chrono>

namespace xddot {

Solver::Solver(std::string_view statements) : Solver(Problem{statements}) {}

Solver::Solver(Problem problem)
    : problem_(std::move(problem)), compiled_(std::make_shared<Compiled>(ProblemAccess::model(problem_))) {}

void Solver::set_problem(Problem problem) {
    if (const model::Model& model = ProblemAccess::model(problem); !model::fits(compiled_->system, model))
        compiled_ = std::make_shared<Compiled>(model);
    problem_ = std::move(problem);
}

void Solver::set(std::string_view parameter, double value) {
    if (const Values known = problem_.parameters(); !known.contains(parameter)) {
        std::vector<std::string> names;
        for (const auto& entry : known) names.push_back(entry.first);
        throw InputError(fmt::format("'{}' is not a parameter of this problem{}", parameter,
                                     parsing::did_you_mean(parameter, names)));
    }
    if (!std::isfinite(value)) throw InputError(fmt::format("{} must be finite, not {}", parameter, value));
    set_problem(problem_.with(fmt::format("{} = {}", parameter, value)));
}

Update Solver::update() const {
    return compiled_->update;
}

std::string Solver::explain(Listing listing, const Options& options) const {
    return explain(listing, options, {});
}

std::string Solver::explain(Listing listing, const Options& options, const ProgressCallback& on_progress) const {
    if (listing == Listing::derivation)
        return fmt::format("{}\n{}", derive::explain(ProblemAccess::model(problem_)),
                           trust::explain_choice(problem_.resolve(options)));
    if (listing == Listing::latex) return derive::explain_in_latex(ProblemAccess::model(problem_));
    const Request request = Request::of(*this, options);
    try {
        return fmt::format("update: {}\n\n{}", to_string(update()),
                           request.solver.compiled_->listing_for(request, listing, on_progress));
    } catch (const jit::GaveUp&) {
        return {};
    }
}

std::vector<std::string> Solver::columns(const Options& options) const {
    return Request::of(*this, options).all_names();
}

std::int64_t Solver::case_count(const Options& options) const {
    return Request::of(*this, options).cases.count();
}

std::optional<double> Solver::row_count(const Options& options) const {
    return Request::of(*this, options).row_count();
}

// NOLINTNEXTLINE(misc-no-recursion): once.
Report Solver::run(const Request& request, const RowCallback& on_rows, const ProgressCallback& on_progress) const {
    if (auto problem = request.watching_columns()) {
        const Request watching = Request::of(Solver{std::move(*problem)}, request.given);
        return watching.solver.run(watching, on_rows, on_progress);
    }
    const auto [first, end] = request.case_range();
    const Options& options = request.options;
    Compiled::Kernels kernels;
    try {
        if (!options.modes) kernels = compiled_->kernels_for(request, on_progress);
    } catch (const jit::GaveUp&) {
        Report report = request.cancel_before_start(on_rows);
        report.update = update();
        return report;
    }
    const run::Kernel* const adaptive = kernels.adaptive.single;
    const run::Task task{.plan = request.plan,
                         .cases = &request.cases,
                         .kernel = kernels.fixed.single != nullptr ? kernels.fixed.single : adaptive,
                         .width = request.width(),
                         .columns = request.columns.get(),
                         .column_code = kernels.columns,
                         .make_companion = options.lyapunov ? analyse::lyapunov() : nullptr,
                         .kept = request.kept};
    const sweep::Share share{first, end, options.threads.value_or(0)};
    const auto study_cases = [&](const analyse::CaseStudy& study) {
        if (!request.cases.are_many()) return study(0, on_rows, on_progress);
        run::Task whole{.plan = task.plan, .cases = task.cases, .kernel = nullptr, .width = request.names().size()};
        whole.plan.is_checked = true; // Each run sees to that itself.
        return sweep::run_many(whole, analyse::case_by_case(study, request.cases, whole.width), {}, share, on_rows,
                               on_progress);
    };
    const auto start = std::chrono::steady_clock::now();
    Report report;
    if (options.modes) {
        std::ignore = request.names(); // It refuses too many states.
        const run::Equations equations = analyse::linearised(request.plain);
        report = study_cases(analyse::normal_modes(request.model, equations, request.cases, options.t0.value_or(0)));
    } else if (request.questions) {
        const Options method{.dt = options.dt,
                             .steps = options.steps,
                             .order = options.order,
                             .tol = options.tol,
                             .scale_free = options.scale_free};
        const analyse::Inquiry inquiry{*request.extension, *request.questions, options, method,
                                       request.cases,      *task.kernel};
        report = study_cases(analyse::search_and_run(inquiry, task, adaptive, request.has_own_end));
        std::ranges::copy(request.questions->warnings, std::back_inserter(report.warnings));
    } else {
        std::optional<trust::Tasks> tasks;
        if (request.plan.is_checked) tasks.emplace(task, *adaptive, request.model.columns);
        const run::Procedure procedure = tasks ? trust::checked_run(*tasks) : run::run_once(task);
        report = request.cases.are_many()
                     ? sweep::run_many(task, procedure, {kernels.fixed.ensemble, kernels.adaptive.ensemble}, share,
                                       on_rows, on_progress)
                     : run::run_single(procedure, on_rows, on_progress);
    }
    report.update = update();
    if (!options.has_search())
        report.notes.insert(report.notes.begin(), request.cases.notes().begin(), request.cases.notes().end());
    const double compiling_in_run = adaptive != nullptr ? adaptive->stiff->take_compile_seconds() : 0;
    report.compile_seconds = kernels.compile_seconds + compiling_in_run;
    const double elapsed = std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
    report.run_seconds = std::max(elapsed - compiling_in_run, 0.0);
    return report;
}

Report Solver::stream(const Options& options, const RowCallback& on_rows, const ProgressCallback& on_progress) const {
    const Request request = Request::of(*this, options);
    Solution outcome;
    outcome.report_ = request.solver.run(request, on_rows, on_progress);
    if (run::is_failure(outcome.report_.status)) throw RunError(request.describe_failure(outcome.report_), outcome);
    return std::move(outcome.report_);
}

Solution Solver::solve(const Options& options, const ProgressCallback& on_progress) const {
    const Request request = Request::of(*this, options);
    Solution solution;
    solution.names_ = request.all_names();
    for (std::size_t i = 0; i < request.options.cases.size(); ++i)
        if (const auto& labels = request.options.cases[i].labels; !labels.empty()) solution.labels_[1 + i] = labels;
    auto& columns = solution.columns_;
    columns.resize(solution.names_.size());
    if (const auto rows = request.row_count(); rows && std::ranges::none_of(request.model.events, &model::Event::stops))
        row_store::reserve(columns, *rows);
    solution.report_ =
        request.solver.run(request, [&](const Rows& rows) { row_store::append(columns, rows); }, on_progress);
    if (!run::is_failure(solution.report_.status)) return solution;
    const std::string message = request.describe_failure(solution.report_);
    throw RunError(message, std::move(solution));
}

} // namespace xddot
