#pragma once

#include "model/meaning/shapes.hpp"
#include "model/mechanics/constraints.hpp"
#include "model/mechanics/lagrangian.hpp"

namespace xddot::model {

/// The most velocities, and the most constraints, of a problem with constraints. Its step is one block.
constexpr std::size_t max_constrained = 200;

/// Brings a Lagrangian and constraints together with the written equations. Without either, it only solves those.
class Mechanics {
public:
    /// Declares the multipliers and `energy`, which definitions may use.
    Mechanics(const Structure& structure, const Statements& definitions, Shapes& shapes, Model& model);

    /// Once the definitions are known.
    void read();
    /// Gives the model its mechanism, and adds Lagrange's equations to the others. Returns the values of the highest
    /// derivatives, of the multipliers and of `energy`.
    [[nodiscard]] expr::NodeMap solve(std::vector<Equation>& equations);

private:
    void note_balances(std::span<const Equation> equations);

    const Structure& structure_;
    Model& model_;
    Statements statements_ = structure_.with_role(Entry::Role::mechanics);
    std::optional<NodeId> energy_;
    std::optional<Lagrangian> lagrangian_;
    std::vector<StatedConstraint> constraints_;
};

} // namespace xddot::model
