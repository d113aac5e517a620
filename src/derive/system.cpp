#include "derive/system.hpp"

#include "expr/linear_system.hpp"
#include "expr/operations.hpp"
#include "expr/transform.hpp"

namespace xddot::derive {
namespace {

void take_from(const parsing::Model& model, System& system) {
    expr::NodeMap done;
    const auto copy = [&](std::span<const NodeId> roots) { return expr::copy(model.graph, roots, system.graph, done); };
    system.t = copy({&model.t, 1}).front();
    system.x = copy(model.x);
    system.v = copy(model.v);
    system.accelerations = copy(model.accelerations);
    system.events = model.events;
    for (parsing::Event& event : system.events) {
        event.condition = copy({&event.condition, 1}).front();
        event.values = copy(event.values);
    }
}

} // namespace

System system_of(const parsing::Model& model) {
    System system;
    system.graph = expr::Graph{derived_capacity};
    take_from(model, system);
    for (NodeId id = 0; id < system.graph.size(); ++id)
        if (system.graph[id].op == expr::Op::Symbol && system.graph[id].roles == expr::role::parameter)
            system.parameters.push_back(id);
    for (const std::string& name : model.coordinates)
        system.a.push_back(system.graph.symbol(name + "''", expr::role::acceleration));
    return system;
}

bool fits(const System& system, const parsing::Model& model) {
    // In one interned graph, equal expressions have equal ids.
    System other = system;
    take_from(model, other);
    return other.x == system.x && other.v == system.v && other.accelerations == system.accelerations &&
           other.events == system.events;
}

System with_tangent(System system) {
    expr::Graph& graph = system.graph;
    const auto jumps = [&](NodeId id) {
        return expr::is_discontinuous(graph[id].op) && (graph[id].roles & expr::role::state) != 0;
    };
    if (std::ranges::any_of(graph.reachable(system.accelerations), jumps) ||
        std::ranges::any_of(system.events, [](const auto& event) { return !event.targets.empty(); }))
        throw InputError(
            "lyapunov needs a motion without jumps: no event may assign, and no sign, floor, ceil, mod or comparison "
            "in the equations may depend on the state (abs, min and max may)");
    system.tangents = system.size();
    expr::NodeMap displacements;
    for (Nodes* part : {&system.x, &system.v, &system.a}) {
        for (std::size_t i = 0; i < system.tangents; ++i) {
            const NodeId symbol = (*part)[i];
            part->push_back(displacements[symbol] = graph.symbol("[d]" + graph.name(symbol), graph[symbol].roles));
        }
    }
    system.accelerations =
        expr::join({system.accelerations, expr::differentiate(graph, system.accelerations, displacements)});
    return system;
}

Nodes rates_of(System& system, std::span<const NodeId> roots, std::span<const NodeId> jerks) {
    expr::NodeMap rates{{system.t, system.graph.number(1)}};
    for (std::size_t i = 0; i < system.size(); ++i) {
        rates[system.x[i]] = system.v[i];
        rates[system.v[i]] = system.a[i];
        if (!jerks.empty()) rates[system.a[i]] = jerks[i];
    }
    return expr::differentiate(system.graph, roots, rates);
}

Nodes damping_of(System& system) {
    Nodes slopes;
    for (std::size_t i = 0; i < system.size(); ++i)
        slopes.push_back(expr::derivative({system.graph, system.accelerations[i]}, system.v[i]).id);
    return slopes;
}

std::vector<Block> blocks_of(const expr::Graph& graph, std::span<const NodeId> accelerations,
                             std::span<const NodeId> v) {
    std::vector<Block> blocks;
    for (auto& group : expr::coupled_groups(graph, accelerations, v)) {
        const auto [dependence, culprit] =
            expr::linearity(graph, expr::pick(accelerations, group), expr::pick(v, group));
        const Update update = dependence == Dependence::none     ? Update::explicit_
                              : dependence == Dependence::linear ? Update::closed_form
                                                                 : Update::newton;
        blocks.push_back({std::move(group), update, culprit});
    }
    return blocks;
}

Update update_of(std::span<const Block> blocks) {
    return std::ranges::max(blocks, {}, &Block::update).update;
}

} // namespace xddot::derive
