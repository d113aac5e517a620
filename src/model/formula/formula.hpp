#pragma once

#include "model/formula/scope.hpp"

namespace xddot::model {

/// Reads one expression as people write it: implied products are filled in, and what could be read in two
/// ways is refused. There must be at least one token.
[[nodiscard]] expr::NodeId read_value(Tokens tokens, Scope& scope, expr::Graph& graph);
/// A known name with its indices, as what is given a value. No bracket in it is a factor.
[[nodiscard]] expr::NodeId read_component(Tokens tokens, Scope& scope, expr::Graph& graph);
/// As `read_value`, where the value must be a number.
[[nodiscard]] expr::NodeId read_formula(Tokens tokens, Scope& scope, expr::Graph& graph);

} // namespace xddot::model
