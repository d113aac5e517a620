#include "derive/piecewise/friction_forms.hpp"

#include "derive/piecewise/stairs.hpp"
#include "expr/operations.hpp"
#include "expr/transform.hpp"

#include <set>

namespace xddot::derive {
namespace {

using expr::Expr;
using expr::NodeId;
using expr::Op;

bool uses_velocity(Expr value) {
    return (value.node().roles & expr::role::velocity) != 0;
}

/// base^exponent
struct Power {
    Expr base;
    Expr exponent;
};

/// Those of a product or quotient, as far down as anyone writes them.
std::vector<Power> factors_of(Expr product) {
    constexpr std::size_t most_factors = 12;
    std::vector<Power> factors;
    for (std::vector<Power> pending{{product, product.constant(1)}}; !pending.empty();) {
        const auto [base, exponent] = pending.back();
        pending.pop_back();
        const Op op = factors.size() + pending.size() < most_factors ? base.op() : Op::Symbol;
        const bool is_plain = exponent.is(1) || exponent.is(-1);
        if (is_plain && (op == Op::Mul || op == Op::Div || op == Op::Neg)) {
            pending.push_back({base.operand(0), exponent});
            if (op == Op::Neg) factors.push_back({base.constant(-1), base.constant(1)});
            else pending.push_back({base.operand(1), op == Op::Mul ? exponent : -exponent});
        } else if (op == Op::Sqrt && !is_norm(base) && base.operand(0).op() == Op::Abs) {
            pending.push_back({base.operand(0), 0.5 * exponent});
        } else if (op == Op::Pow && !is_norm(base) && (base.operand(0).op() == Op::Abs || is_norm(base.operand(0)))) {
            pending.push_back({base.operand(0), base.operand(1) * exponent});
        } else {
            factors.push_back({base, exponent});
        }
    }
    return factors;
}

/// Whether w*|w|^exponent may lack a value at rest, although it stays bounded on the way there.
bool is_friction_law(Expr exponent) {
    if (!exponent.is_number()) return exponent.node().only(expr::role::parameter);
    return exponent.node().number >= -1 && exponent.node().number < 0;
}

/// w*|w|^p is sign(w)*|w|^(p + 1), and |w|/w is sign(w).
Expr with_sign(Expr product) {
    std::vector<Power> factors = factors_of(product);
    for (Power& size : factors) {
        if (size.base.op() != Op::Abs || !uses_velocity(size.base)) continue;
        const auto slip = std::ranges::find_if(factors, [&](const Power& other) {
            return other.base == size.base.operand(0) &&
                   (other.exponent.is(1) ? is_friction_law(size.exponent)
                                         : other.exponent.is(-1) && size.exponent.is(1));
        });
        if (slip == factors.end()) continue;
        size.exponent = size.exponent + slip->exponent;
        *slip = {apply(Op::Sign, slip->base), product.constant(1)};
        Expr result = product.constant(1);
        for (const auto& [base, exponent] : factors)
            result = exponent.is(-1) ? result / base : result * pow(base, exponent);
        return result;
    }
    return product;
}

/// sqrt(w^2) is |w|, and (vx^2 + vy^2)^p is a power of a norm.
Expr with_norm(Expr value) {
    const bool is_reciprocal = value.op() == Op::Pow && is_friction_law(2 * value.operand(1));
    const Expr root = is_reciprocal ? sqrt(value.operand(0)) : value;
    std::vector<Expr> components = components_of(root);
    std::erase_if(components, [](Expr component) { return component.is(0); });
    if (components.empty() || !std::ranges::all_of(components, uses_velocity)) return value;
    const Expr norm = components.size() == 1 ? abs(components[0]) : root;
    return is_reciprocal ? pow(norm, 2 * value.operand(1)) : norm;
}

/// `v ? a : b` asks whether v != 0, and `v^2 > 0` whether |v| > 0.
Expr with_plain_test_for_rest(Expr value) {
    const Expr tested = value.operand(0);
    if (!uses_velocity(tested)) return value;
    if (value.op() == Op::Select)
        return tested.op() != Op::Symbol
                   ? value
                   : select(apply(Op::NotEqual, tested, value.constant(0)), value.operand(1), value.operand(2));
    const std::vector<Expr> components = value.operand(1).is(0) ? components_of(sqrt(tested)) : std::vector<Expr>{};
    if (components.empty()) return value;
    return apply(value.op(), components.size() == 1 ? abs(components[0]) : sqrt(tested), value.operand(1));
}

/// The sign of k*w, or its comparison with 0, by that of w. Jumps at the same velocity so become one contact.
Expr without_scale(Expr jump) {
    const Expr zero = jump.constant(0);
    if (jump.op() != Op::Sign && !(expr::is_comparison(jump.op()) && jump.operand(1).is(0))) return jump;
    Expr slip = jump.operand(0);
    Expr side = jump.constant(1);
    const auto is_scale = [&](std::size_t i) { return slip.operand(i).node().only(expr::role::parameter); };
    while (slip.op() == Op::Neg || (slip.op() == Op::Mul && (is_scale(0) || is_scale(1))) ||
           (slip.op() == Op::Div && is_scale(1))) {
        const std::size_t kept = slip.op() == Op::Mul && is_scale(0) ? 1 : 0;
        if (slip.op() == Op::Neg) side = -side;
        else if (slip.op() == Op::Mul) side = side * apply(Op::Sign, slip.operand(1 - kept));
        else side = side * apply(Op::Sign, jump.constant(1) / slip.operand(1)); // It may be 0.
        slip = slip.operand(kept);
    }
    if (slip == jump.operand(0)) return jump;
    if (jump.op() == Op::Sign) return side * apply(Op::Sign, slip);
    const auto test = [&](Expr value) { return apply(jump.op(), value, zero); };
    return select(side, select(side + jump.constant(1), test(slip), test(-slip)), test(zero));
}

} // namespace

bool is_friction(const expr::Node& node) {
    return (node.roles & expr::role::velocity) != 0 &&
           (node.op == Op::Sign || expr::is_comparison(node.op) || expr::operation(node.op).name == "cbrt");
}

expr::Nodes with_plain_friction(expr::Graph& graph, std::span<const NodeId> roots) {
    const expr::Nodes plain = expr::rewrite_operations(graph, roots, [](Expr value) {
        const Op op = value.op();
        if (!uses_velocity(value)) return value;
        if (op == Op::Select || expr::is_comparison(op)) return with_plain_test_for_rest(value);
        return op == Op::Mul || op == Op::Div ? with_sign(value) : with_norm(value);
    });
    return expr::rewrite_operations(graph, plain,
                                    [](Expr value) { return uses_velocity(value) ? without_scale(value) : value; });
}

expr::Nodes slip_speeds(expr::Graph& graph, std::span<const NodeId> roots) {
    std::set<NodeId> speeds;
    for (const NodeId id : graph.reachable(roots)) {
        const Expr value{graph, id};
        if ((value.op() != Op::Div && value.op() != Op::Pow) || !uses_velocity(value)) continue;
        for (const auto& [base, exponent] : factors_of(value))
            if (const auto components = components_of(base);
                components.size() > 1 && is_friction_law(exponent) && std::ranges::all_of(components, uses_velocity))
                speeds.insert(base.id);
    }
    return {speeds.begin(), speeds.end()};
}

bool may_stick(expr::Graph& graph, std::span<const NodeId> roots) {
    const expr::Nodes plain = with_plain_friction(graph, with_risers(graph, roots, Risers::all));
    return !slip_speeds(graph, plain).empty() ||
           std::ranges::any_of(graph.reachable(plain), [&](NodeId id) { return is_friction(graph[id]); });
}

} // namespace xddot::derive
