#include "derive/piecewise.hpp"

#include "derive/sticking.hpp"
#include "expr/operations.hpp"
#include "expr/transform.hpp"

#include <cmath>
#include <numbers>
#include <ranges>

namespace xddot::derive {
namespace {

using expr::Expr;
using expr::Op;

/// A step overshoots a surface in the old mode, where `x > 0 ? sqrt(x) : 0` has no value. It gets 0 there.
Nodes made_total(expr::Graph& graph, std::span<const NodeId> roots) {
    const auto rule = [&](NodeId id, const expr::Node& node) {
        if (node.arity == 0) return id;
        const Expr value{graph, graph.make(node.op, node.operands())};
        const bool whole_power = node.op == Op::Pow && value.operand(1).is(std::round(value.operand(1).node().number));
        if (!expr::operation(node.op).partial || whole_power || node.only(expr::role::parameter)) return value.id;
        return select(apply(Op::Equal, value, value), value, value.constant(0)).id;
    };
    expr::NodeMap done;
    return expr::rewrite(graph, roots, rule, done);
}

/// The time at which an expression that is linear in t passes through zero.
std::optional<Expr> root_in_time(Expr line, NodeId t) {
    if ((line.node().roles & expr::role::motion) != 0 ||
        expr::linearity(*line.graph, {&line.id, 1}, {&t, 1}).dependence != Dependence::linear)
        return std::nullopt;
    return -expr::substitute(line, {{t, line.constant(0).id}}) / derivative(line, t);
}

/// Smooth pulses and steps are made from powers, tanh and the like of (t - T)/w, or from exp of a quadratic.
/// The derivative of one is 0 at its centre, so a point on each flank is listed too.
Nodes pulse_times(System& system) {
    // In widths from the centre; an irrational number, at which no further derivative is 0.
    constexpr double flank = std::numbers::phi - 1;
    Nodes times;
    const auto add = [&](Expr centre, Expr width) {
        times.insert(times.end(), {centre.id, (centre - flank * width).id, (centre + flank * width).id});
    };
    for (const NodeId id : system.graph.reachable(system.accelerations)) {
        const Expr node{system.graph, id};
        const expr::Operation& operation = expr::operation(node.op());
        if (!operation.is_library_call() || operation.periodic || (node.node().roles & expr::role::time) == 0) continue;
        for (std::size_t i = 0; i < node.node().arity; ++i) {
            if ((node.operand(i).node().roles & expr::role::motion) != 0) continue;
            const Expr slope = derivative(node.operand(i), system.t);
            if (const auto root = root_in_time(node.operand(i), system.t)) add(*root, 1 / slope);
            if (const auto root = root_in_time(slope, system.t)) add(*root, 1 / sqrt(abs(derivative(slope, system.t))));
        }
    }
    return times;
}

bool may_spike(const expr::Graph& graph, NodeId value) {
    return std::ranges::any_of(graph.reachable({&value, 1}), [&](NodeId id) {
        const expr::Node node = graph[id];
        if (node.only(expr::role::parameter)) return false;
        if (node.op == Op::Div) return !graph[node.slots[1]].only(expr::role::parameter);
        if (node.op == Op::Pow && graph[node.slots[1]].op == Op::Number && graph[node.slots[1]].number == 2)
            return false;
        return expr::operation(node.op).is_library_call() || expr::operation(node.op).partial;
    });
}

/// Marks the surfaces whose modes the watched value uses, and in turn those that theirs use.
void mark_surfaces_of(NodeId watched, bool acts, const expr::Graph& graph, std::vector<Surface>& surfaces) {
    Nodes used = graph.symbols_in({&watched, 1});
    for (Surface& surface : std::views::reverse(surfaces)) {
        if (std::ranges::find(used, surface.mode) == used.end()) continue;
        surface.in_event = true;
        surface.acts = surface.acts || acts;
        used = expr::join({used, graph.symbols_in({&surface.value, 1})});
    }
}

void add_events(Piecewise& piecewise, Freezer& freezer) {
    System& system = piecewise.system;
    for (Surface& surface : freezer.surfaces()) surface.in_motion = surface.acts = true;
    for (model::Event& event : system.events) {
        event.condition = freezer.freeze({&event.condition, 1}).front();
        mark_surfaces_of(event.condition, !event.only_marks(), system.graph, freezer.surfaces());
    }
    for (model::Continuity& continuity : system.continuities) {
        continuity.value = freezer.freeze({&continuity.value, 1}).front();
        mark_surfaces_of(continuity.value, false, system.graph, freezer.surfaces());
    }
    piecewise.surfaces = freezer.surfaces();
    Nodes values;
    for (Surface& surface : piecewise.surfaces) {
        values.push_back(surface.value);
        surface.may_spike = may_spike(system.graph, surface.value);
    }
    piecewise.slopes = rates_of(system, values);
    const bool need_jerk = std::ranges::any_of(
        piecewise.slopes, [&](NodeId slope) { return (system.graph[slope].roles & expr::role::acceleration) != 0; });
    piecewise.curvatures =
        rates_of(system, piecewise.slopes, need_jerk ? rates_of(system, system.accelerations) : Nodes{});
}

} // namespace

Nodes Piecewise::inputs() const {
    Nodes symbols = system.parameters;
    for (const Surface& surface : surfaces) symbols.insert(symbols.end(), {surface.mode, surface.low, surface.high});
    return symbols;
}

Piecewise with_frozen_events(const System& system) {
    Piecewise piecewise;
    piecewise.system = system;
    piecewise.checked_accelerations = system.accelerations;
    Freezer freezer{piecewise.system.graph};
    add_events(piecewise, freezer);
    return piecewise;
}

Piecewise with_all_frozen(const System& system) {
    Piecewise piecewise;
    System& frozen = piecewise.system = system;
    expr::Graph& graph = frozen.graph;
    piecewise.peaks = pulse_times(frozen);
    Freezer freezer{graph};
    const Nodes partial = freezer.freeze(system.accelerations);
    const Nodes total = freezer.surfaces().empty() ? partial : made_total(graph, partial);
    frozen.accelerations = total;
    add_sticking(frozen, freezer);
    for (std::size_t i = 0; i < system.v.size(); ++i) {
        const Expr original{graph, system.accelerations[i]};
        const Expr smooth{graph, frozen.accelerations[i]};
        piecewise.checked_accelerations.push_back(
            total[i] == partial[i] ? smooth.id : select(apply(Op::Equal, original, original), smooth, original).id);
    }
    add_events(piecewise, freezer);
    return piecewise;
}

} // namespace xddot::derive
