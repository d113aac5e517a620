#include "expr/domain.hpp"

#include "expr/operations.hpp"
#include "expr/transform.hpp"

#include <cmath>
#include <unordered_set>

namespace xddot::expr {
namespace {

bool has_bounded_domain(Expr value) {
    return operation(value.op()).partial && !is_whole_power(value) && !is_norm(value);
}

bool is_partial(Expr operation) {
    const bool divides = operation.op() == Op::Div || operation.op() == Op::Mod;
    return has_bounded_domain(operation) || operation.op() == Op::Element || operation.op() == Op::SparseSolve ||
           (divides && !operation.operand(1).node().only(role::parameter));
}

/// A comparison, a choice, && or ||, some of whose operands are `doubtful`.
Expr switch_passing_nan(Expr plain, std::span<const Expr> doubtful) {
    Expr value = plain;
    for (const Expr operand : doubtful) value = unless_nan(operand, value);
    const Expr zero = plain.constant(0);
    for (std::size_t side = 0; (plain.op() == Op::And || plain.op() == Op::Or) && side < 2; ++side) {
        const Expr operand = plain.operand(side);
        value = plain.op() == Op::And ? select(operand, value, zero)
                                      : select(apply(Op::Outweighs, operand, zero), plain.constant(1), value);
    }
    return value;
}

} // namespace

bool may_lack_value(Graph& graph, std::span<const NodeId> roots) {
    return std::ranges::any_of(graph.reachable(roots), [&](NodeId id) { return is_partial({graph, id}); });
}

Expr unless_nan(Expr witness, Expr value) {
    return select(apply(Op::IsNumber, witness), value, value.constant(NAN));
}

Nodes passing_nan(Graph& graph, std::span<const NodeId> roots) {
    const auto is_switch = [](Op op) { return op >= Op::Less && op <= Op::Select; };
    if (std::ranges::none_of(graph.reachable(roots), [&](NodeId id) { return is_switch(graph[id].op); }))
        return {roots.begin(), roots.end()};
    std::unordered_set<NodeId> may_be_nan;
    const auto rule = [&](NodeId id, const Node& node) {
        if (node.arity == 0) return id;
        Expr value{graph, graph.make(node.op, node.operands())};
        if (node.op == Op::Outweighs || node.op == Op::IsNumber) return value.id;
        const bool is_doubtful = is_partial(value) || std::ranges::any_of(node.operands(), [&](NodeId operand) {
                                     return may_be_nan.contains(operand);
                                 });
        std::vector<Expr> tested;
        for (const NodeId operand : node.operands().first(node.op == Op::Select ? 1 : node.arity))
            if (is_switch(node.op) && may_be_nan.contains(operand)) tested.emplace_back(graph, operand);
        if (!tested.empty()) value = switch_passing_nan(value, tested);
        if (is_doubtful) may_be_nan.insert(value.id);
        return value.id;
    };
    NodeMap done;
    return rewrite(graph, roots, rule, done);
}

Nodes made_total(Graph& graph, std::span<const NodeId> roots) {
    return rewrite_operations(graph, roots, [](Expr value) {
        if (!has_bounded_domain(value) || value.node().only(role::parameter)) return value;
        return select(apply(Op::IsNumber, value), value, value.constant(0));
    });
}

} // namespace xddot::expr
