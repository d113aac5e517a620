#pragma once

#include "derive/step.hpp"
#include "jit/case_lanes.hpp"
#include "jit/engine.hpp"

namespace xddot::sweep {

/// The same method for many cases at once. Their rare steps, such as those with events, go to a run::Kernel.
struct EnsembleKernel {
    EnsembleKernel(const model::System& system, const method::Method& method, const jit::Target& target,
                   expr::Nodes varying);

    derive::StepProgram program;
    jit::CaseLanes lanes;
    jit::NativeCode code;
};

[[nodiscard]] jit::CaseLanes lanes_for(const derive::StepProgram& program, const jit::Target& target,
                                       expr::Nodes varying);

} // namespace xddot::sweep
