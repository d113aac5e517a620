#include "model/state.hpp"

#include "expr/transform.hpp"

#include <fmt/format.h>

namespace xddot::model {
namespace {

std::string with_primes(const std::string& name, std::size_t primes) {
    return name + std::string(primes, '\'');
}

NodeId declare(const std::string& name, expr::Roles role, Model& model) {
    const NodeId symbol = model.graph.symbol(name, role);
    const bool is_rate = role == expr::role::acceleration;
    model.scope.names[name] = {.kind = is_rate ? Meaning::Kind::rate : Meaning::Kind::state,
                               .node = symbol,
                               .index = model.x.size() + model.v.size()};
    if (!is_rate) (role == expr::role::position ? model.x : model.v).push_back(symbol);
    return symbol;
}

void declare_velocity(const Structure::Unknown& coordinate, Model& model) {
    const std::string& name = coordinate.name;
    if (model.scope.find("v" + name) != nullptr)
        fail(coordinate.place,
             fmt::format("v{0} is the velocity of {0}, and cannot be a coordinate too; rename one", name));
    model.velocities.push_back(model.x.size() == 1 && name != "v" ? "v" : "v" + name);
    declare(model.velocities.back(), expr::role::velocity, model);
    const Meaning velocity = *model.scope.find(model.velocities.back());
    for (const std::string& alias : {name + "'", "v" + name}) model.scope.names[alias] = velocity;
}

} // namespace

Nodes declare_state(std::span<const Structure::Unknown> unknowns, Model& model) {
    model.t = model.graph.symbol("t", expr::role::time);
    model.scope.names["t"].node = model.t;
    model.scope.rates[model.t] = model.graph.number(1);
    for (const auto& unknown : unknowns) {
        if (unknown.name == "t") fail(unknown.place, "t is the time, and cannot be a coordinate");
        if (unknown.order == 1) continue;
        model.coordinates.push_back(unknown.name);
        declare(unknown.name, expr::role::position, model);
    }
    for (const auto& unknown : unknowns.first(model.x.size())) declare_velocity(unknown, model);
    Nodes highest;
    for (const auto& unknown : unknowns) {
        const auto& name = unknown.name;
        if (unknown.order == 1 && model.scope.find(name) != nullptr)
            fail(unknown.place,
                 fmt::format("{} is a velocity, and cannot be a first-order state too; rename one", name));
        for (std::size_t primes = unknown.order == 1 ? 0 : 2; primes < unknown.order; ++primes)
            declare(model.first_order.emplace_back(with_primes(name, primes)), expr::role::velocity, model);
        highest.push_back(declare(with_primes(name, unknown.order), expr::role::acceleration, model));
        for (std::size_t primes = 0; primes < unknown.order; ++primes)
            model.scope.rates[model.scope.find(with_primes(name, primes))->node] =
                model.scope.find(with_primes(name, primes + 1))->node;
    }
    return highest;
}

void define_rates(std::span<const NodeId> symbols, std::span<const NodeId> solutions, Model& model) {
    expr::Graph& graph = model.graph;
    expr::NodeMap done;
    for (std::size_t i = 0; i < symbols.size(); ++i) done[symbols[i]] = solutions[i];
    const auto simplify = [&](NodeId id, const expr::Node& node) {
        return node.slots == graph[id].slots ? id : apply(graph, node.op, node.operands()).id;
    };
    const auto update = [&](NodeId& node) {
        if ((graph[node].roles & expr::role::acceleration) != 0)
            node = expr::rewrite(graph, {&node, 1}, simplify, done).front();
    };
    Scope& scope = model.scope;
    for (const auto& entry : scope.names) {
        if ((graph[entry.second.node].roles & expr::role::acceleration) == 0 && entry.second.continuities.empty())
            continue;
        Meaning& meaning = scope.names[entry.first];
        update(meaning.node);
        for (Continuity& continuity : meaning.continuities) update(continuity.value);
    }
    for (Continuity& continuity : scope.continuities) update(continuity.value);
    for (const NodeId v : model.v) {
        update(scope.rates[v]);
        model.accelerations.push_back(scope.rates[v]);
    }
}

} // namespace xddot::model
