#pragma once

#include "derive/step.hpp"
#include "jit/case_lanes.hpp"
#include "jit/frames.hpp"

namespace xddot::jit {

/// Takes a FixedFrame.
[[nodiscard]] Module fixed_kernel(const derive::StepProgram& program, const Target& target, const CaseLanes& cases);
/// Takes an AdaptiveFrame.
[[nodiscard]] Module adaptive_kernel(const derive::StepProgram& program, const Target& target, const CaseLanes& cases);
/// Whichever of those two serves the program's method.
[[nodiscard]] inline Module step_kernel(const derive::StepProgram& program, const Target& target,
                                        const CaseLanes& cases = {}) {
    return (program.method.is_adaptive ? adaptive_kernel : fixed_kernel)(program, target, cases);
}
/// Takes a MapFrame.
[[nodiscard]] Module map_kernel(const expr::Graph& graph, std::span<const expr::NodeId> results,
                                std::span<const expr::NodeId> inputs, std::span<const expr::NodeId> arguments,
                                const Target& target, unsigned width = 1);

/// Solves the program's Newton blocks and iterations in `pass`, where the carry is bound, and binds their results
/// there.
void emit_newton(const derive::StepProgram& program, Emitter& pass, Value rescuer, unsigned width);

} // namespace xddot::jit
