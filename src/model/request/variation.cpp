#include "model/request/variation.hpp"

#include "expr/arrays.hpp"
#include "expr/lookups.hpp"
#include "model/algebra/vectors.hpp"
#include "model/formula/formula.hpp"
#include "model/formula/queries.hpp"

#include <fmt/format.h>

namespace xddot::model {
namespace {

/// A Jacobian of so many takes fifty runs.
constexpr std::size_t most_unknowns = 200;

/// The first name of the tokens with its indices, in plain terms.
struct Subject {
    Subject(const Model& model, Tokens all) : length(length_of_component(all)), tokens(all.first(length)) {
        if (!model.scope.families || length < 2) return;
        query = model.scope.families->expand(tokens);
        tokens = query.tokens;
    }

    std::size_t length;
    Tokens tokens;
    family::Expansion::Query query;
};

/// Of a state, or with `is_constant` of a vector of constants, whose elements go by their names.
expr::SymbolElement component_named(const Model& model, Tokens tokens, bool is_constant) {
    Scope scope = model.scope;
    expr::Graph graph = model.graph;
    if (is_constant) {
        const std::string name = tokens[0].spelling();
        NodeId& vector = scope.names[name].node;
        const std::vector<std::string> names = expr::entry_names(name, shape_of(graph, vector));
        auto own = names.begin();
        vector = expr::map_entries(graph, vector, [&](NodeId) { return graph.symbol(*own++, expr::role::parameter); });
    }
    const NodeId component =
        require_number(graph, read_component(tokens, scope, graph), place_of(tokens), "what is varied");
    scope.require_all_known();
    if (is_constant && !model.parameters.contains(component)) throw ElementsNeeded({graph.name(component)});
    return expr::as_symbol_element(graph, component).value_or(expr::SymbolElement{component});
}

/// `r'(0)` stands for `r'[1](0)` and so on. What names nothing is left for input_named to refuse.
std::vector<std::string> elements_of_unknown(const Model& model, const std::string& name) {
    try {
        const Phrase phrase{name};
        if (auto listed =
                family::has_range(phrase.tokens) ? element_texts(model.scope, phrase.tokens, false) : std::nullopt;
            listed && !listed->empty())
            return std::move(*listed);
        const std::size_t length = length_of_component(phrase.tokens);
        if (length == 0) return {name};
        const Place subject = place_of(Tokens{phrase.tokens}.first(length));
        std::vector<std::string> elements = component_texts(model, std::string{subject.text()});
        for (std::string& one : elements) one += name.substr(subject.end);
        if (!elements.empty()) return elements;
    } catch (const InputError&) { // NOLINT(bugprone-empty-catch)
    }
    return {name};
}

} // namespace

Variation::Input input_named(const Model& model, const std::string& name, std::string_view kind, double t0) {
    std::optional<Phrase> phrase;
    try {
        phrase.emplace(name);
    } catch (const InputError&) { // NOLINT(bugprone-empty-catch): it names nothing, as is said below.
    }
    const Tokens tokens = phrase ? phrase->tokens : Tokens{};
    const Subject subject{model, tokens};
    const Meaning* meaning =
        subject.tokens.empty() || !subject.tokens[0].is_name() ? nullptr : model.scope.find(subject.tokens[0]);
    const bool is_state = meaning != nullptr && model.is_state(subject.tokens[0]);
    const bool is_constant_vector = meaning != nullptr && model.is_constant_vector(subject.tokens[0].spelling());
    const bool is_parameter =
        is_constant_vector || (meaning != nullptr && model.is_parameter(subject.tokens[0].spelling()));
    if (!is_state && subject.tokens.size() > 2 && subject.tokens[2].operation() != nullptr)
        throw InputError(fmt::format(
            "{0} '{1}' is one element of a large family, and no parameter; set it apart first, as in {1} = 1", kind,
            name));
    expr::SymbolElement element{meaning != nullptr ? meaning->node : 0};
    std::size_t length = subject.query.tokens.empty() ? 1 : subject.length;
    if (meaning != nullptr && meaning->kind != Meaning::Kind::function &&
        (is_list(model.graph, element.symbol) || model.graph[element.symbol].length > 1)) {
        if (!is_state && !is_parameter)
            fail(place_of(subject.tokens), "this is a part of a definition, and no parameter; give that part a name of "
                                           "its own, as in B = [0, 0, Bz], and use that");
        length = subject.length;
        element = component_named(model, subject.tokens, is_constant_vector);
    }
    const NodeId symbol = element.symbol;
    const bool is_variable = is_parameter && model.graph[symbol].roles == expr::role::variable;
    const bool is_start = (is_state || is_variable) && tokens.size() > length + 2 && tokens[length].is("(") &&
                          closing_bracket(tokens, length) == tokens.size() - 1;
    if (is_start) {
        expr::Graph graph = model.graph;
        const Tokens time = tokens.subspan(length + 1, tokens.size() - length - 2);
        if (const double t = constant_value(model, graph, read_query(model, time, graph), place_of(time));
            t != t0 && t != 0)
            throw InputError(fmt::format("{} '{}' is not at the start time, t0 = {}", kind, name, t0));
        if (is_state)
            return {.state_index = model.columns_of(model.graph, symbol).at(static_cast<std::size_t>(element.place))};
    }
    if (is_parameter && (is_start || tokens.size() == length)) return {.state_index = {}, .parameter = symbol};

    std::vector<std::string> known;
    known.reserve(model.formulas.size() + 2 * model.x.size());
    for (const auto& formula : model.formulas)
        if (!expr::is_handle(model.graph, formula.first)) known.push_back(model.graph.name(formula.first));
    for (std::size_t column = 0; column < std::min(model.initial.size(), 2 * max_coordinates); ++column)
        known.push_back(model.columns.name(column) + "(0)");
    const std::string as_initial = name.substr(0, name.size() - (name.ends_with('0') ? 1 : 0)) + "(0)";
    const std::string hint = did_you_mean(std::ranges::count(known, as_initial) > 0 ? as_initial : name, known);
    known.resize(std::min<std::size_t>(known.size(), 20));
    throw InputError(fmt::format("{} '{}' names no parameter or initial value{}", kind, name,
                                 hint.empty() ? fmt::format("; there are: {}", fmt::join(known, ", ")) : hint));
}

std::set<NodeId> with_followers(const Model& model, std::set<NodeId> parameters) {
    for (const auto& [parameter, formula] : model.formulas)
        if (!parameters.empty() && std::ranges::any_of(model.graph.symbols_in({&formula, 1}),
                                                       [&](NodeId used) { return parameters.contains(used); }))
            parameters.insert(parameter);
    return parameters;
}

void spell_out_inputs(const Model& model, Options& options) {
    for (const std::string& name : std::exchange(options.find, {}))
        std::ranges::move(elements_of_unknown(model, name), std::back_inserter(options.find));
    if (options.find.size() > most_unknowns)
        throw InputError(
            fmt::format("find is for up to {} unknowns, and these are {}", most_unknowns, options.find.size()));
    for (auto* list : {&options.cases, &options.sweep})
        for (Sweep& sweep : *list)
            if (const auto name = model.variables.empty() ? std::nullopt : plain_name(sweep.name);
                name && std::ranges::count(model.variable_names, *name) > 0)
                sweep.name += "(0)";
    for (std::string& name : options.find)
        if (std::ranges::count(model.variable_names, name) > 0) name += "(0)";
}

Variation::Variation(const Model& model, const Options& options) {
    std::vector<std::string> needed;
    const auto add = [&](std::vector<Input>& list, const std::string& name, std::string_view kind) {
        Input input;
        try {
            input = input_named(model, name, kind, options.t0.value_or(0));
        } catch (const ElementsNeeded& own) {
            needed.push_back(own.names.front());
            return;
        }
        if (std::ranges::count(list, input) > 0) throw InputError(fmt::format("'{}' is varied twice", name));
        if (std::ranges::count(inputs, input) > 0)
            throw InputError(fmt::format("'{}' is varied, so it cannot be found too", name));
        list.push_back(input);
        if (input.state_index) return;
        changing.insert(input.parameter);
        varied_names_.emplace_back(family::stem_of(model.graph.name(input.parameter)));
    };
    for (const Sweep& column : options.cases) {
        if (column.labels.empty()) add(inputs, column.name, "the table's column");
        else inputs.push_back({.state_index = {}, .is_label = true});
    }
    for (const Sweep& sweep : options.sweep) add(inputs, sweep.name, "the sweep's name");
    for (const std::string& name : options.find) add(unknowns, name, "the unknown");
    if (!needed.empty()) throw ElementsNeeded(std::move(needed));
    changing = with_followers(model, std::move(changing));
    require_fixed_indices(model.scope.index_parameters);
}

void Variation::require_fixed_indices(const std::set<std::string>& index_parameters) const {
    for (const std::string& name : varied_names_)
        if (index_parameters.contains(name))
            throw InputError(
                fmt::format("{} sets a range or an index, so it cannot be swept; run each of its values apart", name));
}

std::vector<bool> given_starts(const Model& model, const Options& given, const Options& resolved) {
    std::vector<bool> has_value = model.given;
    for (std::size_t i = 0; i < has_value.size(); ++i) has_value[i] = has_value[i] || model.is_listed(i, given);
    const Variation variation{model, resolved};
    for (const auto* list : {&variation.inputs, &variation.unknowns})
        for (const auto& input : *list)
            if (input.state_index) has_value[*input.state_index] = true;
    return has_value;
}

void Variation::require_fixed(const expr::Graph& graph, expr::NodeId value, const Place& place) const {
    for (const expr::NodeId used : graph.symbols_in({&value, 1}))
        if (changing.contains(used))
            fail(place,
                 fmt::format("{} differs between the cases, or is to be found, but this must stay the same; for an "
                             "initial value write x(0) = ..., and scale a table where it is used, as in k*F(t)",
                             graph.name(used)));
}

} // namespace xddot::model
