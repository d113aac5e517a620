#include "sweep/ensemble_kernel.hpp"

#include "jit/kernels.hpp"

namespace xddot::sweep {

jit::CaseLanes lanes_for(const derive::StepProgram& program, const jit::Target& target, expr::Nodes varying) {
    // Enough vectors to hide the latency of a step, and few enough for the registers.
    const std::int64_t cost = program.cost();
    const bool plain = program.method.summation == method::Summation::plain && program.piecewise.surfaces.empty();
    const unsigned vectors = plain && cost < 30 && target.width == 8 ? 8 : cost < 50 ? 4 : cost < 200 ? 2 : 1;
    if (getenv("VEC")) return {static_cast<unsigned>(atoi(getenv("VEC"))) * target.width, std::move(varying)};
    return {vectors * target.width, std::move(varying)};
}

EnsembleKernel::EnsembleKernel(const model::System& system, const method::Method& method, const jit::Target& target,
                               expr::Nodes varying)
    : program(derive::derive_step(derive::piecewise_for(system, method), method, true)),
      lanes(lanes_for(program, target, std::move(varying))), code(jit::step_kernel(program, target, lanes), target) {}

} // namespace xddot::sweep
