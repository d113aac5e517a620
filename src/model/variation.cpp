#include "model/variation.hpp"

#include "model/formula.hpp"
#include "model/vectors.hpp"

#include <fmt/format.h>

namespace xddot::model {
namespace {

NodeId component_named(const Model& model, Tokens tokens, bool may_vary) {
    if (!may_vary)
        fail(place_of(tokens), "a sweep cannot vary a part of a definition; give that part a name of its own, as in "
                               "B = [0, 0, Bz], and vary that");
    Scope scope = model.scope;
    expr::Graph graph = model.graph;
    const NodeId symbol =
        require_number(graph, read_component(tokens, scope, graph), place_of(tokens), "what is varied");
    scope.require_all_known();
    return symbol;
}

Variation::Input input_named(const Model& model, const std::string& name, std::string_view kind, double t0) {
    std::optional<Phrase> phrase;
    try {
        phrase.emplace(name);
    } catch (const InputError&) { // NOLINT(bugprone-empty-catch): it names nothing, as is said below.
    }
    const Tokens tokens = phrase ? phrase->tokens : Tokens{};
    const Meaning* meaning = tokens.empty() || !tokens[0].is_name() ? nullptr : model.scope.find(tokens[0]);
    const bool is_state = meaning != nullptr && model.is_state(tokens[0]);
    const bool is_parameter = meaning != nullptr && model.is_parameter(tokens[0].spelling());
    NodeId symbol = meaning != nullptr ? meaning->node : 0;
    std::size_t length = 1;
    if (meaning != nullptr && meaning->kind != Meaning::Kind::function && is_list(model.graph, symbol)) {
        length = length_of_component(tokens);
        symbol = component_named(model, tokens.first(length), is_state || is_parameter);
    }
    const bool is_variable = is_parameter && model.graph[symbol].roles == expr::role::variable;
    const bool is_start =
        (is_state || is_variable) && tokens.size() > length + 2 && tokens[length].is("(") && tokens.back().is(")");
    if (is_start) {
        expr::Graph graph = model.graph;
        const Tokens time = tokens.subspan(length + 1, tokens.size() - length - 2);
        if (const double t = constant_value(model, graph, read_query(model, time, graph), place_of(time));
            t != t0 && t != 0)
            throw InputError(fmt::format("{} '{}' is not at the start time, t0 = {}", kind, name, t0));
        if (is_state) return {.state_index = model.state_indices.at(symbol)};
    }
    if (is_parameter && (is_start || tokens.size() == length)) return {.state_index = {}, .parameter = symbol};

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

std::vector<bool> given_starts(const Model& model, const Options& given, const Options& resolved) {
    std::vector<bool> has_value = model.given;
    for (std::size_t i = 0; i < has_value.size(); ++i) has_value[i] = has_value[i] || model.is_listed(i, given);
    for (const auto& input : Variation{model, resolved}.inputs)
        if (input.state_index) has_value[*input.state_index] = true;
    return has_value;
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
