#include "derive/piecewise/stairs.hpp"

#include "expr/transform.hpp"

namespace xddot::derive {
namespace {

using expr::Expr;
using expr::NodeId;
using expr::Op;

/// The jump at 0 is always written apart, so that it shares a contact with any friction there.
Expr floor_with(Risers risers, Expr w) {
    const Expr is_negative = apply(Op::Less, w, w.constant(0));
    if (risers == Risers::at_zero) {
        const Expr floor = apply(Op::Floor, w);
        return select(is_negative, apply(Op::Min, floor, w.constant(-1)), apply(Op::Max, floor, w.constant(0)));
    }
    // Nothing jumps where the nearest whole number changes. While that is 0, the other riser is out of reach at 1.
    const Expr nearest = apply(Op::Floor, w + w.constant(0.5));
    const Expr riser = select(nearest, nearest, w.constant(1));
    return select(nearest, nearest - apply(Op::Less, w, riser), -is_negative);
}

} // namespace

Expr in_terms_of_floor(Expr value, const std::function<Expr(Expr)>& floor) {
    const Expr w = value.operand(0);
    switch (value.op()) {
    case Op::Floor: return floor(w);
    case Op::Ceil: return -floor(-w);
    case Op::Mod: return w - value.operand(1) * floor(w / value.operand(1));
    default: return value;
    }
}

expr::Nodes with_risers(expr::Graph& graph, std::span<const NodeId> roots, Risers risers) {
    if (risers == Risers::none) return {roots.begin(), roots.end()};
    return expr::rewrite_operations(graph, roots, [&](Expr value) {
        if ((value.node().roles & expr::role::velocity) == 0) return value;
        return in_terms_of_floor(value, [&](Expr w) { return floor_with(risers, w); });
    });
}

} // namespace xddot::derive
