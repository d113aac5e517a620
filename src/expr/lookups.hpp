#pragma once

#include "expr/operations.hpp"

/// How a Curve stands in a graph.
namespace xddot::expr {

/// The symbol for the handle of the curve with this name.
[[nodiscard]] std::string handle_name(std::string_view curve);
[[nodiscard]] bool is_handle(const Graph& graph, NodeId symbol);

/// The parts of an Op::Table or an Op::Spline.
struct Lookup {
    Lookup(const Graph& graph, NodeId node);

    /// Whether its value can jump at a knot. A spline's slope does so at the ends.
    [[nodiscard]] bool may_jump() const { return order > 0; }
    /// As in F''.
    [[nodiscard]] std::string spelling(const Graph& graph) const;
    /// Its value on one piece, at this distance from the piece's anchor.
    [[nodiscard]] Expr on_piece(Expr piece, Expr distance) const;
    [[nodiscard]] Expr anchor_of(Expr piece) const;

    NodeId handle = 0;
    NodeId argument;
    std::size_t degree;
    std::size_t order = 0; ///< Of the derivative.
};

/// Those under the roots.
[[nodiscard]] Nodes lookups_in(const Graph& graph, std::span<const NodeId> roots);
/// Whether this operation's value can jump as its operands change smoothly.
[[nodiscard]] bool may_jump(const Graph& graph, NodeId node);

} // namespace xddot::expr
