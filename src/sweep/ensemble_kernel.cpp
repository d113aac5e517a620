#include "sweep/ensemble_kernel.hpp"

#include "jit/kernels.hpp"

namespace xddot::sweep {
namespace {

bool is_arithmetic(const derive::StepProgram& program) {
    const expr::Graph& graph = program.piecewise.system.graph;
    return std::ranges::all_of(graph.reachable(expr::join({program.start, program.pass()})), [&](expr::NodeId id) {
        return graph[id].op <= expr::Op::Fma && graph[id].op != expr::Op::Pow;
    });
}

/// Enough to hide the latency of a step, and few enough for the registers.
unsigned vectors_for(const derive::StepProgram& program, const jit::Target& target) {
    const std::int64_t cost = program.cost();
    const bool is_light =
        cost < 30 && program.method.summation == method::Summation::plain && program.piecewise.surfaces.empty();
    if (is_light && target.width == 8) return 8;
    // Six fill sixteen registers. Calls and masks need a power of two.
    if (is_light && target.width == 4 && is_arithmetic(program)) return 6;
    return cost < 50 ? 4 : cost < 200 ? 2 : 1;
}

} // namespace

jit::CaseLanes lanes_for(const derive::StepProgram& program, const jit::Target& target, expr::Nodes varying) {
    return {vectors_for(program, target) * target.width, std::move(varying)};
}

EnsembleKernel::EnsembleKernel(const model::System& system, const method::Method& method, const jit::Target& target,
                               expr::Nodes varying)
    : program(derive::derive_step(derive::piecewise_for(system, method), method, true)),
      lanes(lanes_for(program, target, std::move(varying))), code(jit::step_kernel(program, target, lanes), target) {}

} // namespace xddot::sweep
