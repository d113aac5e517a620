#include "model/formula/array_calls.hpp"

#include "expr/arrays.hpp"
#include "model/algebra/vectors.hpp"

#include <fmt/format.h>

namespace xddot::model {
namespace {

/// `combine` is given one component of all the values, which are brought to one shape.
template <class Combine> NodeId by_component(expr::Graph& graph, Nodes values, const Place& place, Combine combine) {
    const auto vector = std::ranges::find_if(values, [&](NodeId one) { return is_list(graph, one); });
    if (vector == values.end()) return combine(values);
    const expr::Shape shape = shape_of(graph, *vector);
    std::vector<Nodes> components(entries_of(graph, *vector).size());
    for (const NodeId value : values) {
        auto component = components.begin();
        for (const NodeId entry : entries_of(graph, conformed(graph, value, shape, place)))
            component++->push_back(entry);
    }
    Nodes combined;
    for (const Nodes& component : components) combined.push_back(combine(component));
    return expr::shaped(graph, shape, combined);
}

NodeId as_array(expr::Graph& graph, const Nodes& elements) {
    std::vector<double> numbers;
    for (const NodeId element : elements)
        if (graph[element].op == expr::Op::Number) numbers.push_back(graph[element].number);
    if (numbers.size() == elements.size() && numbers.size() > 1) return graph.map(expr::table_of(numbers));
    return gather(graph, elements, expr::concatenating_map(std::vector<expr::Length>(elements.size(), 1))).id;
}

NodeId elements_as_array(const Operation& operation, NodeId vector, const Place& place, expr::Graph& graph) {
    if (vector == graph.number(0) || (operation.number == 1 && !is_list(graph, vector))) return vector;
    const Nodes elements = operation.depth == 1 ? elements_of(graph, vector) : entries_of(graph, vector);
    if (static_cast<double>(elements.size()) != operation.number)
        fail(place, fmt::format("this is {}, but the family has {} elements that move; for one value in all, write a "
                                "range, as in q[i](0) = 1 for i = 1..N",
                                shape_text(shape_of(graph, vector)), operation.number));
    return by_component(graph, elements, place, [&](const Nodes& own) { return as_array(graph, own); });
}

} // namespace

NodeId value_of_operation(const Operation& operation, Nodes arguments, const Place& place, Scope& scope,
                          expr::Graph& graph) {
    using Kind = Operation::Kind;
    switch (operation.kind) {
    case Kind::number: return graph.number(operation.number);
    case Kind::index: return graph.map(operation.map);
    case Kind::node: scope.has_vectors = scope.has_vectors || is_list(graph, operation.node); return operation.node;
    case Kind::list: scope.has_vectors = true; return vector_of(graph, arguments, place);
    case Kind::elements: return elements_as_array(operation, arguments.front(), place, graph);
    default: break;
    }
    return by_component(graph, std::move(arguments), place, [&](const Nodes& own) {
        if (operation.kind == Kind::sum) return sum_by({graph, own.front()}, operation.map).id;
        if (operation.kind != Kind::terms) return gather(graph, own, operation.map).id;
        NodeId total = own.front();
        for (const NodeId term : std::span{own}.subspan(1)) total = graph.make(expr::Op::Add, {total, term});
        return total;
    });
}

NodeId value_of_table(const NumberTable& table, Scope& scope, expr::Graph& graph) {
    scope.has_vectors = scope.needs_format_2 = true;
    Nodes entries;
    for (const double entry : table.entries) entries.push_back(graph.number(entry));
    return expr::shaped(
        graph, table.width == 0 ? expr::Shape{entries.size()} : expr::Shape{entries.size() / table.width, table.width},
        entries);
}

} // namespace xddot::model
