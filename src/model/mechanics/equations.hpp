#pragma once

#include "model/meaning/model.hpp"

namespace xddot::model {

/// An equation in numbers, and the highest derivative that is its own.
struct Equation {
    const Statement* statement = nullptr;
    const Structure::Unknown* unknown = nullptr;
    NodeId symbol = 0;
    NodeId left = 0;
    NodeId right = 0;
};

/// Solves the equations, mass matrices included, for their symbols.
[[nodiscard]] Nodes solve_for_rates(Model& model, std::span<const Equation> equations);
/// Refuses a solved model whose step would have to solve for too many velocities together.
void require_small_steps(const Model& model, std::span<const Equation> equations);

} // namespace xddot::model
