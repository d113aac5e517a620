#pragma once

#include "model/mechanics/constraints.hpp"
#include "model/mechanics/equations.hpp"

namespace xddot::model {

/// Adds the forces of the constraints to the equations, and solves for them and for the highest derivatives, so that
/// the second derivative of each constraint is 0. Completes the mechanism, whose drives must be those of a Lagrangian
/// or else the symbols of the accelerations. Returns the value of each symbol.
[[nodiscard]] expr::NodeMap solve_with_constraints(std::vector<Equation>& equations,
                                                   std::span<const StatedConstraint> constraints, Mechanism& mechanism,
                                                   Model& model);

} // namespace xddot::model
