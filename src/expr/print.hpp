#pragma once

#include "expr/graph.hpp"

#include <unordered_map>

namespace xddot::expr {

using Labels = std::unordered_map<NodeId, std::string>;

/// Text with just the brackets that it needs to parse back. Labelled nodes print as their labels.
/// Sharing can make the text exponentially longer than the graph, so past `limit` it ends in "...".
[[nodiscard]] std::string print(const Graph& graph, NodeId root, const Labels& labels = {}, std::size_t limit = 2000);
/// The same in LaTeX. A label is a name, perhaps with an index in square brackets.
[[nodiscard]] std::string print_latex(const Graph& graph, NodeId root, const Labels& labels = {});
[[nodiscard]] std::string latex_name(std::string_view name);

} // namespace xddot::expr
