#include "derive/tuning.hpp"

#include "expr/domain.hpp"
#include "expr/operations.hpp"
#include "expr/transform.hpp"

#include <cmath>
#include <map>
#include <ranges>
#include <unordered_set>

namespace xddot::derive {
namespace {

using expr::Expr;
using expr::Node;
using expr::NodeId;
using expr::Nodes;
using expr::Op;

/// Each multiplication costs up to half a unit in the last place, so larger powers go to `pow`.
constexpr double largest_expanded_power = 16;
constexpr std::size_t most_factors = 8;

int latency(Op op) {
    if (op == Op::Neg || op == Op::Abs || op == Op::Select) return 1;
    if (op == Op::Div || op == Op::Sqrt) return 16;
    if (op == Op::Pow) return 8;
    return expr::operation(op).is_library_call() ? 60 : 4;
}

Expr fma(Expr a, Expr b, Expr c) {
    return {*a.graph, a.graph->make(Op::Fma, {a.id, b.id, c.id})};
}

/// Whether `a` changes less often than `b`, so that work on `a` alone leaves an inner loop.
bool is_slower(Expr a, Expr b) {
    const auto pace = [](Expr e) {
        return e.node().only(coefficients) ? 0 : (e.node().roles & expr::role::state) == 0 ? 1 : 2;
    };
    return pace(a) < pace(b);
}

Expr whole_power(Expr base, unsigned exponent) {
    Expr product = base.constant(1);
    for (; exponent > 0; exponent /= 2, base = base * base)
        if (exponent % 2 == 1) product = product * base;
    return product;
}

Expr expand_power(Expr base, Expr exponent) {
    if (base.is(expr::evaluate(Op::E, {}))) return apply(Op::Exp, exponent);
    const double power = std::abs(exponent.node().number);
    if (!exponent.is_number() || power > largest_expanded_power || std::fmod(power, 0.5) != 0)
        return pow(base, exponent);
    const auto whole = static_cast<unsigned>(power);
    Expr result = whole_power(base, whole);
    if (power != whole) result = result * sqrt(base);
    // An odd power keeps the root as a factor, and with it the NaN of a negative radicand.
    else if (base.op() == Op::Sqrt && whole % 2 == 1) result = whole_power(base.operand(0), whole / 2) * base;
    else if (base.op() == Op::Neg && whole % 2 == 0) result = whole_power(base.operand(0), whole);
    return exponent.node().number < 0 ? 1 / result : result;
}

/// All that is beneath the nodes whose operation is of a kind.
std::unordered_set<NodeId> feeding(const expr::Graph& graph, std::span<const NodeId> roots, bool (*is_of_kind)(Op)) {
    const Nodes order = graph.reachable(roots);
    std::unordered_set<NodeId> found;
    for (const NodeId id : std::views::reverse(order))
        if (const Node node = graph[id]; is_of_kind(node.op) || found.contains(id))
            found.insert(node.operands().begin(), node.operands().end());
    return found;
}

/// The vector sine and cosine may pass 1 by a rounding, where sqrt(1 - cos(x)) or acos(cos(x)) has no value.
Nodes bound_sines(expr::Graph& graph, std::span<const NodeId> roots) {
    const auto delicate = feeding(graph, roots, [](Op op) { return expr::operation(op).partial; });
    const auto rule = [&](NodeId id, const Node& node) {
        if (node.arity == 0) return id;
        const Expr value{graph, graph.make(node.op, node.operands())};
        if (!expr::is_sinusoid(node.op) || !delicate.contains(id)) return value.id;
        const Expr one = value.constant(1);
        return select(apply(Op::Outweighs, value, one), apply(Op::Sign, value), value).id;
    };
    expr::NodeMap done;
    return expr::rewrite(graph, roots, rule, done);
}

/// So that the two terms of a pair share what does not depend on which way round they are.
std::optional<Expr> with_sign_outside(Op op, Expr a, Expr b) {
    if (op == Op::Sub && b.id < a.id && a.op() == Op::Gather && b.op() == Op::Gather)
        return -Expr{*a.graph, a.graph->make(Op::Sub, {b.id, a.id})};
    if ((op == Op::Add || op == Op::Mul) && a.op() == Op::Gather && b.op() == Op::Gather && b.id < a.id)
        return apply(op, b, a);
    if (a.op() != Op::Neg) return std::nullopt;
    const std::string_view name = expr::operation(op).name;
    if (name == "cos" || name == "cosh" || name == "abs") return apply(op, a.operand(0));
    if (name == "sin" || name == "tanh" || name == "atan") return -apply(op, a.operand(0));
    return std::nullopt;
}

Nodes expand_powers(expr::Graph& graph, std::span<const NodeId> roots) {
    const auto rule = [&](NodeId id, const Node& node) {
        if (node.op == Op::Pi || node.op == Op::E) return graph.number(expr::evaluate(node.op, {}));
        if (node.arity == 0) return id;
        const Expr a{graph, node.slots[0]};
        const Expr b{graph, node.slots[1]};
        if (node.op == Op::Pow) return expand_power(a, b).id;
        // x2 - x1 and x1 - x2 then share their square, and a pair of bodies its distance.
        if (node.op == Op::Sub && a.op() == Op::Symbol && b.op() == Op::Symbol && b.id < a.id) return (-(b - a)).id;
        if (node.length > 1)
            if (const auto mirrored = with_sign_outside(node.op, a, b)) return mirrored->id;
        // Not through the algebra, where 0*x is 0 even if x is not finite.
        if ((node.op == Op::Mul || node.op == Op::Div) && (a.is(0) || b.is(0)))
            return graph.make(node.op, node.operands());
        return apply(graph, node.op, node.operands()).id;
    };
    expr::NodeMap done;
    return expr::rewrite(graph, roots, rule, done);
}

} // namespace

int Tuner::ready(Expr value) {
    const auto known = [&](NodeId id) { return ready_.contains(id) || (graph_[id].roles & expr::role::state) == 0; };
    for (const NodeId id : graph_.reachable({&value.id, 1}, known)) {
        if (known(id)) continue;
        const Node node = graph_[id];
        int latest = 0;
        for (const NodeId operand : node.operands())
            latest = std::max(latest, ready_.contains(operand) ? ready_[operand] : 0);
        ready_[id] = node.op == Op::Symbol ? 1 : latest + latency(node.op);
    }
    return ready_.contains(value.id) ? ready_[value.id] : 0;
}

Expr Tuner::add_scaled(Expr base, Expr scale, Expr term) {
    if (term.is(0)) return base;
    std::vector<Expr> factors;
    for (std::vector<Expr> pending{term}; !pending.empty();) {
        const Expr factor = pending.back();
        pending.pop_back();
        const bool room = factors.size() + pending.size() < most_factors;
        if (factor.node().only(coefficients)) {
            scale = scale * factor;
        } else if (factor.op() == Op::Neg) {
            scale = -scale;
            pending.push_back(factor.operand(0));
        } else if (room && factor.op() == Op::Mul) {
            pending.insert(pending.end(), {factor.operand(1), factor.operand(0)});
        } else if (room && factor.op() == Op::Div && !factor.operand(0).is(1)) {
            pending.insert(pending.end(), {1 / factor.operand(1), factor.operand(0)});
        } else if (factor.op() == Op::Pow && factor.operand(1).is(3) && factor.operand(0).op() == Op::Symbol) {
            factors.insert(factors.end(), 3, factor.operand(0));
        } else {
            factors.push_back(factor);
        }
    }
    factors.insert(factors.begin(), scale);
    if (factors.size() == 1) return base + scale;
    for (;;) {
        std::ranges::stable_sort(factors, {}, [&](Expr factor) { return ready(factor); });
        if (factors.size() == 2)
            return is_slower(factors[1], base) ? base + factors[0] * factors[1] : fma(factors[0], factors[1], base);
        factors.push_back(factors[0] * factors[1]);
        factors.erase(factors.begin(), factors.begin() + 2);
    }
}

Expr Tuner::fuse(Op op, Expr left, Expr right) {
    const Expr plain{graph_, graph_.make(op, {left.id, right.id})};
    const auto product_in = [&](Expr side) -> std::optional<std::pair<Expr, Expr>> {
        const bool negated = side.op() == Op::Neg;
        if (negated) side = side.operand(0);
        if (side.op() != Op::Mul || is_slower(side, plain)) return std::nullopt;
        return std::pair{negated ? -side.operand(0) : side.operand(0), side.operand(1)};
    };
    const auto first = product_in(left);
    const auto second = product_in(right);
    // Fused, a*b - c*d is not 0 where the products are equal, and its square root could be NaN.
    if (first && second && (op == Op::Sub) != (left.op() == Op::Neg)) return plain;
    if (second && (!first || ready(right) >= ready(left)))
        return fma(op == Op::Sub ? -second->first : second->first, second->second, left);
    return first ? fma(first->first, first->second, op == Op::Sub ? -right : right) : plain;
}

/// In that of r^3 = s*sqrt(s), the division need not wait for the root. No factor leaves the range of the result.
Expr Tuner::reciprocal(Expr divisor) const {
    const bool is_cube = divisor.op() == Op::Mul && divisor.operand(1).op() == Op::Sqrt &&
                         divisor.operand(1).operand(0) == divisor.operand(0);
    if (!is_cube || aim_ != Aim::short_chains) return 1 / divisor;
    const Expr inverse_square = 1 / divisor.operand(0);
    return divisor.operand(1) * inverse_square * inverse_square;
}

Nodes Tuner::finish(std::span<const NodeId> roots) {
    return finish_test(expr::passing_nan(graph_, roots));
}

Nodes Tuner::finish_test(std::span<const NodeId> roots) {
    const Nodes expanded = bound_sines(graph_, expand_powers(graph_, roots));
    // What feeds a jump must round as written, or `t/3 >= 1` could turn a step late.
    const auto as_written = feeding(graph_, expanded, expr::is_discontinuous);
    expr::FlatMap<NodeId, int> divisions_by;
    for (const NodeId id : graph_.reachable(expanded))
        if (graph_[id].op == Op::Div) ++divisions_by[graph_[id].slots[1]];

    // In m*dx/r^3 and m*dy/r^3 over arrays, which are bound by the number of operations, m/r^3 is formed once.
    std::map<std::pair<NodeId, NodeId>, int> shared_factors;
    const auto factor_and_divisor = [&](NodeId id) {
        return std::pair{graph_[graph_[id].slots[0]].slots[0], graph_[id].slots[1]};
    };
    const auto divides_product = [&](NodeId id) {
        return graph_[id].op == Op::Div && graph_[id].length > 1 && graph_[graph_[id].slots[0]].op == Op::Mul;
    };
    for (const NodeId id : graph_.has_arrays() ? graph_.reachable(expanded) : Nodes{})
        if (divides_product(id)) ++shared_factors[factor_and_divisor(id)];

    expr::NodeMap divided;
    const auto use_reciprocals = [&](NodeId id, const Node& node) {
        if (node.arity == 0) return id;
        const Expr a{graph_, node.slots[0]};
        const Expr b{graph_, node.slots[1]};
        const bool worth_it =
            node.op == Op::Div && !node.only(aim_ == Aim::steady_steps ? coefficients : expr::role::parameter) &&
            !as_written.contains(id) && !a.is(0) && (is_slower(b, a) || divisions_by[graph_[id].slots[1]] > 1);
        if (worth_it && divides_product(id) && a.op() == Op::Mul && shared_factors[factor_and_divisor(id)] > 1)
            return (a.operand(0) * (1 / b) * a.operand(1)).id;
        // The algebra would make a second division of it.
        if (worth_it && a.is(-1)) return graph_.make(Op::Mul, {a.id, reciprocal(b).id});
        return worth_it ? (a * reciprocal(b)).id : graph_.make(node.op, node.operands());
    };
    Nodes multiplied = expr::rewrite(graph_, expanded, use_reciprocals, divided);
    if (aim_ == Aim::balance) return multiplied;

    const auto still_as_written = feeding(graph_, multiplied, expr::is_discontinuous);
    expr::NodeMap fused;
    const auto use_fma = [&](NodeId id, const Node& node) {
        if (node.arity == 0) return id;
        const bool may =
            (node.op == Op::Add || node.op == Op::Sub) && !node.only(coefficients) && !still_as_written.contains(id);
        return may ? fuse(node.op, {graph_, node.slots[0]}, {graph_, node.slots[1]}).id
                   : graph_.make(node.op, node.operands());
    };
    return expr::rewrite(graph_, multiplied, use_fma, fused);
}

} // namespace xddot::derive
