#pragma once

#include "expr/list.hpp"
#include "model/formula/scope.hpp"

/// The user's own functions. A body is read once for each shape of the arguments, which are symbols in it.
namespace xddot::model {

/// For arguments that are numbers.
[[nodiscard]] Meaning read_function(const Statement& definition, Scope& scope, expr::Graph& graph);
/// The same function, for arguments of the shapes of these.
[[nodiscard]] Meaning instance_for(const Meaning& function, std::span<const NodeId> arguments, Scope& scope,
                                   expr::Graph& graph);
/// The values that a call gives to the symbols of an instance.
[[nodiscard]] expr::NodeMap bind_arguments(const Meaning& instance, std::span<const NodeId> arguments,
                                           const expr::Graph& graph);

} // namespace xddot::model
