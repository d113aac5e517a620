#pragma once

#include "derive/step.hpp"
#include "expr/tape.hpp"
#include "jit/case_lanes.hpp"
#include "jit/engine.hpp"

namespace xddot::run {

/// What a driver asks about a surface or an event. Each tape takes a point and then the kernel's inputs.
struct SurfaceTapes {
    expr::Tape value;
    expr::Tape motion;               ///< The value, its slope and its curvature.
    expr::Tape gradient;             ///< By each of `places`.
    std::vector<std::size_t> places; ///< Where the time and the state that the value uses are in a point.
    std::vector<std::size_t> inner;  ///< The surfaces whose modes the value uses.
};

struct EventTapes {
    expr::Tape condition;
    expr::Tape values;
    std::vector<std::size_t> targets; ///< Their places in a point.
};

/// A compiled method, with interpreted versions of what its driver needs between calls.
struct Kernel {
    Kernel(const model::System& system, const method::Method& method, const jit::Target& target);

    [[nodiscard]] const derive::Piecewise& piecewise() const { return program.piecewise; }

    derive::StepProgram program;
    jit::NativeCode code;
    model::StateLayout layout;
    /// The places of the user's own state in a point, in the order of the columns; and of its parts.
    std::vector<std::size_t> reported;
    std::vector<std::size_t> reported_positions;
    std::vector<std::size_t> reported_velocities; ///< Of coordinates.
    std::vector<std::size_t> reported_first_order;
    expr::Tape accelerations;
    expr::Tape peaks;
    expr::Tape damping;           ///< The derivative of each acceleration by its own velocity.
    bool is_nonsmooth = false;    ///< Whether a fixed step has to cross kinks or jumps.
    std::vector<bool> rate_jumps; ///< By place: whether it has to cross a jump in this first-order state's rate.
    expr::Tape rest_widths; ///< Of the tests for rest, which it could step over: 0 for v == 0, and w for abs(v) < w.
    std::int64_t cost = 1;  ///< Of one pass, in operations.
    std::vector<SurfaceTapes> surfaces;
    std::vector<EventTapes> events;
    std::vector<expr::Tape> continuities; ///< Each gives the value and its rate.

private:
    /// Returns the widths of the tests for rest.
    expr::Nodes note_switches();
};

} // namespace xddot::run
