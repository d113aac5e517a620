#include "derive/piecewise/clock.hpp"

#include "expr/transform.hpp"

namespace xddot::derive {

using expr::Expr;
using expr::NodeId;
using expr::Op;

NodeId count_time_from_origin(model::System& system) {
    expr::Graph& graph = system.graph;
    system.parameters.push_back(graph.symbol("[origin]", expr::role::parameter));
    const NodeId clock = graph.make(Op::Add, {system.parameters.back(), system.t});
    expr::NodeMap done{{system.t, clock}};
    const auto remake = [&](NodeId id, const expr::Node& node) {
        if (node.arity == 0) return id;
        if (node.op != Op::Sub) return graph.make(node.op, node.operands());
        const auto [left, right] = without_origin(clock, {graph, node.slots[0]}, {graph, node.slots[1]});
        return graph.make(Op::Sub, {left.id, right.id});
    };
    system.change_expressions([&](std::span<const NodeId> roots) { return expr::rewrite(graph, roots, remake, done); });
    return clock;
}

std::pair<Expr, Expr> without_origin(NodeId clock, Expr left, Expr right) {
    const auto is_deadline = [&](Expr time, Expr other) {
        return time.id == clock && other.node().only(expr::role::parameter);
    };
    if (is_deadline(left, right)) return {left.operand(1), right - left.operand(0)};
    if (is_deadline(right, left)) return {left - right.operand(0), right.operand(1)};
    return {left, right};
}

} // namespace xddot::derive
