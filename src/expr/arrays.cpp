#include "expr/arrays.hpp"

#include "expr/list.hpp"
#include "expr/operations.hpp"
#include "expr/transform.hpp"

namespace xddot::expr {
namespace {

Expr plain_gather(Graph& graph, std::span<const NodeId> sources, const MapPointer& map) {
    return {graph, graph.make(Op::Gather, {list_of(graph, sources), graph.map(map)})};
}

} // namespace

// NOLINTBEGIN(misc-no-recursion): as deep as families are defined from each other.
Expr gather(Graph& graph, std::span<const NodeId> sources, const MapPointer& map) {
    const Expr first{graph, sources.front()};
    const bool is_uniform = first.node().length == 1 && std::ranges::count(sources, first.id) == std::ssize(sources);
    if (is_uniform || map->is_identity()) return first;
    if (map->length > 1) return plain_gather(graph, sources, map);
    return element({graph, sources[map->runs[0].source]}, static_cast<Length>(map->runs[0].offset));
}

Expr element(Expr array, Length place) {
    Graph& graph = *array.graph;
    const auto is_leaf = [&](NodeId id) { return graph[id].length == 1 || mixes_elements(graph[id].op); };
    NodeMap done;
    for (const NodeId id : graph.reachable({&array.id, 1}, is_leaf)) {
        Node node = graph[id];
        if (node.length == 1) {
            done[id] = id;
        } else if (node.op == Op::Map) {
            done[id] = graph.number(graph.map_of(id)->from(place).offset);
        } else if (node.op == Op::Gather) {
            const IndexMap::Run at = graph.map_of(node.slots[1])->from(place);
            const NodeId own =
                element({graph, elements_of(graph, node.slots[0])[at.source]}, static_cast<Length>(at.offset)).id;
            done[id] = own;
        } else if (node.op == Op::Symbol || mixes_elements(node.op)) {
            done[id] = plain_gather(graph, {&id, 1}, linear_map(1, place, 0, node.length)).id;
        } else {
            for (std::size_t i = 0; i < node.arity; ++i) node.slots.at(i) = done.at(node.slots.at(i));
            done[id] = graph.make(node.op, node.operands());
        }
    }
    return {graph, done.at(array.id)};
}
// NOLINTEND(misc-no-recursion)

Expr gather(Expr source, const MapPointer& map) {
    return gather(*source.graph, {&source.id, 1}, map);
}

Expr sum_by(Expr terms, const MapPointer& map) {
    if (terms.is(0) || map->is_identity()) return terms;
    return {*terms.graph, terms.graph->make(Op::Sum, {terms.id, terms.graph->map(map)})};
}

Expr total(Expr terms, Length count) {
    return terms.node().length == 1 ? static_cast<double>(count) * terms : sum_by(terms, linear_map(count, 0, 0, 1));
}

Expr lowest(Expr values) {
    Graph& graph = *values.graph;
    const Length length = values.node().length;
    if (length == 1) return values;
    return {graph, graph.make(Op::Lowest, {values.id, graph.map(linear_map(length, 0, 0, 1))})};
}

Nodes spread_like(Graph& graph, std::span<const NodeId> values, std::span<const NodeId> counterparts) {
    Nodes spread{values.begin(), values.end()};
    for (std::size_t i = 0; i < spread.size(); ++i)
        if (const Length length = graph[counterparts[i]].length; graph[spread[i]].length < length)
            spread[i] = plain_gather(graph, {&spread[i], 1}, linear_map(length, 0, 0, 1)).id;
    return spread;
}

std::optional<SymbolElement> as_symbol_element(const Graph& graph, NodeId value) {
    const Node node = graph[value];
    if (node.length > 1 || (node.op != Op::Symbol && node.op != Op::Gather)) return std::nullopt;
    if (node.op == Op::Symbol) return SymbolElement{value, 0};
    const IndexMap::Run& at = graph.map_of(node.slots[1])->runs.front();
    const NodeId source = elements_of(graph, node.slots[0])[at.source];
    if (graph[source].op != Op::Symbol) return std::nullopt;
    return SymbolElement{source, static_cast<Length>(at.offset)};
}

bool uses_arrays(const Graph& graph, std::span<const NodeId> roots) {
    return graph.has_arrays() &&
           std::ranges::any_of(graph.reachable(roots), [&](NodeId id) { return graph[id].length > 1; });
}

bool couples_elements(const Graph& graph, std::span<const NodeId> roots, Roles roles) {
    return graph.has_arrays() && std::ranges::any_of(graph.reachable(roots), [&](NodeId id) {
               return mixes_elements(graph[id].op) && (graph[id].roles & roles) != 0;
           });
}

std::int64_t work_of(const Graph& graph, std::span<const NodeId> roots) {
    // An operation on a vector register takes about as long as one on a number in a chain.
    constexpr Length elements_in_operation = 8;
    constexpr Length operations_in_unknown = 30;
    std::int64_t work = 0;
    for (const NodeId id : graph.reachable(roots))
        work += graph[id].op == Op::SparseSolve
                    ? operations_in_unknown * graph[id].length
                    : (graph[id].length + elements_in_operation - 1) / elements_in_operation;
    return work;
}

} // namespace xddot::expr
