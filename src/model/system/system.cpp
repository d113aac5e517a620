#include "model/system/system.hpp"

#include "expr/linear_system.hpp"
#include "expr/sparse.hpp"
#include "expr/tape.hpp"
#include "expr/transform.hpp"
#include "model/system/pairing.hpp"

namespace xddot::model {
namespace {

void take_from(const Motion& motion, System& system) {
    expr::NodeMap done;
    const auto copy = [&](std::span<const NodeId> roots) {
        return expr::copy(motion.graph, roots, system.graph, done);
    };
    system.t = copy({&motion.t, 1}).front();
    const Pairing pairing = paired(motion);
    for (const NodeId x : pairing.x)
        done[x] = system.graph.symbol(motion.graph.name(x), expr::role::position, motion.graph[x].length);
    system.x = copy(pairing.x);
    system.v = copy(pairing.v);
    system.variables = copy(motion.variables);
    system.reported = copy(motion.state());
    system.accelerations = copy(pairing.accelerations);
    system.column_maps = motion.column_maps;
    system.mechanism = motion.mechanism;
    if (system.mechanism)
        for (NodeId* part : system.mechanism->parts()) *part = copy({part, 1}).front();
    system.events = motion.events;
    for (Event& event : system.events) {
        event.condition = copy({&event.condition, 1}).front();
        event.targets = copy(event.targets);
        event.values = copy(event.values);
    }
    system.continuities = motion.continuities;
    for (Continuity& continuity : system.continuities) {
        continuity.value = copy({&continuity.value, 1}).front();
        if (continuity.unknown) continuity.unknown = done.at(*continuity.unknown);
    }
}

} // namespace

std::vector<std::size_t> System::places_of(std::span<const NodeId> symbols) const {
    const expr::NodeMap all = expr::Tape::places_of(graph, point());
    std::vector<std::size_t> places;
    for (const NodeId symbol : symbols) places.push_back(all.at(symbol));
    return places;
}

std::vector<std::size_t> System::places_of_columns() const {
    std::vector<std::size_t> firsts = places_of(reported);
    if (column_maps.empty()) return firsts;
    std::vector<std::size_t> places(graph.length_of(reported));
    std::ranges::copy(std::span{firsts}.last(integrals.size()), places.end() - std::ssize(integrals));
    for (std::size_t i = 0; i < column_maps.size(); ++i)
        column_maps[i]->for_each([&](expr::Length place, std::size_t, expr::Length column) {
            places[static_cast<std::size_t>(column)] = firsts[i] + static_cast<std::size_t>(place);
        });
    return places;
}

NodeId System::add_state(std::string_view name, NodeId rate) {
    add_first_order_state(graph.symbol(name, expr::role::velocity), rate);
    a.push_back(graph.symbol(std::string{"[rate]"}.append(name), expr::role::acceleration));
    return v.back();
}

NodeId System::acceleration_of(NodeId velocity) const {
    return accelerations[static_cast<std::size_t>(std::ranges::find(v, velocity) - v.begin())];
}

std::string displacement_name(std::string_view name, std::size_t direction) {
    return ("[d" + std::to_string(direction) + "]").append(name);
}

System system_of(const Motion& motion) {
    System system;
    system.graph = expr::Graph{derived_capacity};
    take_from(motion, system);
    for (NodeId id = 0; id < system.graph.size(); ++id)
        if (system.graph[id].op == expr::Op::Symbol && system.graph[id].roles == expr::role::parameter)
            system.parameters.push_back(id);
    for (const NodeId v : system.v)
        system.a.push_back(
            system.graph.symbol("[rate]" + system.graph.name(v), expr::role::acceleration, system.graph[v].length));
    assert(system.a.size() == system.accelerations.size());
    return system;
}

bool fits(const System& system, const Motion& motion) {
    const auto are_same = [](const expr::MapPointer& a, const expr::MapPointer& b) { return *a == *b; };
    if (!std::ranges::equal(system.column_maps, motion.column_maps, are_same)) return false;
    for (const NodeId symbol : motion.state())
        if (const auto own = system.graph.find(motion.graph.name(symbol));
            own && system.graph[*own].length != motion.graph[symbol].length)
            return false;
    // In one interned graph, equal expressions have equal ids.
    System other = system;
    take_from(motion, other);
    const auto parts = [](const System& s) {
        return std::tie(s.x, s.v, s.variables, s.reported, s.accelerations, s.events, s.continuities, s.mechanism);
    };
    return parts(other) == parts(system);
}

Nodes rates_of(System& system, std::span<const NodeId> roots, std::span<const NodeId> jerks) {
    expr::NodeMap rates = system.rates(system.a);
    for (std::size_t i = 0; i < jerks.size(); ++i) rates[system.a[i]] = jerks[i];
    return expr::differentiate(system.graph, roots, rates);
}

std::vector<std::vector<std::size_t>> dependences_of(const System& system) {
    expr::FlatMap<NodeId, std::size_t> owner;
    for (std::size_t i = 0; i < system.x.size(); ++i) owner[system.x[i]] = i;
    for (std::size_t i = 0; i < system.v.size(); ++i) owner[system.v[i]] = i;
    std::vector<std::vector<std::size_t>> dependences(system.v.size());
    for (std::size_t i = 0; i < dependences.size(); ++i)
        for (const NodeId symbol : system.graph.symbols_in({&system.accelerations[i], 1}))
            if (const std::size_t* other = owner.find(symbol)) dependences[i].push_back(*other);
    return dependences;
}

Nodes damping_of(System& system) {
    if (system.graph.has_arrays()) {
        expr::SparseMatrix matrix{system.graph, system.v};
        matrix.add_jacobian(system.accelerations, system.v, {system.graph, system.graph.number(1)},
                            expr::few_neighbours);
        return matrix.diagonal();
    }
    Nodes slopes;
    for (std::size_t i = 0; i < system.v.size(); ++i) {
        const auto slope = [&](NodeId value) { return expr::derivative({system.graph, value}, system.v[i]); };
        const expr::Expr rate{system.graph, system.accelerations[i]};
        if (system.mechanism)
            slopes.push_back((slope(system.mechanism->drives[i]) / slope(system.mechanism->momenta[i])).id);
        else if (const auto row = expr::row_of(rate)) slopes.push_back((slope(row->right.id) / row->diagonal).id);
        else slopes.push_back(slope(rate.id).id);
    }
    return slopes;
}

} // namespace xddot::model
