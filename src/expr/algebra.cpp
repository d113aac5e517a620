#include "expr/algebra.hpp"

#include "expr/arrays.hpp"
#include "expr/list.hpp"
#include "expr/operations.hpp"

#include <cmath>

namespace xddot::expr {
namespace {

/// The node, or its value if the operands are numbers. What is not finite stays unfolded, and so printable.
Expr fold(Graph& graph, Op op, std::span<const NodeId> operands) {
    Arguments values{};
    bool numeric = !operands.empty();
    for (std::size_t i = 0; i < operands.size(); ++i) {
        numeric = numeric && graph[operands[i]].op == Op::Number;
        values.at(i) = graph[operands[i]].number;
    }
    if (numeric)
        if (const double value = evaluate(op, values); std::isfinite(value)) return {graph, graph.number(value)};
    return {graph, graph.make(op, operands)};
}

Expr fold(Op op, Expr a, Expr b) {
    return fold(*a.graph, op, std::array{a.id, b.id});
}

/// Whether it prints with a minus sign that `-a` removes.
bool is_negative(Expr a) {
    if (a.op() == Op::Mul || a.op() == Op::Div) a = a.operand(0);
    return a.op() == Op::Neg || (a.is_number() && a.node().number < 0);
}

// NOLINTNEXTLINE(misc-no-recursion)
std::optional<Expr> without_factor(Expr product, Expr factor, int depth) {
    if (product == factor) return factor.constant(1);
    const Op op = product.op();
    if (depth == 0 || (op != Op::Neg && op != Op::Mul && op != Op::Div)) return std::nullopt;
    if (const auto rest = without_factor(product.operand(0), factor, depth - 1))
        return op == Op::Neg ? -*rest : apply(op, *rest, product.operand(1));
    const auto rest = op == Op::Mul ? without_factor(product.operand(1), factor, depth - 1) : std::nullopt;
    return rest ? std::optional{product.operand(0) * *rest} : std::nullopt;
}

} // namespace

// NOLINTBEGIN(misc-no-recursion): the rules call each other only to move one sign outward.
Expr operator-(Expr a) {
    if (a.is_number()) return a.constant(0 - a.node().number);
    if (a.op() == Op::Neg) return a.operand(0);
    if ((a.op() == Op::Mul || a.op() == Op::Div) && (a.operand(0).is_number() || a.operand(0).op() == Op::Neg))
        return fold(a.op(), -a.operand(0), a.operand(1));
    return {*a.graph, a.graph->make(Op::Neg, {a.id})};
}

Expr operator+(Expr a, Expr b) {
    if (a.is(0)) return b;
    if (b.is(0)) return a;
    if (a == b) return 2 * a;
    return is_negative(b) ? fold(Op::Sub, a, -b) : fold(Op::Add, a, b);
}

Expr operator-(Expr a, Expr b) {
    if (b.is(0)) return a;
    if (a.is(0)) return -b;
    return is_negative(b) ? fold(Op::Add, a, -b) : fold(Op::Sub, a, b);
}

Expr operator*(Expr a, Expr b) {
    if (b.is_number() && !a.is_number()) std::swap(a, b);
    if (a.is(0) || b.is(1)) return a;
    if (a.is(1)) return b;
    if (a.is(-1)) return -b;
    if (a.op() == Op::Neg) return -(a.operand(0) * b);
    if (b.op() == Op::Neg) return -(a * b.operand(0));
    // The derivative of quadratic drag, c*v*abs(v), holds c*v*sign(v).
    if (b.op() == Op::Sign && a == b.operand(0)) return abs(a);
    if (b.op() == Op::Sign && a.op() == Op::Mul && a.operand(1) == b.operand(0))
        return a.operand(0) * abs(b.operand(0));
    return fold(Op::Mul, a, b);
}

Expr operator/(Expr a, Expr b) {
    if (b.is(1) || (a.is(0) && !b.is(0))) return a;
    if (a.op() == Op::Neg) return -(a.operand(0) / b);
    if (b.op() == Op::Neg) return -(a / b.operand(0));
    return fold(Op::Div, a, b);
}

Expr pow(Expr base, Expr exponent) {
    if (exponent.is(0)) return base.constant(1);
    if (exponent.is(1)) return base;
    return fold(Op::Pow, base, exponent);
}

Expr select(Expr condition, Expr if_true, Expr if_false) {
    if (if_true == if_false) return if_true;
    if (condition.is_number()) return condition.is(0) ? if_false : if_true;
    return {*condition.graph, condition.graph->make(Op::Select, {condition.id, if_true.id, if_false.id})};
}

Expr apply(Graph& graph, Op op, std::span<const NodeId> operands) {
    const auto at = [&](std::size_t index) { return Expr{graph, operands[index]}; };
    switch (op) {
    case Op::Neg: return -at(0);
    case Op::Add: return at(0) + at(1);
    case Op::Sub: return at(0) - at(1);
    case Op::Mul: return at(0) * at(1);
    case Op::Scaled: return at(0).is_number() || at(1).is_number() ? at(0) * at(1) : fold(graph, op, operands);
    case Op::Div: return at(0) / at(1);
    case Op::Pow: return pow(at(0), at(1));
    case Op::Select: return select(at(0), at(1), at(2));
    case Op::Gather: return gather(graph, elements_of(graph, operands[0]), MapPointer{graph.map_of(operands[1])});
    case Op::Sum: return sum_by(at(0), MapPointer{graph.map_of(operands[1])});
    case Op::SparseSolve: return at(1).is(0) ? at(1) : fold(graph, op, operands);
    default: return fold(graph, op, operands);
    }
}

Expr apply(Op op, Expr a) {
    return apply(*a.graph, op, std::array{a.id});
}

// NOLINTEND(misc-no-recursion)

Expr apply(Op op, Expr a, Expr b) {
    return apply(*a.graph, op, std::array{a.id, b.id});
}

Expr call(std::string_view function, Expr a) {
    return apply(find_function(function).value(), a); // NOLINT(bugprone-unchecked-optional-access)
}

std::optional<Expr> without_factor(Expr product, Expr factor) {
    return without_factor(product, factor, 4);
}

std::vector<Expr> terms_of(Expr sum) {
    std::vector<Expr> terms;
    for (; sum.op() == Op::Add || sum.op() == Op::Sub; sum = sum.operand(0))
        terms.push_back(sum.op() == Op::Add ? sum.operand(1) : -sum.operand(1));
    terms.push_back(sum);
    std::ranges::reverse(terms);
    return terms;
}

} // namespace xddot::expr
