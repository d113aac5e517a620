#include "derive/piecewise/piecewise.hpp"

#include "derive/piecewise/clock.hpp"
#include "derive/piecewise/friction_forms.hpp"
#include "derive/piecewise/observed_forces.hpp"
#include "derive/piecewise/tangents.hpp"
#include "expr/arrays.hpp"
#include "expr/domain.hpp"
#include "expr/operations.hpp"
#include "expr/transform.hpp"

#include <cmath>

namespace xddot::derive {
namespace {

using expr::Expr;
using expr::Op;

/// Those that the rates of their own components depend on, as under friction. Any other is only a distance.
Nodes speeds_that_can_stick(System& system) {
    Nodes speeds = slip_speeds(system.graph, system.accelerations);
    std::erase_if(speeds, [&](NodeId speed) {
        const Nodes used = system.graph.symbols_in({&speed, 1});
        for (std::size_t i = 0; i < system.v.size(); ++i)
            if (std::ranges::binary_search(used, system.v[i]) &&
                std::ranges::binary_search(system.graph.reachable({&system.accelerations[i], 1}), speed))
                return false;
        return true;
    });
    return speeds;
}

/// So that a direction has a value at rest.
Nodes with_speeds_above_zero(expr::Graph& graph, const Nodes& roots, const Nodes& speeds) {
    constexpr double least_speed = 1e-100;
    expr::NodeMap raised;
    for (const NodeId speed : speeds) raised[speed] = (least_speed + Expr{graph, speed}).id;
    return speeds.empty() ? roots : expr::substitute(graph, roots, std::move(raised));
}

bool may_spike(const expr::Graph& graph, NodeId value) {
    // No interval bounds a sum over an array.
    if (graph.has_arrays() &&
        std::ranges::any_of(graph.reachable({&value, 1}), [&](NodeId id) { return expr::is_reduction(graph[id].op); }))
        return false;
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
void mark_surfaces_of(NodeId watched, bool acts, const expr::Graph& graph, Freezer& freezer) {
    Nodes used = graph.symbols_in({&watched, 1});
    while (!used.empty()) {
        const NodeId symbol = used.back();
        used.pop_back();
        for (Surface& surface : freezer.surfaces_behind(symbol)) {
            if (surface.in_event && (surface.acts || !acts)) continue;
            surface.in_event = true;
            surface.acts = surface.acts || acts;
            std::ranges::copy(graph.symbols_in({&surface.value, 1}), std::back_inserter(used));
        }
    }
}

std::pair<Nodes, Nodes> slopes_and_curvatures(System& system, std::span<const NodeId> values) {
    const Nodes slopes = rates_of(system, values);
    const bool need_jerk = std::ranges::any_of(
        slopes, [&](NodeId slope) { return (system.graph[slope].roles & expr::role::acceleration) != 0; });
    return {slopes, rates_of(system, slopes, need_jerk ? rates_of(system, system.accelerations) : Nodes{})};
}

/// A knot at which nothing jumps needs no more than a step that ends on it.
bool can_be_timed(const Surface& surface, System& system) {
    return surface.kind == Surface::Kind::piece && !surface.jumps &&
           (system.graph[surface.value].roles & expr::role::motion) == 0 &&
           expr::linearity(system.graph, {&surface.value, 1}, {&system.t, 1}).dependence != Dependence::nonlinear;
}

void add_events(Piecewise& piecewise, Freezer& freezer, Freezing freezing) {
    System& system = piecewise.system;
    for (Surface& surface : freezer.surfaces()) surface.in_motion = surface.acts = true;
    for (model::Event& event : system.events) {
        event.condition = freezer.without_stand_ins(freezer.freeze({&event.condition, 1})).front();
        event.values = freezer.without_stand_ins(event.values);
        mark_surfaces_of(event.condition, !event.only_marks(), system.graph, freezer);
    }
    for (model::Continuity& continuity : system.continuities) {
        continuity.value = freezer.freeze({&continuity.value, 1}).front();
        mark_surfaces_of(continuity.value, false, system.graph, freezer);
    }
    freezer.watch_ends(system.accelerations);
    piecewise.surfaces = freezer.surfaces();
    piecewise.surface_arrays = freezer.arrays();
    Nodes values;
    for (Surface& surface : piecewise.surfaces) {
        values.push_back(surface.value);
        surface.is_timed = freezing == Freezing::all && can_be_timed(surface, system);
        surface.may_spike = surface.kind != Surface::Kind::gauge && surface.kind != Surface::Kind::ends &&
                            !surface.is_timed && may_spike(system.graph, surface.value);
    }
    std::tie(piecewise.slopes, piecewise.curvatures) = slopes_and_curvatures(system, values);
}

void add_watches(Piecewise& piecewise) {
    System& system = piecewise.system;
    for (const model::Extreme& extreme : system.extremes) {
        Expr value{system.graph, extreme.value};
        if (extreme.state) value = substitute(value, {{*extreme.state, system.acceleration_of(*extreme.state)}});
        piecewise.watches.push_back(piecewise.surfaces.size());
        piecewise.add_plain_surface(Surface::Kind::watch, value.id);
        piecewise.add_plain_surface(
            Surface::Kind::watch,
            expr::differentiate(system.graph, {&value.id, 1}, system.rates(system.accelerations)).front());
    }
}

} // namespace

void Piecewise::add_plain_surface(Surface::Kind kind, NodeId value) {
    surfaces.push_back(new_surface(system.graph, kind, value, surfaces.size()));
    const auto [slope, curvature] = slopes_and_curvatures(system, {&value, 1});
    slopes.push_back(slope.front());
    curvatures.push_back(curvature.front());
}

Nodes Piecewise::inputs() const {
    Nodes symbols = system.parameters;
    for (const Surface& surface : surfaces) symbols.insert(symbols.end(), {surface.mode, surface.low, surface.high});
    return symbols;
}

expr::NodeMap Piecewise::input_places(std::size_t first) const {
    expr::NodeMap places;
    for (const NodeId symbol : inputs()) places.try_emplace(symbol, static_cast<NodeId>(first + places.size()));
    for (const SurfaceArray& array : surface_arrays)
        places.try_emplace(array.symbol, NodeId{places.at(surfaces[array.first].mode)});
    if (input_array) places.try_emplace(*input_array, static_cast<NodeId>(first));
    return places;
}

Piecewise piecewise_of(const System& system, Freezing freezing, Risers risers) {
    Piecewise piecewise;
    System& frozen = piecewise.system = system;
    expr::Graph& graph = frozen.graph;
    const NodeId clock = count_time_from_origin(frozen);
    Freezer freezer{graph, clock};
    piecewise.supports = add_supports(frozen, freezer);
    const ObservedForces observed{frozen};
    // Until they are set again, the rest of the dynamics and those forces follow the accelerations in their list.
    frozen.accelerations =
        with_plain_friction(graph, with_risers(graph, expr::join({frozen.dynamics(), observed.forces}), risers));
    const Nodes speeds = speeds_that_can_stick(frozen);
    if (!speeds.empty() && expr::uses_arrays(graph, frozen.accelerations))
        throw InputError("in a large family, a force cannot have the direction of a velocity and a size of its own; "
                         "smooth it, as in v/sqrt(|v|^2 + 1e-6)");
    Nodes written = with_speeds_above_zero(graph, frozen.accelerations, speeds);
    expr::NodeMap forces_as_written = observed.values_in(written);
    written = piecewise.written_accelerations = expr::replace(graph, written, forces_as_written);
    for (const model::Event& event : frozen.events) piecewise.written_conditions.push_back(event.condition);
    piecewise.written_conditions = expr::replace(graph, piecewise.written_conditions, forces_as_written);

    freezer.set_speeds(speeds);
    const auto freeze = [&](const Nodes& roots, const Nodes& jumps) {
        return freezing == Freezing::all ? freezer.freeze(roots) : freezer.freeze_friction(roots, jumps);
    };
    const Nodes jumps = freezing == Freezing::all ? Nodes{} : jumps_to_locate(frozen);
    // A switch must come after those that it uses, through a stand-in too.
    if (!observed.forces.empty())
        std::ignore = freeze(observed.unaffected(graph, frozen.accelerations), observed.unaffected(graph, jumps));
    frozen.accelerations = freeze(frozen.accelerations, jumps);
    const bool has_modes = !freezer.surfaces().empty();
    // A step overshoots a surface in the old mode, where x > 0 ? sqrt(x) : 0 has no value.
    if (has_modes) frozen.accelerations = expr::made_total(graph, frozen.accelerations);
    piecewise.contacts = add_sticking(frozen, freezer);
    freezer.define_stand_ins(observed.values_in(frozen.accelerations));
    frozen.accelerations = freezer.without_stand_ins(frozen.accelerations);

    piecewise.checked_accelerations = frozen.accelerations;
    for (std::size_t i = 0; has_modes && i < written.size(); ++i)
        if (NodeId& checked = piecewise.checked_accelerations[i]; expr::may_lack_value(graph, {&written[i], 1}))
            checked = expr::unless_nan({graph, written[i]}, {graph, checked}).id;
    // A fixed step has no other check.
    frozen.set_dynamics(Nodes{freezing == Freezing::friction ? piecewise.checked_accelerations : frozen.accelerations});
    piecewise.checked_accelerations.resize(frozen.v.size());
    piecewise.written_accelerations.resize(frozen.v.size());
    add_pulls(piecewise.supports, frozen, freezer);
    add_events(piecewise, freezer, freezing);
    add_watches(piecewise);
    add_tangents(piecewise);
    return piecewise;
}

} // namespace xddot::derive
