#pragma once

#include "derive/system.hpp"
#include "derive/tuning.hpp"
#include "expr/tape.hpp"

namespace xddot::derive {

/// The symbols of one implicit half kick: find the acceleration A with A = a(y, u + k*A, t).
struct KickSymbols {
    NodeId k = 0; ///< Half the step.
    Nodes y;      ///< The positions after the drift.
    Nodes u;      ///< The velocities during the drift.
};

/// What the guard needs to solve a block that plain Newton could not. The tapes take the block's velocities
/// and then its context; those with modes take one mode for each jump after that.
struct GuardPlan {
    std::size_t size = 0;
    std::size_t context_size = 0;
    std::size_t jump_count = 0;
    expr::Tape forces;
    expr::Tape forces_in_modes;
    expr::Tape jumps_in_modes;
};

/// A block that the kernel solves by iteration. It gives values to the symbols `a` and `v`.
struct NewtonBlock {
    Nodes a;
    Nodes v;
    Nodes last_a; ///< Carried from the previous kick, as the first guess.
    Nodes last_v;
    // In terms of a trial value of `a`:
    Nodes trial_v;
    Nodes improved_a;
    NodeId settled_at_once = 0; ///< A cheaper test, for the first iterate.
    NodeId settled = 0;
    /// k, u, last_a, last_v and the context.
    Nodes guard_inputs;
    GuardPlan guard;

    [[nodiscard]] Nodes iteration() const {
        return expr::join({trial_v, improved_a, {&settled_at_once, 1}, {&settled, 1}});
    }
};

/// One coordinate's solved acceleration, `damping*u + forcing + rest`, in parts that are ready at different times.
struct Force {
    expr::Expr damping;
    expr::Expr forcing;
    expr::Expr rest;
};

struct Kick {
    std::vector<Force> forces;
    Nodes a;
    Nodes v; ///< u + k*A
    std::vector<NewtonBlock> newton;
};

/// The one place where the explicit, closed-form and Newton updates differ.
[[nodiscard]] Kick derive_kick(System& system, const KickSymbols& symbols, Tuner& tuner);

} // namespace xddot::derive
