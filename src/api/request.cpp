#include "api/request.hpp"

#include "api/access.hpp"
#include "api/compiled.hpp"
#include "run/failure.hpp"

#include <fmt/format.h>

namespace xddot {
namespace {

/// The state is not repeated when it is asked for again with `show`.
std::vector<std::string> extra_columns(const model::Model& model, const Options& options) {
    std::vector<std::string> extra;
    for (const std::string& text : options.show)
        std::ranges::move(component_texts(model, text), std::back_inserter(extra));
    if (extra.empty()) return extra;
    const std::vector<std::string> states = model.state_names();
    std::erase_if(extra, [&](const std::string& name) {
        return name == "t" || std::ranges::count(states, name) > 0 ||
               std::ranges::count(options.sweep, name, &Sweep::name) > 0 ||
               std::ranges::count(options.cases, name, &Sweep::name) > 0;
    });
    return extra;
}

std::vector<std::string> column_names(const model::Model& model, const Options& options) {
    const std::vector<std::string> extra = extra_columns(model, options);
    std::vector<std::string> names = model.state_names();
    names.insert(names.begin(), "t");
    names.insert(names.end(), extra.begin(), extra.end());
    if (options.lyapunov) names.emplace_back("lyapunov");
    if (options.events) names.emplace_back("event");
    return names;
}

std::unique_ptr<run::ExtraColumns> read_columns(const model::Model& model, const Options& options) {
    const std::vector<std::string> extra = extra_columns(model, options);
    return extra.empty() ? nullptr : std::make_unique<run::ExtraColumns>(model, extra);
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
      plan(plan_for(model, options)), names(column_names(model, options)), columns(read_columns(model, options)),
      cases(model, solver.compiled_->system, columns.get(), options, given) {
    plan.fits_fixed_step = plan.names_method || derive::largest_of(solver.compiled_->blocks) <= model::max_block;
}

std::optional<Problem> Solver::Request::watching_columns(const Problem& problem) const {
    if (!columns || !columns->has_unwatched_derivatives) return std::nullopt;
    return ProblemAccess::watching(problem, extra_columns(model, options));
}

std::vector<std::string> Solver::Request::all_names() const {
    if (!options.has_many_runs()) return names;
    std::vector<std::string> all{"case"};
    for (const auto* part : {&cases.names(), &names}) all.insert(all.end(), part->begin(), part->end());
    all.emplace_back("status");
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
    std::string failure = run::describe_failure(report, plan, names);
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
