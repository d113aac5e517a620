#include "model/system/jumps.hpp"

#include "expr/lookups.hpp"
#include "expr/transform.hpp"

#include <set>

namespace xddot::model {
namespace {

using expr::Expr;
using expr::Op;

bool is_constant(Expr value) {
    return value.node().only(expr::role::parameter);
}

/// u/|u| and |u|/u, with any other factors, as sign(u).
Expr with_sign(Expr quotient) {
    for (const NodeId id : quotient.graph->reachable({&quotient.id, 1})) {
        const Expr magnitude{*quotient.graph, id};
        if (magnitude.op() != Op::Abs) continue;
        const Expr u = magnitude.operand(0);
        for (const auto& [above, below] : {std::pair{u, magnitude}, std::pair{magnitude, u}}) {
            const auto numerator = without_factor(quotient.operand(0), above);
            const auto divisor = without_factor(quotient.operand(1), below);
            if (numerator && divisor) return *numerator / *divisor * apply(Op::Sign, u);
        }
    }
    return quotient;
}

/// What is 0 at the poles of the operation.
std::optional<Expr> divisor_of(Expr value) {
    if (value.op() == Op::Div) return value.operand(1);
    if (value.op() == expr::find_function("tan")) return call("cos", value.operand(0));
    const bool is_reciprocal = value.op() == Op::Pow && value.operand(1).is(-1);
    return is_reciprocal ? std::optional{value.operand(0)} : std::nullopt;
}

/// The same value, with the jumps that are written without a switch given one.
NodeId with_switches(NodeId root, expr::Graph& graph) {
    Nodes bounded; // A pole in the argument of atan or tanh is a jump.
    const auto rule = [&](Expr value) {
        if (const std::string_view name = expr::operation(value.op()).name;
            name == "atan" || name == "tanh" || name == "erf")
            bounded.push_back(value.operand(0).id);
        return value.op() == Op::Div && !is_constant(value.operand(1)) ? with_sign(value) : value;
    };
    NodeId value = expr::rewrite_operations(graph, {&root, 1}, rule).front();
    for (const NodeId id : graph.reachable(bounded))
        if (const auto divisor = divisor_of({graph, id}); divisor && !is_constant(*divisor))
            value = graph.make(Op::Add, {value, graph.make(Op::Mul, {graph.number(0), apply(Op::Sign, *divisor).id})});
    return value;
}

} // namespace

void keep_possible_jumps(std::vector<Continuity>& continuities, expr::Graph& graph, std::span<const Event> events) {
    for (Continuity& own : continuities) own.value = with_switches(own.value, graph);
    std::set<NodeId> assigned;
    for (const Event& event : events)
        for (const NodeId symbol : graph.symbols_in(event.targets)) assigned.insert(symbol);
    std::set<std::tuple<NodeId, bool, std::optional<NodeId>>> seen;
    std::erase_if(continuities, [&](const Continuity& own) {
        const auto may_jump = [&](NodeId id) {
            if (expr::may_jump(graph, id)) return !is_constant({graph, id});
            return own.is_in_time && assigned.contains(id);
        };
        return !seen.emplace(own.value, own.is_in_time, own.unknown).second ||
               std::ranges::none_of(graph.reachable({&own.value, 1}), may_jump);
    });
}

} // namespace xddot::model
