#include "run/kernel.hpp"

#include "expr/operations.hpp"
#include "expr/transform.hpp"
#include "jit/kernels.hpp"

namespace xddot::run {
namespace {

constexpr expr::Roles steady_within_step = expr::role::parameter | expr::role::variable;

} // namespace

Kernel::Kernel(const model::System& system, const method::Method& method, const jit::Target& target)
    : program(derive::derive_step(system, method)), code(jit::step_kernel(program, target), target),
      layout(system.layout()), reported(system.places_of(system.reported)) {
    for (const std::size_t place : reported) {
        if (layout.positions().contains(place)) reported_positions.push_back(place);
        if (layout.coordinate_velocities().contains(place)) reported_velocities.push_back(place);
        if (layout.first_order().contains(place)) reported_first_order.push_back(place);
    }
    derive::Piecewise& piecewise = program.piecewise;
    model::System& own = piecewise.system;
    const expr::NodeMap inputs = expr::Tape::places_of(expr::join({own.point(), piecewise.inputs()}));
    const auto tape = [&](const expr::Nodes& roots) { return expr::Tape{own.graph, roots, inputs}; };
    const auto derivative = [&](expr::NodeId of, expr::NodeId by) { return expr::derivative({own.graph, of}, by).id; };

    accelerations = tape(piecewise.checked_accelerations);
    peaks = tape(piecewise.peaks);
    cost = std::ssize(own.graph.reachable(program.pass()));
    damping = tape(model::damping_of(own));
    rest_widths = tape(note_switches());
    const std::size_t first_mode = layout.size() + own.parameters.size();
    for (std::size_t i = 0; i < piecewise.surfaces.size(); ++i) {
        const expr::NodeId value = piecewise.surfaces[i].value;

        expr::Nodes gradient;
        SurfaceTapes& tapes = surfaces.emplace_back();
        for (const expr::NodeId symbol : own.graph.symbols_in({&value, 1})) {
            const std::size_t place = inputs.at(symbol);
            if (place >= first_mode)
                tapes.inner.push_back((place - first_mode) / derive::Piecewise::inputs_per_surface);
            if (place >= layout.state().past()) continue;
            tapes.places.push_back(place);
            gradient.push_back(derivative(value, symbol));
        }
        tapes.value = tape({value});
        tapes.motion = tape({value, piecewise.slopes[i], piecewise.curvatures[i]});
        tapes.gradient = tape(gradient);
    }
    for (const model::Event& event : own.events) {
        events.push_back({tape({event.condition}), tape(event.values), {}});
        for (const expr::NodeId symbol : event.targets) events.back().targets.push_back(inputs.at(symbol));
    }
    for (const model::Continuity& continuity : own.continuities)
        continuities.push_back(tape({continuity.value, rates_of(own, {&continuity.value, 1}).front()}));
}

expr::Nodes Kernel::note_switches() {
    model::System& own = program.piecewise.system;
    const auto jumps = [&](expr::NodeId id) {
        return expr::is_discontinuous(own.graph[id].op) && !own.graph[id].only(steady_within_step);
    };
    rate_jumps.resize(layout.size());
    for (const std::size_t z : reported_first_order)
        rate_jumps[z] =
            std::ranges::any_of(own.graph.reachable({&own.accelerations[z - layout.velocities().first()], 1}), jumps);

    expr::Nodes widths;
    for (const expr::NodeId id : own.graph.reachable(own.accelerations)) {
        const expr::Node node = own.graph[id];
        const bool bends = node.op == expr::Op::Abs || node.op == expr::Op::Min || node.op == expr::Op::Max;
        is_nonsmooth = is_nonsmooth || jumps(id) || (bends && !node.only(steady_within_step));
        if (!expr::is_comparison(node.op) || (node.roles & expr::role::velocity) == 0) continue;
        if (node.op == expr::Op::Equal || node.op == expr::Op::NotEqual) widths.push_back(own.graph.number(0));
        for (std::size_t side = 0; side < 2; ++side)
            if (own.graph[node.slots.at(side)].op == expr::Op::Abs &&
                own.graph[node.slots.at(1 - side)].only(steady_within_step))
                widths.push_back(node.slots.at(1 - side));
    }
    return widths;
}

} // namespace xddot::run
