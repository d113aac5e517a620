#pragma once

#include "expr/algebra.hpp"

/// Derivatives by every element of an array at once, found from the result backward.
namespace xddot::expr {

/// For each symbol, the derivatives of a number by its elements. The number holds no solve.
[[nodiscard]] Nodes gradient(Expr value, std::span<const NodeId> symbols);

/// The derivatives of each element of `value`, by the same element of the nodes at which its loop begins: the symbols,
/// the numbers and the operations that mix elements. Only those that `vary` are followed.
[[nodiscard]] std::vector<std::pair<NodeId, Expr>> slopes_within_loop(Expr value, const FlatSet<NodeId>& vary);

/// The nodes beneath the roots that use any of the symbols.
[[nodiscard]] FlatSet<NodeId> users_of(const Graph& graph, std::span<const NodeId> roots,
                                       std::span<const NodeId> symbols);

} // namespace xddot::expr
