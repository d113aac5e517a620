#include "run/kernel.hpp"

#include "expr/transform.hpp"
#include "jit/kernels.hpp"

namespace xddot::run {

jit::Module module_for(const derive::StepProgram& program, const jit::Target& target) {
    return program.method == derive::Method::extrapolated ? jit::adaptive_kernel(program, target) : jit::fixed_kernel(program, target);
}

Kernel::Kernel(const derive::System& system, derive::Method method, const jit::Target& target)
    : program(derive::derive_step(system, method)), code(module_for(program, target), target) {
    derive::Piecewise& piecewise = program.piecewise;
    derive::System& own = piecewise.system;
    const expr::Nodes inputs = expr::join({own.point(), piecewise.inputs()});
    const auto tape = [&](const expr::Nodes& roots) { return expr::Tape{own.graph, roots, inputs}; };
    const auto derivative = [&](expr::NodeId of, expr::NodeId by) { return expr::derivative({own.graph, of}, by).id; };

    accelerations = tape(piecewise.checked_accelerations);
    peaks = tape(piecewise.peaks);
    cost = std::ssize(own.graph.reachable(program.pass()));
    if (method == derive::Method::composed) rough = derive::Freezer{own.graph}.freeze(own.accelerations) != own.accelerations;
    if (method != derive::Method::verlet) {
        expr::Nodes rates;
        for (std::size_t i = 0; i < own.size(); ++i) rates.push_back(derivative(own.accelerations[i], own.v[i]));
        damping = tape(rates);
    }
    for (std::size_t i = 0; i < piecewise.surfaces.size(); ++i) {
        const expr::NodeId value = piecewise.surfaces[i].value;
        const expr::Nodes used = own.graph.symbols_in({&value, 1});
        expr::Nodes gradient;
        for (const expr::NodeId symbol : expr::join({{&own.t, 1}, own.x, own.v}))
            gradient.push_back(std::ranges::binary_search(used, symbol) ? derivative(value, symbol) : own.graph.number(0));
        std::vector<std::size_t> inner;
        for (std::size_t j = 0; j < i; ++j)
            if (std::ranges::binary_search(used, piecewise.surfaces[j].mode)) inner.push_back(j);
        surfaces.push_back({tape({value, piecewise.slopes[i], piecewise.curvatures[i]}), tape(gradient), std::move(inner)});
    }
    for (const parsing::Event& event : own.events) events.push_back({tape({event.condition}), tape(event.values)});
}

} // namespace xddot::run
