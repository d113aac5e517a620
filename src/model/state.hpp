#pragma once

#include "model/model.hpp"

namespace xddot::model {

/// Gives the model its time and its moving state. An equation of order n becomes n - 1 of first order beside the
/// coordinate's: x''' = f makes x'' a first-order state. Returns the symbol of each unknown's highest derivative.
[[nodiscard]] Nodes declare_state(std::span<const Structure::Unknown> unknowns, Model& model);

/// Replaces those symbols by what the equations give for them, wherever the model uses them.
void define_rates(std::span<const NodeId> symbols, std::span<const NodeId> solutions, Model& model);

} // namespace xddot::model
