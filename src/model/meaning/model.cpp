#include "model/meaning/model.hpp"

#include "expr/list.hpp"
#include "expr/tape.hpp"
#include "model/formula/formula.hpp"
#include "model/formula/measures.hpp"
#include "model/formula/queries.hpp"

#include <fmt/format.h>

#include <cmath>

namespace xddot::model {

bool Model::is_state(const Token& name) const {
    const Meaning* meaning = name.is_name() ? scope.find(name) : nullptr;
    return meaning != nullptr && meaning->kind == Meaning::Kind::state;
}

bool Model::is_parameter(std::string_view name) const {
    const Meaning* meaning = scope.find(name);
    if (meaning == nullptr || meaning->kind != Meaning::Kind::value) return false;
    const NodeId first = entries_of(graph, meaning->node).front();
    return parameters.contains(first) &&
           graph.name(first) == expr::entry_names(name, shape_of(graph, meaning->node))[0];
}

bool Model::is_constant_vector(std::string_view name) const {
    const Meaning* meaning = name.find('[') == std::string_view::npos ? scope.find(name) : nullptr;
    return meaning != nullptr && meaning->kind == Meaning::Kind::value && is_list(graph, meaning->node) &&
           graph[meaning->node].only(expr::role::parameter);
}

std::vector<std::size_t> Model::columns_of(const expr::Graph& in, NodeId value) const {
    const bool is_gather = in[value].op == expr::Op::Gather;
    const Nodes sources = is_gather ? elements_of(in, in[value].slots[0]) : Nodes{value};
    const std::size_t* index = sources.size() == 1 ? state_indices.find(sources[0]) : nullptr;
    if (index == nullptr || column_maps.empty())
        return index == nullptr ? std::vector<std::size_t>{} : std::vector{*index};
    const expr::Length length = in[sources[0]].length;
    std::vector<std::size_t> found;
    found.reserve(static_cast<std::size_t>(in[value].length));
    (is_gather ? in.map_of(in[value].slots[1]) : expr::linear_map(length, 0, 1, length))
        ->for_each([&](expr::Length, std::size_t, expr::Length place) {
            found.push_back(static_cast<std::size_t>(column_maps[*index]->from(place).offset));
        });
    return found;
}

std::vector<double> Model::start(const Options& options) const {
    std::vector<double> values = initial;
    std::ranges::copy(options.x0, listed_by_x0().of(values).begin());
    std::ranges::copy(options.v0, listed_by_v0().of(values).begin());
    for (const NodeId variable : variables) values.push_back(parameters.at(variable));
    return values;
}

std::string Model::list_fault(const Options& options) const {
    if (x.empty() && !options.v0.empty())
        return fmt::format(
            "v0 is for the velocities of coordinates, and there are none; x0 lists the first-order states: {}",
            listed_names(*this, first_order()));
    const std::size_t count = std::max(options.x0.size(), options.v0.size());
    if (count <= listed_by_x0().size()) return {};
    return fmt::format("{} has {} values, but the {} are: {}{}", count == options.x0.size() ? "x0" : "v0", count,
                       x.empty() ? "first-order states" : "coordinates", listed_names(*this, listed_by_x0()),
                       !x.empty() && !first_order().empty()
                           ? fmt::format("; give another start as {}(0) = 1", columns.name(first_order().first()))
                       : listed_by_x0().size() == 1 ? "; for a decimal comma, write a point"
                                                    : "");
}

bool Model::is_listed(std::size_t index, const Options& options) const {
    return index < options.x0.size() || Places{velocities().first(), options.v0.size()}.contains(index);
}

NodeId read_query(const Model& model, Tokens tokens, expr::Graph& graph) {
    Scope scope = model.scope;
    const NodeId node = read_typed_formula(tokens, scope, graph);
    scope.require_all_known();
    return node;
}

// NOLINTNEXTLINE(misc-no-recursion): once for each measure in another.
std::vector<std::string> component_texts(const Model& model, const std::string& text) {
    const Phrase phrase{text};
    const Tokens tokens = phrase.tokens;
    // Those of peak(q) are peak(q[1]) and so on.
    const bool is_measure = !tokens.empty() && length_of_measure(tokens, model.scope) == tokens.size();
    if (const Tokens of = is_measure ? split(tokens.subspan(2, tokens.size() - 3), ",")[0] : Tokens{}; !of.empty()) {
        const Place place = place_of(of);
        std::vector<std::string> texts = component_texts(model, std::string{place.text()});
        for (std::string& one : texts) one = std::string{text}.replace(place.begin, place.text().size(), one);
        return texts;
    }
    const auto elements = element_texts(model.scope, tokens, false);
    if (!elements &&
        (tokens.empty() || (!model.scope.has_vectors && std::ranges::none_of(tokens, &Token::may_open_index))))
        return {text};
    if (elements && elements->empty()) return {};
    // The elements of a family have one shape.
    const Phrase first{elements ? elements->front() : text};
    Scope scope = model.scope;
    expr::Graph graph = model.graph;
    const expr::Shape shape = shape_of(graph, read_typed(first.tokens, scope, graph));
    scope.require_all_known();
    const bool is_one_piece = shape.empty() || length_of_component(first.tokens) == first.tokens.size();
    std::vector<std::string> texts;
    for (const std::string& one : elements.value_or(std::vector{text}))
        std::ranges::move(expr::entry_names(is_one_piece ? one : "(" + one + ")", shape), std::back_inserter(texts));
    return texts;
}

bool needs_format_2(const Model& model, std::span<const std::string> queries) {
    if (queries.empty() || model.scope.families) return model.scope.needs_format_2;
    Scope scope = model.scope;
    expr::Graph graph = model.graph;
    for (const std::string& text : queries) {
        const Phrase phrase{text};
        if (family::has_range(phrase.tokens)) return true;
        if (!phrase.tokens.empty()) std::ignore = read_value(phrase.tokens, scope, graph);
        scope.needs_format_2 = scope.needs_format_2 || has_new_spelling(phrase.tokens);
    }
    return scope.needs_format_2;
}

double constant_value(const Model& model, const expr::Graph& graph, NodeId node, const Place& place) {
    if (graph[node].op == expr::Op::Number) return graph[node].number;
    return constant_values(model, graph, node, place).front();
}

std::vector<double> constant_values(const Model& model, const expr::Graph& graph, NodeId node, const Place& place) {
    if (!graph[node].only(expr::role::parameter | expr::role::variable))
        fail(place, "this must be a constant, but it depends on the time or the state");
    const expr::Nodes symbols = graph.symbols_in({&node, 1});
    std::vector<double> values;
    for (const NodeId symbol : symbols) values.push_back(model.parameters.at(symbol));
    values = expr::Tape{graph, {&node, 1}, symbols}(values);
    for (const double value : values)
        if (!std::isfinite(value))
            fail(place,
                 fmt::format("this is not a finite number: it comes to {}{}", std::isnan(value) ? "NaN" : "infinity",
                             values.size() > 1 ? " for some index" : ""));
    return values;
}

std::string listed_names(const Model& model, Places columns) {
    constexpr std::size_t most_listed = 20;
    const std::vector<std::string> names =
        model.columns.names({columns.first(), std::min(columns.size(), most_listed)});
    return fmt::format("{}{}", fmt::join(names, ", "),
                       names.size() < columns.size() ? fmt::format(", ... ({} in all)", columns.size()) : "");
}

} // namespace xddot::model
