#include "derive/piecewise/observed_forces.hpp"

#include "derive/piecewise/friction_forms.hpp"
#include "expr/operations.hpp"
#include "expr/transform.hpp"

#include <functional>

namespace xddot::derive {
namespace {

using expr::Expr;
using expr::Op;

bool has_any(const Nodes& sorted, std::span<const NodeId> others) {
    return std::ranges::any_of(others, [&](NodeId one) { return std::ranges::binary_search(sorted, one); });
}

/// Whether it is a difference of the velocities of bodies. A controller's surface, such as v + x, is not.
bool is_slip(System& system, NodeId value) {
    expr::NodeMap at_rest;
    for (const NodeId v : std::span{system.v}.first(system.x.size())) at_rest[v] = system.graph.number(0);
    const Expr left = expr::substitute({system.graph, value}, std::move(at_rest));
    return (left.node().roles & (expr::role::position | expr::role::velocity)) == 0;
}

/// Whether the value has dry friction in it: the sign or the direction of a slip, or a choice between opposite values.
/// Any other jump is a relay, which chatters between its two values and never has one between them.
bool has_friction(System& system, NodeId value) {
    expr::Graph& graph = system.graph;
    if ((graph[value].roles & expr::role::velocity) == 0) return false;
    const Nodes plain = with_plain_friction(graph, {&value, 1});
    const auto is_dry = [&](NodeId id) {
        const Expr part{graph, id};
        if (part.op() == Op::Sign) return is_friction(part.node()) && is_slip(system, part.operand(0).id);
        if (part.op() != Op::Select || !is_friction(part.operand(0).node()) || part.operand(0).op() == Op::Sign)
            return false;
        const Expr test = part.operand(0);
        return (part.operand(1) == -part.operand(2) || -part.operand(1) == part.operand(2)) &&
               is_slip(system, (test.operand(0) - test.operand(1)).id);
    };
    return std::ranges::any_of(graph.reachable(plain), is_dry) || !slip_speeds(graph, plain).empty();
}

class ForceFinder {
public:
    /// `drivers` are the accelerations of the velocities that slip.
    ForceFinder(System& system, std::span<const NodeId> drivers)
        : system_(system), graph_(system.graph), driving_(graph_.reachable(drivers)) {}

    /// A rate is blended as a whole where it is linear in the forces. No part of an event is.
    NodeId with_stand_ins(NodeId root, bool is_of_event) {
        forms_.clear();
        for (const NodeId id : graph_.reachable({&root, 1}, [&](NodeId one) { return is_driving(one); }))
            forms_[id] = is_driving(id) || graph_[id].arity == 0 ? forms_of_leaf(id) : forms_of(id, is_of_event);
        const Forms& whole = forms_.at(root);
        return is_of_event && !whole.is_sign ? whole.apart : whole.kept;
    }

    std::map<NodeId, NodeId> stand_ins; ///< By force. Not all of them are used.

private:
    /// One part of a formula, with stand-ins for more and more of its forces.
    struct Forms {
        NodeId kept;          ///< For those in which it is not linear.
        NodeId named;         ///< Also for those that the equations have as they stand, but for a bare sign.
        NodeId apart;         ///< For all.
        bool is_sign = false; ///< Whether it is sign(v), or its negative.

        [[nodiscard]] bool has_force() const { return kept != apart; }
    };

    [[nodiscard]] bool is_driving(NodeId id) const { return std::ranges::binary_search(driving_, id); }

    Forms forms_of_leaf(NodeId id) {
        const Expr value{graph_, id};
        const bool is_truth = expr::is_comparison(value.op()) || value.op() == Op::And || value.op() == Op::Or;
        if (is_truth || !is_driving(id) || !has_friction(system_, id)) return {id, id, id};
        const NodeId symbol = stand_ins[id] = graph_.own_symbol("force", id, expr::role::position);
        const bool is_sign = (value.op() == Op::Neg ? value.operand(0) : value).op() == Op::Sign;
        return {id, is_sign ? id : symbol, symbol, is_sign};
    }

    Forms forms_of(NodeId id, bool is_of_event) {
        const expr::Node node = graph_[id];
        const auto made_of = [&](auto form) {
            Nodes operands;
            for (const NodeId operand : node.operands()) operands.push_back(std::invoke(form, forms_.at(operand)));
            return graph_.make(node.op, operands);
        };
        if (stays_linear(node))
            return {made_of(&Forms::kept), made_of(&Forms::named), made_of(&Forms::apart),
                    node.op == Op::Neg && forms_.at(node.slots[0]).is_sign};
        // These are how one asks whether a body moves, and which way: F == 0, abs(sign(v)), sign(v)*s < 0.
        const bool asks_for_rest = node.op == Op::Equal || node.op == Op::NotEqual;
        const bool asks_for_side = expr::is_comparison(node.op) && Expr{graph_, id}.operand(1).is(0);
        const NodeId whole = made_of([&](const Forms& operand) {
            if (asks_for_rest || (operand.is_sign && (is_of_event || node.op == Op::Abs))) return operand.kept;
            return asks_for_side ? operand.named : operand.apart;
        });
        return {whole, whole, whole};
    }

    [[nodiscard]] bool stays_linear(const expr::Node& node) const {
        const auto is_plain = [&](std::size_t operand) { return !forms_.at(node.slots.at(operand)).has_force(); };
        switch (node.op) {
        case Op::Neg:
        case Op::Add:
        case Op::Sub: return true;
        case Op::Mul: return is_plain(0) || is_plain(1);
        case Op::Div: return is_plain(1);
        case Op::Select: return is_plain(0);
        default: return false;
        }
    }

    System& system_;
    expr::Graph& graph_;
    Nodes driving_;
    std::map<NodeId, Forms> forms_;
};

/// The symbols in the jumps and the speeds at which the motion may stick.
Nodes slipping_symbols(System& system) {
    expr::Graph& graph = system.graph;
    const Nodes plain = with_plain_friction(graph, system.accelerations);
    Nodes jumps = graph.reachable(plain);
    std::erase_if(jumps, [&](NodeId id) { return !is_friction(graph[id]); });
    return graph.symbols_in(expr::join({jumps, slip_speeds(graph, plain)}));
}

} // namespace

ObservedForces::ObservedForces(System& system) {
    expr::Graph& graph = system.graph;
    if (graph.has_arrays()) return;
    const Nodes slipping = slipping_symbols(system);
    if (slipping.empty()) return;
    Nodes drivers;
    std::vector<std::size_t> observers;
    for (std::size_t i = 0; i < system.v.size(); ++i) {
        const NodeId momentum = system.mechanism ? system.mechanism->momenta[i] : system.v[i];
        // A constraint or a mass that couples it to a slip would pass the force on.
        if (system.is_constrained(i) || has_any(slipping, graph.symbols_in({&momentum, 1})))
            drivers.push_back(system.accelerations[i]);
        else observers.push_back(i);
    }
    ForceFinder finder{system, drivers};
    for (const std::size_t i : observers) {
        system.accelerations[i] = finder.with_stand_ins(system.accelerations[i], false);
        if (system.mechanism) system.mechanism->drives[i] = finder.with_stand_ins(system.mechanism->drives[i], false);
    }
    for (model::Event& event : system.events) {
        event.condition = finder.with_stand_ins(event.condition, true);
        for (NodeId& value : event.values) value = finder.with_stand_ins(value, true);
    }
    const Nodes used = graph.symbols_in(system.expressions());
    for (const auto& [force, symbol] : finder.stand_ins) {
        if (!std::ranges::binary_search(used, symbol)) continue;
        forces.push_back(force);
        stand_ins.push_back(symbol);
    }
}

expr::NodeMap ObservedForces::values_in(std::span<const NodeId> list) const {
    expr::NodeMap values;
    for (std::size_t i = 0; i < stand_ins.size(); ++i) values[stand_ins[i]] = list.last(stand_ins.size())[i];
    return values;
}

Nodes ObservedForces::unaffected(const expr::Graph& graph, Nodes roots) const {
    std::erase_if(roots, [&](NodeId root) { return has_any(graph.symbols_in({&root, 1}), stand_ins); });
    return roots;
}

} // namespace xddot::derive
