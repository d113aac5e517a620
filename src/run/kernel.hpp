#pragma once

#include "derive/step.hpp"
#include "expr/tape.hpp"
#include "jit/case_lanes.hpp"
#include "jit/engine.hpp"

namespace xddot::run {

/// What a driver asks about a surface or an event. Each tape takes a point and then the kernel's inputs.
struct SurfaceTapes {
    expr::Tape value;
    expr::Tape motion;              ///< The value, its slope and its curvature.
    expr::Tape gradient;            ///< By t, x and v.
    std::vector<std::size_t> inner; ///< The surfaces whose modes the value uses.
};

struct EventTapes {
    expr::Tape condition;
    expr::Tape values;
};

/// A compiled method, with interpreted versions of what its driver needs between calls.
struct Kernel {
    Kernel(const derive::System& system, derive::Method method, const jit::Target& target);

    [[nodiscard]] const derive::Piecewise& piecewise() const { return program.piecewise; }
    [[nodiscard]] std::size_t size() const { return program.piecewise.system.size(); }

    derive::StepProgram program;
    jit::NativeCode code;
    expr::Tape accelerations;
    expr::Tape peaks;
    expr::Tape damping;      ///< The derivative of each acceleration by its own velocity.
    bool rough = false;      ///< Whether a fixed step has to cross kinks or jumps.
    bool tests_rest = false; ///< Whether it would step over a test such as v == 0.
    std::int64_t cost = 1;   ///< Of one pass, in operations.
    std::vector<SurfaceTapes> surfaces;
    std::vector<EventTapes> events;
};

/// The same method for many cases at once. Their rare steps, such as those with events, go to a Kernel.
struct EnsembleKernel {
    EnsembleKernel(const derive::System& system, derive::Method method, const jit::Target& target, expr::Nodes varying);

    derive::StepProgram program;
    jit::CaseLanes lanes;
    jit::NativeCode code;
};

[[nodiscard]] jit::CaseLanes lanes_for(const derive::StepProgram& program, const jit::Target& target,
                                       expr::Nodes varying);
[[nodiscard]] jit::Module module_for(const derive::StepProgram& program, const jit::Target& target,
                                     const jit::CaseLanes& lanes = {});

} // namespace xddot::run
