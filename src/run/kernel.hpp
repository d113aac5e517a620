#pragma once

#include "derive/step.hpp"
#include "expr/tape.hpp"
#include "jit/engine.hpp"

namespace xddot::run {

/// What a driver asks about a surface or an event. Each tape takes a point and then the kernel's inputs.
struct SurfaceTapes {
    expr::Tape motion;   ///< The value, its slope and its curvature.
    expr::Tape gradient; ///< By t, x and v.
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
    expr::Tape damping; ///< The derivative of each acceleration by its own velocity.
    bool rough = false; ///< Whether a composition has to step across kinks or jumps.
    std::int64_t cost = 1; ///< Of one pass, in operations.
    std::vector<SurfaceTapes> surfaces;
    std::vector<EventTapes> events;
};

[[nodiscard]] jit::Module module_for(const derive::StepProgram& program, const jit::Target& target);

} // namespace xddot::run
