#include "expr/list.hpp"

#include <fmt/format.h>

namespace xddot::expr {

NodeId list_of(Graph& graph, std::span<const NodeId> elements) {
    NodeId list = graph.make(Op::Empty, {});
    for (const NodeId element : elements) list = graph.make(Op::Append, {list, element});
    return list;
}

Nodes elements_of(const Graph& graph, NodeId list) {
    Nodes elements;
    for (; is_list(graph, list); list = graph[list].slots[0]) elements.push_back(graph[list].slots[1]);
    std::ranges::reverse(elements);
    return elements;
}

Shape shape_of(const Graph& graph, NodeId value) {
    Shape shape;
    for (; is_list(graph, value); value = graph[value].slots[1]) shape.push_back(elements_of(graph, value).size());
    return shape;
}

Nodes entries_of(const Graph& graph, NodeId value) {
    Nodes entries{value};
    while (is_list(graph, entries.front())) {
        Nodes inner;
        for (const NodeId list : entries) std::ranges::copy(elements_of(graph, list), std::back_inserter(inner));
        entries = std::move(inner);
    }
    return entries;
}

NodeId shaped(Graph& graph, const Shape& shape, std::span<const NodeId> entries) {
    if (shape.size() < 2) return shape.empty() ? entries.front() : list_of(graph, entries);
    Nodes rows;
    for (std::size_t row = 0; row < shape[0]; ++row)
        rows.push_back(list_of(graph, entries.subspan(row * shape[1], shape[1])));
    return list_of(graph, rows);
}

NodeId map_entries(Graph& graph, NodeId value, const std::function<NodeId(NodeId)>& change) {
    Nodes entries = entries_of(graph, value);
    for (NodeId& entry : entries) entry = change(entry);
    return shaped(graph, shape_of(graph, value), entries);
}

std::vector<std::string> entry_names(std::string_view name, const Shape& shape) {
    std::vector<std::string> names{std::string{name}};
    for (const std::size_t length : shape) {
        std::vector<std::string> longer;
        for (const std::string& stem : names)
            for (std::size_t i = 1; i <= length; ++i) longer.push_back(fmt::format("{}[{}]", stem, i));
        names = std::move(longer);
    }
    return names;
}

} // namespace xddot::expr
