#include "run/equations.hpp"

#include "derive/properties/manifold.hpp"
#include "expr/arrays.hpp"
#include "expr/domain.hpp"
#include "expr/transform.hpp"

namespace xddot::run {
namespace {

/// By a symbol, or by one element of an array.
expr::Expr slope_by(expr::NodeId input, expr::Expr value) {
    expr::Graph& graph = *value.graph;
    if (graph[input].op == expr::Op::Symbol) return derivative(value, input);
    const expr::NodeId alone = graph.symbol("[element]", expr::role::position);
    return substitute(derivative(substitute(value, {{input, alone}}), alone), {{alone, input}});
}

} // namespace

Equations::Equations(derive::Piecewise own)
    : piecewise(std::move(own)), layout(piecewise.system.layout()), reported(piecewise.system.places_of_columns()),
      own_columns(reported.size() - piecewise.system.integrals.size()),
      input_places_(piecewise.input_places(layout.size())) {
    for (const auto& [symbol, place] : expr::Tape::places_of(piecewise.system.graph, piecewise.system.point()))
        input_places_[symbol] = place;
    reported_positions.reserve(layout.positions().size());
    reported_velocities.reserve(layout.positions().size());
    for (const std::size_t place : reported) {
        if (std::ranges::count(integrals(), place) > 0) continue;
        if (piecewise.system.mechanism && layout.velocities().contains(place))
            own_velocities.push_back(place - layout.velocities().first());
        if (layout.positions().contains(place)) reported_positions.push_back(place);
        if (layout.coordinate_velocities().contains(place)) reported_velocities.push_back(place);
        if (layout.first_order().contains(place)) reported_first_order.push_back(place);
    }
    model::System& system = piecewise.system;
    expr::Graph& graph = system.graph;
    accelerations = tape(expr::spread_like(graph, piecewise.checked_accelerations, system.v));
    for (std::size_t i = 0; i < piecewise.surfaces.size(); ++i) {
        const expr::NodeId value = piecewise.surfaces[i].value;
        expr::Nodes gradient;
        SurfaceTapes& tapes = surfaces.emplace_back();
        for (const expr::NodeId input :
             graph.reachable({&value, 1}, [&](expr::NodeId id) { return place_of(id).has_value(); })) {
            const std::optional<std::size_t> place = place_of(input);
            if (!place || *place >= layout.state().past()) continue;
            tapes.places.push_back(*place);
            gradient.push_back(slope_by(input, {graph, value}).id);
        }
        if (piecewise.surfaces[i].is_of_curve())
            tapes.handle = input_places_.at(piecewise.surfaces[i].curve) - layout.size();
        tapes.inner = surfaces_in(value);
        tapes.value = tape({&value, 1});
        tapes.motion = tape(std::array{value, piecewise.slopes[i], piecewise.curvatures[i]});
        tapes.gradient = tape(gradient);
        if (piecewise.surfaces[i].is_searched()) tapes.displacements = tape(displacements_of({&value, 1}));
    }
    for (const model::Event& event : system.events) {
        const std::span written{&piecewise.written_conditions[events.size()], 1};
        EventTapes& tapes = events.emplace_back(EventTapes{tape({&event.condition, 1}), tape(event.values)});
        for (const expr::NodeId target : event.targets) tapes.targets.push_back(place_of(target).value_or(0));
        tapes.surfaces = surfaces_in(event.condition);
        if (expr::may_lack_value(graph, written)) tapes.doubtful_condition = tape(written);
        tapes.has_equality = std::ranges::any_of(graph.reachable(written),
                                                 [&](expr::NodeId id) { return graph[id].op == expr::Op::Equal; });
    }
    note_constraints();
    note_tangents();
    for (const model::Continuity& continuity : system.continuities) {
        std::vector<std::size_t> used = surfaces_in(continuity.value);
        // A support that closes changes nothing.
        std::erase_if(used, [&](std::size_t i) { return piecewise.surfaces[i].is_of_support; });
        continuities.push_back(
            {tape(std::array{continuity.value, rates_of(system, {&continuity.value, 1}).front()}), used});
    }
}

void Equations::note_constraints() {
    model::System& system = piecewise.system;
    if (!system.mechanism) return;
    projection = tape(projection_with_tangents());
    constraint_gradients = tape(expr::nodes_of(derive::gradients_of(system)));
    for (const model::Constraint& constraint : system.constraints())
        if (constraint.unilateral) bounces.push_back(tape({&constraint.unilateral->bounce, 1}));
    expr::Nodes own;
    for (std::size_t i = 0; i < system.v.size(); ++i) {
        if (!system.is_constrained(i)) continue;
        const auto part = [&](const expr::Nodes& list) { return expr::Expr{system.graph, list[i]}; };
        const model::Mechanism& mechanism = *system.mechanism;
        constrained.push_back(layout.velocities()[i]);
        own.push_back(
            ((part(mechanism.slopes) + part(mechanism.drives)) / derivative(part(mechanism.momenta), system.v[i])).id);
    }
    loads = tape(own);
}

void Equations::note_tangents() {
    const model::System& system = piecewise.system;
    const std::vector<std::size_t> block = reported;
    for (const expr::NodeMap& displacements : piecewise.displacements) {
        TangentPlaces tangent{.moving = {},
                              .variables = {},
                              .delay = input_places_.at(displacements.at(system.t)),
                              .is_reported = system.directions[tangents.size()].is_reported};
        std::vector<std::size_t> displaced(layout.state().past());
        for (const expr::NodeId symbol : system.state())
            if (const expr::NodeId* own = displacements.find(symbol))
                for (std::size_t i = 0; i < system.graph.length_of({&symbol, 1}); ++i)
                    displaced[input_places_.at(symbol) + i] = input_places_.at(*own) + i;
        for (const std::size_t place : block) {
            if (tangent.is_reported) reported.push_back(displaced[place]);
            if (displaced[place] == 0) continue;
            if (layout.moving().contains(place)) tangent.moving.emplace_back(place, displaced[place]);
            else tangent.variables.push_back(displaced[place]);
        }
        if (tangent.is_reported) reported.push_back(tangent.delay);
        tangents.push_back(std::move(tangent));
    }
    for (const derive::Support& support : piecewise.supports)
        if (const auto& unilateral = system.constraints()[support.constraint].unilateral)
            displaced_bounces.push_back(
                tape(displacements_of(std::array{piecewise.slopes[support.gap], unilateral->bounce})));
}

/// Direction by direction.
expr::Nodes Equations::displacements_of(std::span<const expr::NodeId> values) {
    expr::Nodes all;
    for (const expr::NodeMap& displacements : piecewise.displacements)
        all = expr::join({all, expr::differentiate(piecewise.system.graph, values, displacements)});
    return all;
}

expr::Nodes Equations::projection_with_tangents() {
    model::System& system = piecewise.system;
    expr::Nodes changes = derive::manifold_of(system).projection;
    if (changes.empty() || piecewise.displacements.empty()) return changes;
    const expr::Nodes exact = derive::exact_projection(system);
    const expr::Nodes moving = expr::join({system.x, system.v});
    for (const expr::NodeMap& displacements : piecewise.displacements) {
        const expr::Nodes slopes = expr::differentiate(system.graph, exact, displacements);
        for (std::size_t i = 0; i < moving.size(); ++i)
            if (const expr::NodeId* own = displacements.find(moving[i]))
                changes[input_places_.at(*own) - layout.moving().first()] = slopes[i];
    }
    return changes;
}

std::optional<std::size_t> Equations::place_of(expr::NodeId value) const {
    const auto element = expr::as_symbol_element(piecewise.system.graph, value);
    return element ? std::optional{input_places_.at(element->symbol) + static_cast<std::size_t>(element->place)}
                   : std::nullopt;
}

std::vector<std::size_t> Equations::surfaces_in(expr::NodeId root) const {
    const std::size_t first_mode = layout.size() + piecewise.system.parameters.size();
    std::vector<std::size_t> used;
    for (const expr::NodeId symbol : piecewise.system.graph.symbols_in({&root, 1}))
        for (std::size_t place = input_places_.at(symbol), end = place + piecewise.system.graph.length_of({&symbol, 1});
             place >= first_mode && place < end; place += derive::inputs_per_surface)
            used.push_back((place - first_mode) / derive::inputs_per_surface);
    return used;
}

} // namespace xddot::run
