#pragma once

#include "model/formula/scope.hpp"

/// Derivatives as the user writes them. Each notes in the scope what must not jump for it to be the whole truth.
namespace xddot::model {

/// Along the motion. `typed` is the place of the derivative.
[[nodiscard]] NodeId time_derivative(NodeId value, std::size_t order, const Place& typed, Scope& scope,
                                     expr::Graph& graph);

/// Of a function of one argument, by that argument. By a vector, it is the gradient.
[[nodiscard]] Meaning function_derivative(Meaning function, const Token& name, expr::Graph& graph);

} // namespace xddot::model
