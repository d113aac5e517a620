#pragma once

#include "expr/graph.hpp"

#include <functional>

/// A vector is a list of numbers, and a matrix a list of rows. A list is one node, a chain of `Append` from `Empty`,
/// so whatever names, copies or substitutes in an expression does the same for a vector.
namespace xddot::expr {

/// No length for a number, one for a vector, and the counts of rows and columns for a matrix.
using Shape = std::vector<std::size_t>;

[[nodiscard]] NodeId list_of(Graph& graph, std::span<const NodeId> elements);
[[nodiscard]] inline bool is_list(const Graph& graph, NodeId value) {
    return graph[value].op == Op::Append;
}
[[nodiscard]] Nodes elements_of(const Graph& graph, NodeId list);

[[nodiscard]] Shape shape_of(const Graph& graph, NodeId value);
/// The numbers in it, row after row. A number has just itself.
[[nodiscard]] Nodes entries_of(const Graph& graph, NodeId value);
/// The inverse of those two.
[[nodiscard]] NodeId shaped(Graph& graph, const Shape& shape, std::span<const NodeId> entries);
/// A value of the same shape.
[[nodiscard]] NodeId map_entries(Graph& graph, NodeId value, const std::function<NodeId(NodeId)>& change);
/// What the entries are called: `name`, or `name[1]` and so on, or `name[1][1]` and so on.
[[nodiscard]] std::vector<std::string> entry_names(std::string_view name, const Shape& shape);

} // namespace xddot::expr
