#include "run/kernel.hpp"

#include "expr/transform.hpp"
#include "jit/kernels.hpp"

namespace xddot::run {

Kernel::Kernel(const derive::System& system, derive::Method method, const jit::Target& target)
    : program(derive::derive_step(system, method)), code(jit::step_kernel(program, target), target) {
    derive::Piecewise& piecewise = program.piecewise;
    derive::System& own = piecewise.system;
    const expr::NodeMap inputs = expr::Tape::places_of(expr::join({own.point(), piecewise.inputs()}));
    const auto tape = [&](const expr::Nodes& roots) { return expr::Tape{own.graph, roots, inputs}; };
    const auto derivative = [&](expr::NodeId of, expr::NodeId by) { return expr::derivative({own.graph, of}, by).id; };

    accelerations = tape(piecewise.checked_accelerations);
    peaks = tape(piecewise.peaks);
    cost = std::ssize(own.graph.reachable(program.pass()));
    damping = tape(derive::damping_of(own));
    expr::Nodes widths;
    for (const expr::NodeId id : own.graph.reachable(own.accelerations)) {
        const expr::Node node = own.graph[id];
        const bool bends = node.op == expr::Op::Abs || node.op == expr::Op::Min || node.op == expr::Op::Max;
        rough = rough || ((bends || expr::is_discontinuous(node.op)) && !node.only(expr::role::parameter));
        if (!expr::is_comparison(node.op) || (node.roles & expr::role::velocity) == 0) continue;
        if (node.op == expr::Op::Equal || node.op == expr::Op::NotEqual) widths.push_back(own.graph.number(0));
        for (std::size_t side = 0; side < 2; ++side)
            if (own.graph[node.slots.at(side)].op == expr::Op::Abs &&
                own.graph[node.slots.at(1 - side)].only(expr::role::parameter))
                widths.push_back(node.slots.at(1 - side));
    }
    rest_widths = tape(widths);
    const std::size_t first_mode = 1 + 3 * own.size() + own.parameters.size();
    for (std::size_t i = 0; i < piecewise.surfaces.size(); ++i) {
        const expr::NodeId value = piecewise.surfaces[i].value;

        expr::Nodes gradient;
        SurfaceTapes& tapes = surfaces.emplace_back();
        for (const expr::NodeId symbol : own.graph.symbols_in({&value, 1})) {
            const std::size_t place = inputs.at(symbol);
            if (place >= first_mode) tapes.inner.push_back((place - first_mode) / 3);
            if (place > 2 * own.size()) continue;
            tapes.places.push_back(place);
            gradient.push_back(derivative(value, symbol));
        }
        tapes.value = tape({value});
        tapes.motion = tape({value, piecewise.slopes[i], piecewise.curvatures[i]});
        tapes.gradient = tape(gradient);
    }
    for (const parsing::Event& event : own.events) events.push_back({tape({event.condition}), tape(event.values)});
}

} // namespace xddot::run
