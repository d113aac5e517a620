#include "analyse/questions.hpp"

#include "expr/transform.hpp"
#include "run/point.hpp"

#include <fmt/format.h>

namespace xddot::analyse {
namespace {

/// Each tangent lengthens the kernel, and its compilation, by as much as the system itself.
constexpr std::size_t most_directions = 4;
/// A Jacobian of this size takes some fifty runs, and its decomposition half a second.
constexpr std::size_t most_periodic_states = 200;
/// In spans of the measurements. Later times are those of a clock, and each trial would take years to reach them.
constexpr double longest_wait = 1e4;

/// That of the setting, if it still holds and uses what is varied or unknown.
std::optional<std::string> changing_formula(const model::Model& model, const Options& options, std::string_view setting,
                                            std::optional<double> value) {
    if (!value || (!options.has_many_runs() && options.find.empty())) return std::nullopt;
    for (const SettingFormula& formula : options.formulas | std::views::reverse) {
        if (formula.setting != setting || formula.value != *value) continue;
        expr::Graph graph = model.graph;
        const expr::NodeId root = model::read_query(model, parsing::Phrase{formula.text}.tokens, graph);
        const model::Variation variation{model, options};
        const bool changes = std::ranges::any_of(graph.symbols_in({&root, 1}),
                                                 [&](expr::NodeId used) { return variation.changing.contains(used); });
        return changes ? std::optional{formula.text} : std::nullopt;
    }
    return std::nullopt;
}

[[noreturn]] void await(const std::string& cause, std::string missing) {
    throw IncompleteError(InputError(cause), {std::move(missing)});
}

void check_measurements(const Options& options) {
    const Sweep& times = options.fit.front();
    const double t0 = options.t0.value_or(0);
    std::size_t count = 0;
    for (const Sweep& column : options.fit) {
        if (column.values.size() != times.values.size())
            throw InputError(fmt::format("in fit, the columns t and {} differ in length", column.name));
        if (std::ranges::any_of(column.values, [&](double value) {
                return std::isinf(value) || (&column == &times && std::isnan(value));
            }))
            throw InputError(fmt::format("in fit, the column {} has a value that is not finite", column.name));
        if (&column != &times)
            count += static_cast<std::size_t>(
                std::ranges::count_if(column.values, [](double value) { return !std::isnan(value); }));
    }
    if (count < options.find.size())
        throw InputError(
            fmt::format("fit has {} measurements, which cannot fix {} unknowns", count, options.find.size()));
    const auto [first, last] = std::ranges::minmax(times.values);
    if (first < t0 && last > t0)
        throw InputError(fmt::format(
            "the measurements start at t = {}, before the run does at t = {}; start it there, with t0", first, t0));
    if (last > first && first - t0 > longest_wait * (last - first))
        throw InputError(fmt::format("the measurements start at t = {0}, long after the run does at t = {1}; start it "
                                     "there, with t0, or if the wait is meant, add a row for t = {1} with empty cells",
                                     first, t0));
}

void check_conditions(const model::Model& model, const Options& options) {
    if (model.conditions.empty())
        await("find needs something to meet: a value at a later time, such as x(1) = 1, or periodic, or fit. Later "
              "values count only where the problem's own text has :find",
              "a later value, periodic or fit");
    if (model.conditions.size() < options.find.size())
        await(fmt::format("find has {} unknowns, but there are only {} values to meet", options.find.size(),
                          model.conditions.size()),
              "another later value");
    const auto is_earlier = [&](const model::Condition& one) { return one.first_time < options.t0.value_or(0); };
    if (std::ranges::any_of(model.conditions, is_earlier) && !std::ranges::all_of(model.conditions, is_earlier))
        throw InputError(
            fmt::format("there are values to meet on both sides of the start at t = {}; start at the earliest",
                        options.t0.value_or(0)));
}

/// A sensitivity is that of the last run alone, which is not that of the answer.
std::vector<std::string> warnings_of_sensitivities(const model::Extension& extension, const Options& options) {
    std::vector<std::string> names;
    for (const model::Extension::Probe& probe : extension.probes())
        if (probe.input && std::ranges::count(extension.unknowns, *probe.input) == 0 &&
            !(options.periodic && probe.input->state_index))
            names.push_back(probe.name);
    if (names.empty() || !options.has_search()) return {};
    return {fmt::format("a sensitivity to {0} holds fixed {1}, although that would change with {0}; to see how the "
                        "answer itself changes, sweep {0}",
                        fmt::join(names, " or "), options.periodic ? "the start of the period" : "what was found")};
}

} // namespace

void Questions::check(const model::Model& model, const Options& options) {
    const std::array<std::pair<std::string_view, bool>, 4> goals{
        {{"modes", options.modes},
         {"periodic", options.periodic.has_value()},
         {"fit", !options.fit.empty()},
         {"values at later times", !model.conditions.empty()}}};
    std::vector<std::string_view> asked;
    for (const auto& [name, is_asked] : goals)
        if (is_asked) asked.push_back(name);
    if (options.modes && !options.find.empty()) asked.emplace_back("find");
    if (options.modes && options.lyapunov) asked.emplace_back("lyapunov");
    if (asked.size() > 1)
        throw InputError(fmt::format("{} and {} ask different questions, and cannot be used together; choose one",
                                     asked[0], asked[1]));
    if (!options.fit.empty() && options.find.empty())
        await("fit needs unknowns; name them with find, as in find k,x(0)", "find");
    if (!options.fit.empty()) check_measurements(options);
    else if (!options.find.empty() && !options.periodic) check_conditions(model, options);
    if (options.periodic && model.initial.size() > most_periodic_states)
        throw InputError(fmt::format("periodic is for up to {} states, and this problem has {}", most_periodic_states,
                                     model.initial.size()));
}

double Questions::end_of_search(const model::Model& model, const Options& options) {
    const double t0 = options.t0.value_or(0);
    if (options.periodic) return t0 + *options.periodic;
    std::vector<double> times = options.fit.empty() ? std::vector<double>{} : options.fit.front().values;
    for (const model::Condition& condition : model.conditions) times.push_back(condition.first_time);
    return std::ranges::max(times, {}, [&](double t) { return std::abs(t - t0); });
}

std::size_t Questions::directions_for(const model::Model& model, const Options& options) {
    if (!options.periodic) return std::min(options.find.size(), most_directions);
    return std::min(options.find.size() + model.columns.size(), most_directions);
}

bool Questions::are_needed(const model::Model& model, const Options& options) {
    return options.has_search() || changing_formula(model, options, "until", options.until) ||
           changing_formula(model, options, "dt", options.dt);
}

Questions::Questions(model::Extension& extension, const Options& options)
    : directions(directions_for(extension.model, options)) {
    const model::Model& model = extension.model;
    expr::Nodes roots;
    const auto ask = [&](expr::NodeId value, std::string_view text) {
        const std::size_t place = roots.size();
        roots.push_back(value);
        for (std::size_t d = 0; d < directions; ++d) roots.push_back(extension.displacement_of(value, d, text));
        return place;
    };
    for (const auto& [place, name, value] :
         {std::tuple{&until, "until", options.until}, {&dt, "dt", options.dt}, {&period, "periodic", options.periodic}})
        if (const auto text = changing_formula(model, options, name, value)) *place = ask(extension.read(*text), *text);
    if (options.periodic && !period) period = ask(extension.graph.number(*options.periodic), {});
    for (const model::Condition& one : model.conditions) {
        const expr::Expr state{extension.graph, one.state};
        const expr::NodeId rate = expr::differentiate(extension.graph, {&one.state, 1}, model.scope.rates).front();
        conditions.push_back({ask((state - expr::Expr{extension.graph, one.value}).id, one.text), roots.size(), 0});
        roots.push_back(rate);
        conditions.back().time = ask(one.time, one.text);
        conditions.back().is_time_sought = directions > 0 && !expr::Expr{extension.graph, roots.back()}.is(0);
    }
    for (const Sweep& column : options.fit | std::views::drop(1)) {
        try {
            measured.push_back(ask(extension.read(column.name), column.name));
        } catch (const InputError& error) {
            throw InputError(
                fmt::format("the column '{}' of fit names no state or quantity: {}", column.name, error.what()));
        }
    }
    warnings = warnings_of_sensitivities(extension, options);
    columns_ = std::make_unique<run::ExtraColumns>(extension, roots);
    tape_ = {columns_->graph, columns_->results, expr::join({columns_->arguments, columns_->parameters})};
}

std::vector<double> Questions::answers(std::span<const double> row, std::span<const double> parameters,
                                       const run::Plan& plan) const {
    std::vector<double> whole(row.size() + tape_.result_count());
    tape_.evaluate(row, std::span{whole}.subspan(row.size()), parameters);
    if (columns_->held_forces) {
        std::ranges::copy(row, whole.begin());
        columns_->correct(parameters, whole, whole.size(), plan);
    }
    whole.erase(whole.begin(), whole.begin() + std::ssize(row));
    return whole;
}

} // namespace xddot::analyse
