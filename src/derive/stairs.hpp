#pragma once

#include "expr/algebra.hpp"

namespace xddot::derive {

enum class Risers : std::uint8_t {
    none,
    at_zero, ///< For fixed steps, which may span many stairs.
    all,
};

/// Writes jumps of `floor`, `ceil` and `mod` of a velocity as comparisons, at which it can stick as under friction.
[[nodiscard]] expr::Nodes with_risers(expr::Graph& graph, std::span<const expr::NodeId> roots, Risers risers);

} // namespace xddot::derive
