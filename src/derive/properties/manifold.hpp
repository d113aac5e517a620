#pragma once

#include "expr/linear_system.hpp"
#include "model/system/system.hpp"

/// The manifold on which the constraints keep the positions and the velocities.
namespace xddot::derive {

/// `value`, or 0 if it is within the round-off of a constraint. A correction of that would only add noise.
[[nodiscard]] expr::Expr beyond_round_off(expr::Expr value, expr::Expr round_off);
/// Row j is the gradient of constraint j by the velocities, which for a holonomic one is that by the positions. It
/// is 0 while the constraint does not hold.
[[nodiscard]] expr::Matrix gradients_of(model::System& system);
/// How much of each direction cancels the residuals, to first order.
[[nodiscard]] std::vector<expr::Expr> cancelling(const expr::Matrix& gradients, const expr::Matrix& directions,
                                                 std::vector<expr::Expr> residuals);

/// The projector onto the directions in which no allowed velocity changes these values. A floor so blocks the
/// vertical part of a slip, and an angle as the coordinate the radial part.
[[nodiscard]] expr::Matrix blocked_directions(model::System& system, std::span<const expr::Expr> values);

/// In terms of the state. Its lists have an entry for each position and velocity, or without constraints, none.
struct Manifold {
    expr::Nodes projection; ///< One step of Newton's method onto it, along the forces of the constraints.
    expr::Nodes error;      ///< Symbols for a small displacement,
    expr::Nodes tangential; ///< and what the projection leaves of it.
    /// About 1 where the constraints are plainly independent. Toward a singular position it grows as the inverse square
    /// of the distance.
    expr::NodeId condition = 0;
};

[[nodiscard]] Manifold manifold_of(model::System& system);
/// The `projection` with no allowance for round-off, which has a derivative on the manifold too.
[[nodiscard]] expr::Nodes exact_projection(model::System& system);
/// From an error of 1e-3 the positions take three to reach round-off, and the velocities lag by one.
constexpr int projection_steps = 4;

} // namespace xddot::derive
