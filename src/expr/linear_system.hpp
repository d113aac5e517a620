#pragma once

#include "expr/algebra.hpp"

namespace xddot::expr {

using Matrix = std::vector<std::vector<Expr>>;

/// Row i, column j is the derivative of `functions[i]` by `symbols[j]`.
[[nodiscard]] Matrix jacobian(Graph& graph, std::span<const NodeId> functions, std::span<const NodeId> symbols);

enum class Pivoting : std::uint8_t {
    none,    ///< For matrices near the identity.
    by_size, ///< Rows are exchanged at run time.
};

/// The solution of `matrix * x = right`, as expressions. Structural zeros cost nothing, and the work on the
/// matrix is kept apart from `right`, so that a constant matrix is factored before the loop.
[[nodiscard]] std::vector<Expr> solve_linear(Matrix matrix, std::vector<Expr> right, Pivoting pivoting);
/// The same without Cramer's rule for small sizes, which loses digits where the matrix is ill-conditioned.
[[nodiscard]] std::vector<Expr> solve_by_elimination(Matrix matrix, std::vector<Expr> right, Pivoting pivoting);

/// The groups of indices that are tied together, where `functions[i]` ties i to each j whose
/// `symbols[j]` it uses. Groups and their members are in ascending order.
[[nodiscard]] std::vector<std::vector<std::size_t>>
coupled_groups(const Graph& graph, std::span<const NodeId> functions, std::span<const NodeId> symbols);

/// The elements at the given indices.
[[nodiscard]] Nodes pick(std::span<const NodeId> nodes, std::span<const std::size_t> indices);

} // namespace xddot::expr
