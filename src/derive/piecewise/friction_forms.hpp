#pragma once

#include "expr/algebra.hpp"

namespace xddot::derive {

/// Whether it jumps with a velocity. A cube root counts too, since it brings a velocity to rest in a finite time.
[[nodiscard]] bool is_friction(const expr::Node& node);

/// Brings the spellings of friction to two forms, which have a value at rest or can be given one: a factor sign(w)
/// where the slip w is one number, and a division by its norm where it has several components.
[[nodiscard]] expr::Nodes with_plain_friction(expr::Graph& graph, std::span<const expr::NodeId> roots);

/// The norms of velocities by which the roots divide to get a direction.
[[nodiscard]] expr::Nodes slip_speeds(expr::Graph& graph, std::span<const expr::NodeId> roots);

/// Whether any of the expressions has friction in it.
[[nodiscard]] bool may_stick(expr::Graph& graph, std::span<const expr::NodeId> roots);

} // namespace xddot::derive
