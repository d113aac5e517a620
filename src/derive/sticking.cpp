#include "derive/sticking.hpp"

#include "expr/transform.hpp"

#include <set>

namespace xddot::derive {
namespace {

using expr::Expr;

/// For each symbol, the coordinates whose accelerations use it. It keeps the work for one surface local.
using Users = std::map<NodeId, std::set<std::size_t>>;

void note_uses(const System& system, std::size_t coordinate, Users& users) {
    for (const NodeId symbol : system.graph.symbols_in({&system.accelerations[coordinate], 1}))
        users[symbol].insert(coordinate);
}

Expr held_at(double side, const Surface& surface, Expr value) {
    return expr::substitute(value, {{surface.mode, value.constant(side).id}});
}

/// The rate of a surface's value while it is held on one side.
Expr held_rate(System& system, const Surface& surface, NodeId slope, double side) {
    const Nodes used = system.graph.symbols_in({&slope, 1});
    expr::NodeMap known;
    for (std::size_t i = 0; i < system.v.size(); ++i)
        if (std::ranges::binary_search(used, system.a[i]))
            known[system.a[i]] = held_at(side, surface, {system.graph, system.accelerations[i]}).id;
    return expr::substitute({system.graph, slope}, std::move(known));
}

Expr is_zero(Expr value) {
    return apply(expr::Op::Equal, value, value.constant(0));
}

/// In mode 0, takes the mix of the two sides' accelerations that stays on the surface (Filippov's rule).
void allow_sticking(System& system, const Surface& surface, NodeId slope, Users& users) {
    expr::Graph& graph = system.graph;
    const Expr rise = held_rate(system, surface, slope, 1);
    const Expr fall = held_rate(system, surface, slope, -1);
    for (const std::size_t i : users[surface.mode]) {
        const Expr written{graph, system.accelerations[i]};
        const Expr up = held_at(1, surface, written);
        const Expr down = held_at(-1, surface, written);
        if (up == down) continue;
        const Expr mixed = up == rise && down == fall ? up.constant(0)
                                                      : select(is_zero(fall - rise), held_at(0, surface, written),
                                                               (fall * up - rise * down) / (fall - rise));
        system.accelerations[i] = select(is_zero({graph, surface.mode}), mixed, written).id;
        note_uses(system, i, users);
    }
}

} // namespace

void add_sticking(System& system, Freezer& freezer) {
    std::vector<std::size_t> sticky;
    Nodes values;
    for (std::size_t i = 0; i < freezer.surfaces().size(); ++i) {
        const Surface& surface = freezer.surfaces()[i];
        if (surface.kind != Surface::Kind::sign || !surface.jumps ||
            (system.graph[surface.value].roles & expr::role::velocity) == 0)
            continue;
        sticky.push_back(i);
        values.push_back(surface.value);
    }
    if (sticky.empty()) return;

    const Nodes slopes = rates_of(system, values);
    Users users;
    for (std::size_t i = 0; i < system.v.size(); ++i) note_uses(system, i, users);
    std::vector<Expr> rates_as_written;
    for (std::size_t k = 0; k < sticky.size(); ++k) {
        const Surface& surface = freezer.surfaces()[sticky[k]];
        rates_as_written.push_back(held_rate(system, surface, slopes[k], 0));
        allow_sticking(system, surface, slopes[k], users);
    }
    for (std::size_t k = 0; k < sticky.size(); ++k) {
        freezer.surfaces()[sticky[k]].sliding_rates = freezer.surfaces().size();
        const Surface surface = freezer.surfaces()[sticky[k]];
        for (const Expr rate :
             {held_rate(system, surface, slopes[k], 1), held_rate(system, surface, slopes[k], -1), rates_as_written[k]})
            freezer.add(Surface::Kind::sign, select(is_zero({system.graph, surface.mode}), rate, rate.constant(1)).id);
    }
}

} // namespace xddot::derive
