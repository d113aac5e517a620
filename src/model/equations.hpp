#pragma once

#include "model/model.hpp"

namespace xddot::model {

/// Solves the equations of motion, mass matrices included, for the accelerations of the model's coordinates.
/// `sides` holds each equation's left and right side, and `unknowns` the symbols of the accelerations.
[[nodiscard]] expr::Nodes solve_for_accelerations(Model& model, const Statements& equations,
                                                  std::span<const std::pair<expr::NodeId, expr::NodeId>> sides,
                                                  std::span<const expr::NodeId> unknowns);

} // namespace xddot::model
