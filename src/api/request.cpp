#include "api/request.hpp"

#include "analyse/normal_modes.hpp"
#include "api/access.hpp"
#include "api/compiled.hpp"
#include "run/failure.hpp"

#include <fmt/format.h>

namespace xddot {
namespace {

std::vector<std::string> shown_names(const model::Model& model, const Options& options) {
    if (options.show.empty()) return {};
    std::vector<std::string> others = analyse::columns_of_search(model, options);
    others.emplace_back("t");
    for (const auto* list : {&options.cases, &options.sweep})
        std::ranges::transform(*list, std::back_inserter(others), &Sweep::name);
    const auto has_column = [&](const std::string& name) { return std::ranges::count(others, name) > 0; };
    std::vector<std::string> shown;
    for (const std::string& text : options.show)
        if (!has_column(text)) std::ranges::move(component_texts(model, text), std::back_inserter(shown));
    std::erase_if(shown, has_column);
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

std::unique_ptr<model::Extension> extension_for(const model::Model& model, const Options& options,
                                                const run::Plan& plan, bool has_extra) {
    if (options.modes || (!has_extra && !analyse::Questions::are_needed(model, options))) return nullptr;
    return std::make_unique<model::Extension>(model, options, plan.direction,
                                              analyse::Questions::directions_for(model, options));
}

expr::Nodes read_formulas(model::Extension* extension, std::span<const std::string> texts) {
    expr::Nodes formulas;
    for (const std::string& text : texts) formulas.push_back(extension->read(text));
    if (!formulas.empty()) extension->watch_tables(formulas);
    return formulas;
}

run::Plan plan_for(const model::Model& model, Options& options) {
    analyse::Questions::check(model, options);
    if (options.modes) {
        // A problem's settings for its run do not concern them.
        options = {.x0 = options.x0,
                   .v0 = options.v0,
                   .t0 = options.t0,
                   .last = true,
                   .sweep = options.sweep,
                   .cases = options.cases,
                   .threads = options.threads,
                   .case_range = options.case_range,
                   .modes = true};
    }
    if (options.has_search() && !options.until) {
        options.until = analyse::Questions::end_of_search(model, options);
        if (options.dt) options.steps.reset();
    }
    if (options.events && model.events.empty())
        throw InputError("events asks for a row at each event, but the problem has no 'when' statement");
    const run::Plan plan = run::make_plan(options);
    if (plan.direction < 0 && model.has_contacts())
        throw InputError("a motion with a contact cannot be run backward: a body at rest does not tell when it landed");
    return plan;
}

} // namespace

Solver::Request Solver::Request::of(Solver solver, const Options& options) {
    for (model::Demands demands;;) {
        try {
            return {solver, options};
        } catch (const model::ElementsNeeded& needed) {
            if (demands.elements.contains(needed.names.front())) throw;
            demands.elements.insert(needed.names.begin(), needed.names.end());
            solver = Solver{ProblemAccess::demanding(solver.problem_, demands)};
        }
    }
}

Solver::Request::Request(Solver own_solver, const Options& own)
    : solver(std::move(own_solver)), model(ProblemAccess::model(solver.problem_)), given(own),
      plain(solver.compiled_->system), options(solver.problem_.resolve(given)), plan(plan_for(model, options)),
      shown(shown_names(model, options)), extra(names_after_state(formulas_among(model, shown), options)),
      extension(extension_for(model, options, plan, !extra.empty())),
      formulas(
          read_formulas(extension.get(), std::span{extra}.first(extra.size() - names_after_state({}, options).size()))),
      questions(extension && analyse::Questions::are_needed(model, options)
                    ? std::make_unique<analyse::Questions>(*extension, options)
                    : nullptr),
      extended(extension && extension->changes_system() ? std::optional{extension->applied_to(plain)} : std::nullopt),
      kept(places_kept()),
      columns(formulas.empty() ? nullptr : std::make_shared<const run::ExtraColumns>(*extension, formulas)),
      cases(model, {plain, system(), extension.get(), column_parameters()}, options, given) {
    plan.threads = cases.are_many() ? 1 : options.threads.value_or(0);
    // The cases hold the start now, which for a large family is much memory.
    options.x0 = std::vector<double>{};
    options.v0 = std::vector<double>{};
    if (!plan.names_method) plan.against_fixed_step = against_fixed_step();
}

std::string_view Solver::Request::against_fixed_step() const {
    if (options.has_search()) return "is not what the search has used";
    if (derive::largest_of(solver.compiled_->blocks) > model::max_block)
        return "would have too many states to solve for at once";
    return extension ? extension->beyond_fixed_step() : "";
}

std::vector<std::size_t> Solver::Request::places_kept() const {
    if (!options.only && hidden() == 0) return {};
    std::vector<std::size_t> places{0};
    std::vector<bool> is_taken(model.columns.size());
    for (std::size_t column = 0; !options.only && column < is_taken.size(); ++column) places.push_back(1 + column);
    std::size_t next = 1 + model.columns.size() + hidden();
    for (const std::string& name : options.only ? std::span{shown} : std::span<const std::string>{}) {
        const auto column = model.columns.find(name);
        if (!column || !is_taken[*column]) places.push_back(column ? 1 + *column : next++);
        if (column) is_taken[*column] = true;
    }
    while (next < width()) places.push_back(next++);
    return places;
}

std::vector<std::string> Solver::Request::column_parameters() const {
    std::vector<std::string> all = columns ? columns->parameter_names() : std::vector<std::string>{};
    if (questions) std::ranges::move(questions->columns().parameter_names(), std::back_inserter(all));
    return all;
}

std::optional<Problem> Solver::Request::watching_columns() const {
    if (!columns || !extension->has_unwatched_derivatives()) return std::nullopt;
    return ProblemAccess::demanding(solver.problem_, {.watched = formulas_among(model, shown)});
}

std::vector<std::string> Solver::Request::names() const {
    if (options.modes) return analyse::columns_of_modes(model);
    const std::size_t states = model.columns.size();
    std::vector<std::string> all;
    all.reserve(kept.empty() ? width() : kept.size());
    for (std::size_t i = 0; i < (kept.empty() ? width() : kept.size()); ++i) {
        const std::size_t place = kept.empty() ? i : kept[i];
        all.push_back(place == 0        ? "t"
                      : place <= states ? model.columns.name(place - 1)
                                        : extra[place - 1 - states - hidden()]);
    }
    std::ranges::move(analyse::columns_of_search(model, options), std::back_inserter(all));
    return all;
}

std::vector<std::string> Solver::Request::all_names() const {
    std::vector<std::string> all = names();
    if (!options.has_many_runs()) return all;
    std::vector<std::string> first = cases.names();
    // A swept `damping` may not hide that of a mode, nor a label `t` the time.
    for (std::size_t i = 0; i < first.size(); ++i) {
        const bool is_label = i < options.cases.size() && !options.cases[i].labels.empty();
        if ((options.modes || is_label) && std::ranges::count(all, first[i]) > 0) first[i] += " (given)";
    }
    first.insert(first.begin(), "case");
    all.insert(all.begin(), first.begin(), first.end());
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
    const std::optional<double> each =
        options.modes || (questions && plan.rows == run::Plan::Rows::steps) ? std::nullopt : plan.row_count();
    return each ? std::optional{*each * static_cast<double>(end - first)} : std::nullopt;
}

std::string Solver::Request::describe_failure(const Report& report) const {
    std::string failure = run::describe_failure(report, plan, model.columns);
    if (const auto measures = extension ? extension->measures() : std::vector<std::string>{};
        !measures.empty() && (report.status == Status::not_finite || report.status == Status::step_too_small))
        failure +=
            fmt::format("\n  The cause may also be that {} has no finite value there.",
                        measures.size() == 1 ? measures.front() : "a measure, such as " + measures.front() + ",");
    if (!options.has_many_runs()) return failure;
    run::Cases::Case failed;
    cases.fill(report.reported_case, failed);
    std::vector<std::string> inputs;
    for (const std::string& name : cases.names()) {
        const double value = failed.varied[inputs.size()];
        const bool is_label = inputs.size() < options.cases.size() && !options.cases[inputs.size()].labels.empty();
        inputs.push_back(fmt::format("{} = {}", name,
                                     is_label ? options.cases[inputs.size()].labels[static_cast<std::size_t>(value)]
                                              : fmt::format("{}", value)));
    }
    return fmt::format("{} of {} cases failed, as the column status shows.\n  In case {}, with {}, {}",
                       report.failed_cases, report.cases, report.reported_case, fmt::join(inputs, ", "), failure);
}

} // namespace xddot
