#include "model/variation.hpp"

#include <fmt/format.h>

namespace xddot::model {
namespace {

Variation::Input input_named(const Model& model, const std::string& name, std::string_view kind, double t0) {
    std::optional<Phrase> phrase;
    try {
        phrase.emplace(name);
    } catch (const InputError&) { // NOLINT(bugprone-empty-catch): it names nothing, as is said below.
    }
    const Tokens tokens = phrase ? phrase->tokens : Tokens{};
    const auto index = tokens.empty() ? std::nullopt : model.state_index(tokens[0]);
    const Meaning* meaning = tokens.empty() ? nullptr : model.scope.find(tokens[0]);
    const bool is_parameter = meaning != nullptr && meaning->kind == Meaning::Kind::value &&
                              model.parameters.contains(meaning->node) &&
                              model.graph.name(meaning->node) == tokens[0].text();
    const bool is_variable = is_parameter && model.graph[meaning->node].roles == expr::role::variable;
    const bool is_start = (index || is_variable) && tokens.size() > 3 && tokens[1].is("(") && tokens.back().is(")");
    if (is_start) {
        expr::Graph graph = model.graph;
        const Tokens time = tokens.subspan(2, tokens.size() - 3);
        if (const double t = constant_value(model, graph, read_query(model, time, graph), place_of(time));
            t != t0 && t != 0)
            throw InputError(fmt::format("{} '{}' is not at the start time, t0 = {}", kind, name, t0));
        if (index) return {.state_index = index};
    }
    if (is_parameter && (is_start || tokens.size() == 1)) return {.state_index = {}, .parameter = meaning->node};

    std::vector<std::string> known;
    known.reserve(model.formulas.size() + 2 * model.x.size());
    for (const auto& formula : model.formulas) known.push_back(model.graph.name(formula.first));
    for (const auto* part : {&model.coordinates, &model.velocities, &model.first_order})
        for (const std::string& state : *part) known.push_back(state + "(0)");
    const std::string as_initial = name.substr(0, name.size() - (name.ends_with('0') ? 1 : 0)) + "(0)";
    const std::string hint = did_you_mean(std::ranges::count(known, as_initial) > 0 ? as_initial : name, known);
    known.resize(std::min<std::size_t>(known.size(), 20));
    throw InputError(fmt::format("{} '{}' names no parameter or initial value{}", kind, name,
                                 hint.empty() ? fmt::format("; there are: {}", fmt::join(known, ", ")) : hint));
}

} // namespace

void name_starts_of_variables(const Model& model, Options& options) {
    for (auto* list : {&options.cases, &options.sweep})
        for (Sweep& sweep : *list)
            if (const auto name = model.variables.empty() ? std::nullopt : plain_name(sweep.name);
                name && std::ranges::count(model.variable_names, *name) > 0)
                sweep.name += "(0)";
}

Variation::Variation(const Model& model, const Options& options) {
    for (const auto* list : {&options.cases, &options.sweep}) {
        for (const Sweep& sweep : *list) {
            const Input input =
                input_named(model, sweep.name, list == &options.cases ? "the table's column" : "the sweep's name",
                            options.t0.value_or(0));
            if (std::ranges::any_of(inputs, [&](const Input& other) {
                    return other.state_index == input.state_index && other.parameter == input.parameter;
                }))
                throw InputError(fmt::format("'{}' is varied twice", sweep.name));
            inputs.push_back(input);
            if (!input.state_index) changing.insert(input.parameter);
        }
    }
    for (const auto& [parameter, formula] : model.formulas)
        if (!changing.empty() && std::ranges::any_of(model.graph.symbols_in({&formula, 1}),
                                                     [&](expr::NodeId used) { return changing.contains(used); }))
            changing.insert(parameter);
}

void Variation::require_fixed(const expr::Graph& graph, expr::NodeId value, const Place& place) const {
    for (const expr::NodeId used : graph.symbols_in({&value, 1}))
        if (changing.contains(used))
            fail(place, fmt::format("{} differs between the cases, but a setting is the same for all; for an initial "
                                    "value write x(0) = ..., "
                                    "and for an end write when t > ...: stop",
                                    graph.name(used)));
}

} // namespace xddot::model
