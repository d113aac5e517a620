#include "model/formula/queries.hpp"

#include "model/algebra/vectors.hpp"
#include "model/formula/formula.hpp"
#include "model/structure/structure.hpp"

#include <fmt/format.h>

namespace xddot::model {
namespace {

NodeId read_index_formula(Tokens tokens, expr::Graph& graph) {
    Scope scope;
    // The graph is shared by all such formulas, and a name is noted only where it is new to the graph.
    for (const Token& token : tokens)
        if (token.is_name() && graph.find(token.text())) scope.unknown.push_back(token);
    const NodeId value = read_value(tokens, scope, graph);
    if (scope.unknown.empty()) scope.require_all_known();
    if (scope.unknown.empty()) return value;
    const Token& name = scope.unknown.front();
    throw IncompleteError(
        error_at(name.place, fmt::format("unknown name '{0}'; give it a value, such as {0} = 10, or a "
                                         "range, as in for {0} = 1..10",
                                         name.text())),
        {name.spelling()});
}

/// A problem without families may still be asked for a sum.
std::shared_ptr<const family::Expansion> expansion_for(const Scope& scope, Tokens tokens) {
    if (scope.families) return scope.families->concerns(tokens) ? scope.families : nullptr;
    return scope.typed != nullptr && family::has_range(tokens) ? expansion_of(*scope.typed, family::Form::loops)
                                                               : nullptr;
}

} // namespace

NodeId read_typed(Tokens tokens, Scope& scope, expr::Graph& graph) {
    const auto families = expansion_for(scope, tokens);
    if (!families) return read_value(tokens, scope, graph);
    require_short(place_of(tokens));
    const family::Expansion::Query query = families->expand(tokens);
    scope.index_parameters.insert(query.index_parameters.begin(), query.index_parameters.end());
    return read_value(query.tokens, scope, graph);
}

NodeId read_typed_formula(Tokens tokens, Scope& scope, expr::Graph& graph) {
    return require_number(graph, read_typed(tokens, scope, graph), place_of(tokens), "this");
}

std::optional<std::vector<std::string>> element_texts(const Scope& scope, Tokens tokens, bool all) {
    const auto families = expansion_for(scope, tokens);
    return families ? families->elements_in(tokens, all) : std::nullopt;
}

std::shared_ptr<const family::Expansion> expansion_of(const Structure& typed, family::Form form) {
    Statements statements;
    for (const Entry& entry : typed.entries) statements.push_back(entry.typed);
    return std::make_shared<const family::Expansion>(std::move(statements), form, read_index_formula);
}

} // namespace xddot::model
