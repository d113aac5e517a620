#pragma once

#include "model/formula/scope.hpp"
#include "parse/number_table.hpp"
#include "parse/operation.hpp"

namespace xddot::model {

/// The value of what the expansion of families has written. A family of vectors is a vector of arrays.
[[nodiscard]] NodeId value_of_operation(const Operation& operation, Nodes arguments, const Place& place, Scope& scope,
                                        expr::Graph& graph);
[[nodiscard]] NodeId value_of_table(const NumberTable& table, Scope& scope, expr::Graph& graph);

} // namespace xddot::model
