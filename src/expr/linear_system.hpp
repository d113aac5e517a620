#pragma once

#include "expr/algebra.hpp"

namespace xddot::expr {

using Matrix = std::vector<std::vector<Expr>>;

/// Row i, column j is the derivative of `functions[i]` by `symbols[j]`.
[[nodiscard]] Matrix jacobian(Graph& graph, std::span<const NodeId> functions, std::span<const NodeId> symbols);

enum class Pivoting : std::uint8_t {
    none,    ///< For matrices near the identity, and positive definite ones.
    by_size, ///< Rows are exchanged at run time.
    /// An equation that those before it imply is passed over, and its unknown is 0. For the forces of constraints.
    skipping_dependent,
};

/// A row is dependent if elimination leaves less than this share of its diagonal. For constraints that is the square
/// of an angle, here 1e-5, at which round-off would already cost their forces ten digits.
constexpr double least_independent_share = 1e-10;

/// The solution of `matrix * x = right`, as expressions. Structural zeros cost nothing, and the work on the
/// matrix is kept apart from `right`, so that a constant matrix is factored before the loop.
///
/// A large, dense system is not written out. Its solution is then `Element(Solve(Factor(matrix), right), i)`.
[[nodiscard]] std::vector<Expr> solve_linear(Matrix matrix, std::vector<Expr> right, Pivoting pivoting);
/// The same for several right sides.
[[nodiscard]] Matrix solve_for_each(Matrix matrix, Matrix rights, Pivoting pivoting);
/// Always written out, and without Cramer's rule for small sizes, which loses digits where the matrix is
/// ill-conditioned.
[[nodiscard]] std::vector<Expr> solve_by_elimination(Matrix matrix, std::vector<Expr> right, Pivoting pivoting);
/// Whether the roots hold a system that is solved at run time.
[[nodiscard]] bool has_large_solve(const Graph& graph, std::span<const NodeId> roots);

struct Row {
    Expr diagonal;
    Expr right;
};
/// The own equation of an unknown that is solved for at run time, unless its diagonal is 0.
[[nodiscard]] std::optional<Row> row_of(Expr unknown);

[[nodiscard]] Expr dot(std::span<const Expr> a, std::span<const Expr> b);
[[nodiscard]] std::vector<Expr> expressions_of(Graph& graph, std::span<const NodeId> nodes);
[[nodiscard]] Nodes nodes_of(std::span<const Expr> expressions);
/// Row after row.
[[nodiscard]] Nodes nodes_of(const Matrix& matrix);

/// The groups of indices that are tied together, where `functions[i]` ties i to each j whose
/// `symbols[j]` it uses. Groups and their members are in ascending order.
[[nodiscard]] std::vector<std::vector<std::size_t>>
coupled_groups(const Graph& graph, std::span<const NodeId> functions, std::span<const NodeId> symbols);

/// The elements at the given indices.
[[nodiscard]] Nodes pick(std::span<const NodeId> nodes, std::span<const std::size_t> indices);

} // namespace xddot::expr
