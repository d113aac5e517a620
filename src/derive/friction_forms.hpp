#pragma once

#include "expr/algebra.hpp"

namespace xddot::derive {

/// Brings the spellings of friction to two forms, which have a value at rest or can be given one: a factor sign(w)
/// where the slip w is one number, and a division by its norm where it has several components.
[[nodiscard]] expr::Nodes with_plain_friction(expr::Graph& graph, std::span<const expr::NodeId> roots);

/// The norms of velocities by which the roots divide to get a direction.
[[nodiscard]] expr::Nodes slip_speeds(expr::Graph& graph, std::span<const expr::NodeId> roots);

} // namespace xddot::derive
