#pragma once

#include "model/mechanics/equations.hpp"

namespace xddot::model {

/// The statements `lagrangian`, `dissipation` and `force`, and the equations that follow from them:
///
///     d/dt dL/dv = dL/dx + Q,   with Q the forces less the gradient of Rayleigh's function by the velocities.
class Lagrangian {
public:
    /// Reads them.
    Lagrangian(const Structure& structure, Model& model);

    /// Fills in the first momenta, slopes and drives, which are those of its coordinates, and returns their equations.
    [[nodiscard]] std::vector<Equation> derive(Mechanism& mechanism);
    /// Jacobi's integral, v*dL/dv - L. It is known once the equations are.
    [[nodiscard]] NodeId energy() const { return energy_; }
    /// Whether Verlet's own step is variational already.
    [[nodiscard]] bool has_constant_mass() const { return has_constant_mass_; }

private:
    [[nodiscard]] Nodes gradient_of(NodeId value, const Nodes& symbols);
    [[nodiscard]] Nodes inertias_of(const Nodes& momenta, const Nodes& accelerations);
    void add_force(const Statement& statement);
    void add_dissipation(const Statement& statement);
    void note_what_must_not_jump(std::span<const NodeId> momenta);

    Model& model_;
    expr::Graph& graph_ = model_.graph;
    const Statement* statement_ = nullptr;
    std::vector<const Structure::Unknown*> owners_; ///< Of each coordinate.
    Nodes x_;
    Nodes v_;
    NodeId value_ = 0;
    std::vector<expr::Expr> forces_;
    NodeId energy_ = 0;
    bool has_constant_mass_ = true;
};

} // namespace xddot::model
