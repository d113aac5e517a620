#include "derive/piecewise/observed_forces.hpp"

#include "derive/piecewise/friction_forms.hpp"
#include "expr/operations.hpp"
#include "expr/transform.hpp"

namespace xddot::derive {
namespace {

using expr::Op;

bool is_equality(Op op) {
    return op == Op::Equal || op == Op::NotEqual;
}

/// The jumps and the speeds at which a motion may stick. A test for rest is neither.
Nodes sticking_points(expr::Graph& graph, std::span<const NodeId> roots) {
    const Nodes plain = with_plain_friction(graph, roots);
    Nodes found = graph.reachable(plain);
    std::erase_if(found, [&](NodeId id) {
        return !is_friction(graph[id]) || is_equality(graph[id].op) || graph[graph[id].slots[0]].op == Op::Abs;
    });
    return expr::join({found, slip_speeds(graph, plain)});
}

class ForceFinder {
public:
    /// `drivers` are the accelerations of the velocities that slip.
    ForceFinder(expr::Graph& graph, std::span<const NodeId> drivers)
        : graph_(graph), driving_(graph.reachable(drivers)) {}

    /// To an event, sign(v) by itself is 0 at rest: it is how one asks whether a body moves.
    NodeId with_stand_ins(NodeId root, bool is_of_event) {
        // Each part as it may stay inside a rate, and with a stand-in for every force in it.
        expr::NodeMap kept;
        expr::NodeMap apart;
        expr::FlatSet<NodeId> linear;
        for (const NodeId id : graph_.reachable({&root, 1}, [&](NodeId one) { return is_driving(one); })) {
            const expr::Node node = graph_[id];
            kept[id] = apart[id] = id;
            if (is_driving(id) && is_force(id) && !(is_of_event && node.op == Op::Sign)) {
                linear.insert(id);
                apart[id] = stand_in_for(id);
            }
            if (is_driving(id) || node.arity == 0 || is_equality(node.op)) continue;
            const auto made_of = [&](const expr::NodeMap& parts) {
                Nodes operands;
                for (const NodeId operand : node.operands()) operands.push_back(parts.at(operand));
                return graph_.make(node.op, operands);
            };
            apart[id] = made_of(apart);
            const bool is_linear = stays_linear(node, linear);
            kept[id] = made_of(is_linear ? kept : apart);
            if (is_linear && kept.at(id) != apart.at(id)) linear.insert(id);
        }
        return (is_of_event ? apart : kept).at(root);
    }

    std::map<NodeId, NodeId> stand_ins; ///< By force. Not all of them are used.

private:
    [[nodiscard]] bool is_driving(NodeId id) const { return std::ranges::binary_search(driving_, id); }

    /// A truth has no value between its two.
    bool is_force(NodeId id) {
        const Op op = graph_[id].op;
        if (expr::is_comparison(op) || op == Op::And || op == Op::Or) return false;
        return (graph_[id].roles & expr::role::velocity) != 0 && !sticking_points(graph_, {&id, 1}).empty();
    }

    NodeId stand_in_for(NodeId force) {
        return stand_ins[force] = graph_.own_symbol("force", force, expr::role::position);
    }

    static bool stays_linear(const expr::Node& node, const expr::FlatSet<NodeId>& linear) {
        const auto is_plain = [&](std::size_t operand) { return !linear.contains(node.slots.at(operand)); };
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

    expr::Graph& graph_;
    Nodes driving_;
};

} // namespace

ObservedForces::ObservedForces(System& system) {
    expr::Graph& graph = system.graph;
    if (graph.has_arrays()) return;
    const Nodes slipping = graph.symbols_in(sticking_points(graph, system.accelerations));
    if (slipping.empty()) return;
    Nodes drivers;
    Nodes observers;
    for (std::size_t i = 0; i < system.v.size(); ++i) {
        // A mechanism has its coordinates' forces in other forms too.
        const bool drives =
            std::ranges::binary_search(slipping, system.v[i]) || (system.mechanism && i < system.x.size());
        (drives ? drivers : observers).push_back(system.accelerations[i]);
    }
    ForceFinder finder{graph, drivers};
    Nodes dynamics = system.dynamics();
    for (const NodeId rate : observers) std::ranges::replace(dynamics, rate, finder.with_stand_ins(rate, false));
    system.set_dynamics(dynamics);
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
    std::erase_if(roots, [&](NodeId root) {
        const Nodes used = graph.symbols_in({&root, 1});
        return std::ranges::find_first_of(used, stand_ins) != used.end();
    });
    return roots;
}

} // namespace xddot::derive
