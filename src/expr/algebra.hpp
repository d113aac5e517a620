#pragma once

#include "expr/graph.hpp"

namespace xddot::expr {

/// A node and its graph, so that derivations read as mathematics. The operators fold numbers, drop
/// zeros and ones, and pull signs outward. They never distribute, and never regroup a sum.
struct Expr {
    Graph* graph;
    NodeId id;

    Expr(Graph& owner, NodeId node) : graph(&owner), id(node) {}

    [[nodiscard]] Node node() const { return (*graph)[id]; }
    [[nodiscard]] Op op() const { return node().op; }
    [[nodiscard]] Expr operand(std::size_t index) const { return {*graph, node().slots.at(index)}; }
    [[nodiscard]] bool is_number() const { return op() == Op::Number; }
    [[nodiscard]] bool is(double value) const { return is_number() && node().number == value; }
    /// A number in the same graph.
    [[nodiscard]] Expr constant(double value) const { return {*graph, graph->number(value)}; }
    bool operator==(const Expr&) const = default;
};

Expr operator-(Expr a);
Expr operator+(Expr a, Expr b);
Expr operator-(Expr a, Expr b);
Expr operator*(Expr a, Expr b);
Expr operator/(Expr a, Expr b);
Expr pow(Expr base, Expr exponent);
Expr select(Expr condition, Expr if_true, Expr if_false);

/// Any operation, through the rules above where there are some.
Expr apply(Graph& graph, Op op, std::span<const NodeId> operands);
Expr apply(Op op, Expr a);
Expr apply(Op op, Expr a, Expr b);
/// A function from the table of operations.
Expr call(std::string_view function, Expr a);

// clang-format off
inline Expr operator+(double a, Expr b) { return b.constant(a) + b; }
inline Expr operator-(double a, Expr b) { return b.constant(a) - b; }
inline Expr operator*(double a, Expr b) { return b.constant(a) * b; }
inline Expr operator/(double a, Expr b) { return b.constant(a) / b; }
inline Expr operator-(Expr a, double b) { return a - a.constant(b); }
inline Expr operator/(Expr a, double b) { return a / a.constant(b); }
inline Expr pow(Expr base, double exponent) { return pow(base, base.constant(exponent)); }
inline Expr sqrt(Expr a) { return apply(Op::Sqrt, a); }
inline Expr abs(Expr a) { return apply(Op::Abs, a); }
// clang-format on

/// A product without one of its factors, if that stands near its top.
[[nodiscard]] std::optional<Expr> without_factor(Expr product, Expr factor);

/// The signed terms of a sum, from left to right. A bracketed sum on the right stays one term.
[[nodiscard]] std::vector<Expr> terms_of(Expr sum);

} // namespace xddot::expr
