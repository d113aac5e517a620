#pragma once

#include "expr/algebra.hpp"

/// A large family is an array: a node with a length. Any ordinary operation works element by element, and a number
/// serves every element, so what is derived for a number holds for an array as it stands. Elements meet only in
/// `gather` and `sum_by`. Both are linear, and each is the other's transpose.
namespace xddot::expr {

/// At each place, the element of a source that the map names.
[[nodiscard]] Expr gather(Graph& graph, std::span<const NodeId> sources, const MapPointer& map);
/// The same from one source.
[[nodiscard]] Expr gather(Expr source, const MapPointer& map);
/// Adds each term to the place that the map names.
[[nodiscard]] Expr sum_by(Expr terms, const MapPointer& map);

/// The sum of so many terms, which may all be one number.
[[nodiscard]] Expr total(Expr terms, Length count);
/// The least of the elements, ignoring NaN.
[[nodiscard]] Expr lowest(Expr values);
/// The largest magnitude.
[[nodiscard]] inline Expr peak(Expr values) {
    return -lowest(-abs(values));
}
/// One element, in terms of single elements of the arrays beneath it as far as that goes.
[[nodiscard]] Expr element(Expr array, Length place);
/// Each value with the length of its counterpart, also where it is one number.
[[nodiscard]] Nodes spread_like(Graph& graph, std::span<const NodeId> values, std::span<const NodeId> counterparts);

/// An element of a symbol, or a symbol that is a number.
struct SymbolElement {
    NodeId symbol = 0;
    Length place = 0;
};
[[nodiscard]] std::optional<SymbolElement> as_symbol_element(const Graph& graph, NodeId value);

[[nodiscard]] bool uses_arrays(const Graph& graph, std::span<const NodeId> roots);
/// Whether elements that depend on these roles meet anywhere beneath the roots.
[[nodiscard]] bool couples_elements(const Graph& graph, std::span<const NodeId> roots, Roles roles);
/// The operations that evaluating the roots takes.
[[nodiscard]] std::int64_t work_of(const Graph& graph, std::span<const NodeId> roots);

} // namespace xddot::expr
