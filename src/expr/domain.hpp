#pragma once

#include "expr/algebra.hpp"

/// Where expressions have no value.
namespace xddot::expr {

/// Whether anything beneath the roots can give NaN from finite operands.
[[nodiscard]] bool may_lack_value(Graph& graph, std::span<const NodeId> roots);

/// `value`, or NaN where `witness` is.
[[nodiscard]] Expr unless_nan(Expr witness, Expr value);

/// The processor compares NaN as false. These expressions pass it on instead, as the interpreter does.
[[nodiscard]] Nodes passing_nan(Graph& graph, std::span<const NodeId> roots);

/// The same, but with 0 for each root, logarithm and the like outside its domain.
[[nodiscard]] Nodes made_total(Graph& graph, std::span<const NodeId> roots);

} // namespace xddot::expr
