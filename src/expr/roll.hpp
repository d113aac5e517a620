#pragma once

#include "expr/arrays.hpp"

#include <functional>

namespace xddot::expr {

/// One array whose elements are these numbers. Those that differ only in their numbers and in the elements that they
/// read become one loop. `element_of` may tell that a symbol is also an element of an array.
[[nodiscard]] Expr rolled(Graph& graph, std::span<const NodeId> values,
                          const std::function<std::optional<SymbolElement>(NodeId)>& element_of = {});

} // namespace xddot::expr
