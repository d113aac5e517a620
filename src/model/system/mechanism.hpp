#pragma once

#include "expr/algebra.hpp"

#include <optional>

namespace xddot::model {

/// What a constraint has that can only push, and so may open.
struct Unilateral {
    /// 1 while it holds. Drivers put their own decision in its place.
    expr::NodeId closed = 0;
    /// The acceleration of its gap while it holds: 0, but for the drivers, which follow an impact with it.
    expr::NodeId push = 0;
    expr::NodeId bounce = 0; ///< The coefficient of restitution.

    bool operator==(const Unilateral&) const = default;
};

struct Constraint {
    std::string name; ///< For messages.
    /// What stays at 0: a function of the time and the positions, or else `rate` itself.
    expr::NodeId value = 0;
    expr::NodeId rate = 0; ///< What stays at 0 with it, and is linear in the velocities.
    expr::NodeId force = 0;
    expr::Nodes response{}; ///< What a unit of force along its gradient does to each acceleration.
    std::optional<Unilateral> unilateral{};

    [[nodiscard]] bool is_holonomic() const { return value != rate; }
    /// `part` if it holds at present, and otherwise 0, even where its gradient has no value.
    [[nodiscard]] expr::Expr while_holding(expr::Expr part) const {
        return unilateral ? select({*part.graph, unilateral->closed}, part, part.constant(0)) : part;
    }
    bool operator==(const Constraint&) const = default;
};

/// The structure behind the accelerations, which a step must know in order to keep it. For each velocity,
///
///     d/dt momentum = slope + drive + the forces of the constraints.
///
/// Under a Lagrangian L those are dL/dv, dL/dx and the other forces, and a constraint acts along its gradient. For any
/// other velocity they are itself, 0 and its acceleration, and a constraint acts along its response.
struct Mechanism {
    expr::Nodes momenta;
    expr::Nodes slopes;
    expr::Nodes drives;
    std::vector<Constraint> constraints;

    /// All its expressions.
    [[nodiscard]] std::vector<expr::NodeId*> parts();
    bool operator==(const Mechanism&) const = default;
};

} // namespace xddot::model
