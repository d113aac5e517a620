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
    for (std::size_t i = 0; i < piecewise.surfaces.size(); ++i) {
        const expr::NodeId value = piecewise.surfaces[i].value;
        const expr::Nodes used = own.graph.symbols_in({&value, 1});
        expr::Nodes gradient;
        for (const expr::NodeId symbol : expr::join({{&own.t, 1}, own.x, own.v}))
            gradient.push_back(std::ranges::binary_search(used, symbol) ? derivative(value, symbol)
                                                                        : own.graph.number(0));
        std::vector<std::size_t> inner;
        for (std::size_t j = 0; j < i; ++j)
            if (std::ranges::binary_search(used, piecewise.surfaces[j].mode)) inner.push_back(j);
        surfaces.push_back({tape({value}), tape({value, piecewise.slopes[i], piecewise.curvatures[i]}), tape(gradient),
                            std::move(inner)});
    }
    for (const parsing::Event& event : own.events) events.push_back({tape({event.condition}), tape(event.values)});
}

} // namespace xddot::run
