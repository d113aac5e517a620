#pragma once

#include "model/scope.hpp"

namespace xddot::model {

/// Reads one expression as people write it: implied products are filled in, and what could be read in two
/// ways is refused. There must be at least one token.
[[nodiscard]] expr::NodeId read_formula(Tokens tokens, Scope& scope, expr::Graph& graph);

} // namespace xddot::model
