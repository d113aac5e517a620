#pragma once

#include "expr/algebra.hpp"

#include <functional>

namespace xddot::derive {

/// A `floor`, `ceil` or `mod`, written with what stands for floor. Any other operation stays as it is.
[[nodiscard]] expr::Expr in_terms_of_floor(expr::Expr value, const std::function<expr::Expr(expr::Expr)>& floor);

enum class Risers : std::uint8_t {
    none,
    at_zero, ///< For fixed steps, which may span many stairs.
    all,
};

/// Writes jumps of `floor`, `ceil` and `mod` of a velocity as comparisons, at which it can stick as under friction.
[[nodiscard]] expr::Nodes with_risers(expr::Graph& graph, std::span<const expr::NodeId> roots, Risers risers);

} // namespace xddot::derive
