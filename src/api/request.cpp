#include "api/request.hpp"

#include "api/access.hpp"
#include "api/compiled.hpp"
#include "run/failure.hpp"

#include <fmt/format.h>

namespace xddot {
namespace {

std::vector<std::string> shown_names(const model::Model& model, const Options& options) {
    std::vector<std::string> shown;
    for (const std::string& text : options.show)
        std::ranges::move(component_texts(model, text), std::back_inserter(shown));
    std::erase_if(shown, [&](const std::string& name) {
        return name == "t" || std::ranges::count(options.sweep, name, &Sweep::name) > 0 ||
               std::ranges::count(options.cases, name, &Sweep::name) > 0;
    });
    return shown;
}

/// The state is not repeated when it is asked for again with `show`.
std::vector<std::string> formulas_among(const model::Model& model, std::vector<std::string> shown) {
    std::erase_if(shown, [&](const std::string& name) { return model.columns.find(name).has_value(); });
    return shown;
}

std::vector<std::string> names_after_state(std::vector<std::string> formulas, const Options& options) {
    if (options.lyapunov) formulas.emplace_back("lyapunov");
    if (options.events) formulas.emplace_back("event");
    return formulas;
}

std::vector<std::size_t> places_of_shown(const model::Model& model, std::span<const std::string> shown,
                                         std::size_t width) {
    std::vector<std::size_t> places{0};
    std::vector<bool> is_taken(model.columns.size());
    std::size_t next = 1 + model.columns.size();
    for (const std::string& name : shown) {
        const auto column = model.columns.find(name);
        if (!column || !is_taken[*column]) places.push_back(column ? 1 + *column : next++);
        if (column) is_taken[*column] = true;
    }
    while (next < width) places.push_back(next++);
    return places;
}

std::unique_ptr<run::ExtraColumns> read_columns(const model::Model& model, std::span<const std::string> formulas) {
    return formulas.empty() ? nullptr : std::make_unique<run::ExtraColumns>(model, formulas);
}

run::Plan plan_for(const model::Model& model, Options& options) {
    if (options.events && model.events.empty())
        throw InputError("events asks for a row at each event, but the problem has no 'when' statement");
    const run::Plan plan = run::make_plan(options);
    if (plan.direction < 0 && model.has_contacts())
        throw InputError("a motion with a contact cannot be run backward: a body at rest does not tell when it landed");
    return plan;
}

} // namespace

Solver::Request::Request(const Solver& solver, const Options& own)
    : model(ProblemAccess::model(solver.problem_)), given(own), options(solver.problem_.resolve(given)),
      plan(plan_for(model, options)), shown(shown_names(model, options)),
      extra(names_after_state(formulas_among(model, shown), options)),
      kept(options.only ? places_of_shown(model, shown, width()) : std::vector<std::size_t>{}),
      columns(read_columns(model, formulas_among(model, shown))),
      cases(model, solver.compiled_->system, columns.get(), options, given) {
    plan.threads = cases.are_many() ? 1 : options.threads.value_or(0);
    // The cases hold the start now, which for a large family is much memory.
    options.x0 = std::vector<double>{};
    options.v0 = std::vector<double>{};
    plan.fits_fixed_step = plan.names_method || derive::largest_of(solver.compiled_->blocks) <= model::max_block;
}

std::optional<Problem> Solver::Request::watching_columns(const Problem& problem) const {
    if (!columns || !columns->has_unwatched_derivatives) return std::nullopt;
    return ProblemAccess::watching(problem, formulas_among(model, shown));
}

std::vector<std::string> Solver::Request::all_names() const {
    std::vector<std::string> all;
    if (options.has_many_runs()) all.emplace_back("case");
    all.insert(all.end(), cases.names().begin(), cases.names().end());
    const std::size_t states = model.columns.size();
    all.reserve(all.size() + (kept.empty() ? width() : kept.size()) + 1);
    for (std::size_t i = 0; i < (kept.empty() ? width() : kept.size()); ++i) {
        const std::size_t place = kept.empty() ? i : kept[i];
        all.push_back(place == 0 ? "t" : place <= states ? model.columns.name(place - 1) : extra[place - 1 - states]);
    }
    if (options.has_many_runs()) all.emplace_back("status");
    return all;
}

std::pair<std::int64_t, std::int64_t> Solver::Request::case_range() const {
    const auto [first, end] = options.case_range.value_or(std::pair{0, cases.count()});
    if (first < 0 || first > end || end > cases.count())
        throw InputError(fmt::format("case_range must lie within the {} cases", cases.count()));
    return {first, end};
}

std::optional<double> Solver::Request::row_count() const {
    const auto [first, end] = case_range();
    const std::optional<double> each = plan.row_count();
    return each ? std::optional{*each * static_cast<double>(end - first)} : std::nullopt;
}

std::string Solver::Request::describe_failure(const Report& report) const {
    std::string failure = run::describe_failure(report, plan, model.columns);
    if (!options.has_many_runs()) return failure;
    run::Cases::Case failed;
    cases.fill(report.reported_case, failed);
    std::vector<std::string> inputs;
    for (const std::string& name : cases.names())
        inputs.push_back(fmt::format("{} = {}", name, failed.varied[inputs.size()]));
    return fmt::format("{} of {} cases failed, as the column status shows.\n  In case {}, with {}, {}",
                       report.failed_cases, report.cases, report.reported_case, fmt::join(inputs, ", "), failure);
}

} // namespace xddot
