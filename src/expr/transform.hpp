#pragma once

#include "expr/algebra.hpp"

#include <xddot/enums.hpp>

#include <functional>

namespace xddot::expr {

/// Gives a node's replacement from its id and from the node with its operands already replaced.
using Rule = std::function<NodeId(NodeId original, const Node& updated)>;

/// Applies a rule from the leaves up. Nodes in `done` are replaced as it says; the rest are added to it.
Nodes rewrite(const Graph& graph, std::span<const NodeId> roots, const Rule& rule, NodeMap& done);

/// The same expressions in another graph. `done` is as for `rewrite`.
Nodes copy(const Graph& from, std::span<const NodeId> roots, Graph& to, NodeMap& done);
NodeId copy(const Graph& from, NodeId root, Graph& to);

/// Gives each operation, with its operands already replaced and nothing simplified, to `rule` for its replacement.
Nodes rewrite_operations(Graph& graph, std::span<const NodeId> roots, const std::function<Expr(Expr)>& rule);

/// Replaces the nodes in `done`, as `rewrite` does, and leaves all else as it is written.
Nodes replace(Graph& graph, std::span<const NodeId> roots, NodeMap& done);

/// Replaces nodes, and simplifies what that touches.
Nodes substitute(Graph& graph, std::span<const NodeId> roots, NodeMap replacements);
Expr substitute(Expr root, NodeMap replacements);

/// The rate of change of each root when the symbols in `rates` change as given and the others stand still.
Nodes differentiate(Graph& graph, std::span<const NodeId> roots, const NodeMap& rates);
Expr derivative(Expr root, NodeId symbol);

/// A bound, to first order, on what rounding the state and each operation does to the value.
[[nodiscard]] Expr round_off_of(Expr value);

/// Equal for graphs and roots that are the same but for the names of their symbols.
[[nodiscard]] std::string fingerprint(const Graph& graph, std::span<const NodeId> roots);

struct Linearity {
    Dependence dependence = Dependence::none;
    NodeId culprit = 0; ///< If nonlinear, an innermost node that makes it so.
};

/// How the roots depend on the given symbols taken together, judged by structure alone.
[[nodiscard]] Linearity linearity(const Graph& graph, std::span<const NodeId> roots, std::span<const NodeId> symbols);

} // namespace xddot::expr
