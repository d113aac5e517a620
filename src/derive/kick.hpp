#pragma once

#include "derive/iteration.hpp"
#include "derive/properties/blocks.hpp"
#include "derive/tuning.hpp"
#include "expr/tape.hpp"
#include "model/system/system.hpp"

namespace xddot::derive {

/// The symbols of one implicit half kick: find the acceleration A with A = a(y, u + k*A, t).
struct KickSymbols {
    NodeId k = 0; ///< Half the step.
    Nodes y;      ///< The positions after the drift.
    Nodes u;      ///< The velocities during the drift.
};

/// The buffer in which a kernel hands a block to the guard. The guard replaces `a` and `v`.
struct RescueLayout {
    RescueLayout(std::size_t velocities, std::size_t context_size)
        : a(0, velocities), v(a.next(velocities)), settled(v.past()),
          inputs(settled + 1, 1 + velocities + context_size), k(inputs.first()), u(k + 1, velocities),
          context(u.next(context_size)) {}

    [[nodiscard]] std::size_t size() const { return inputs.past(); }

    model::Places a, v;
    std::size_t settled;  ///< 1 in the lanes that need no help.
    model::Places inputs; ///< All of the following.
    std::size_t k;
    model::Places u, context;
};

/// What the guard needs to solve a block that plain Newton could not. The tape takes the block's velocities
/// and then its context.
struct GuardPlan {
    std::size_t size = 0;
    std::size_t context_size = 0;
    expr::Tape forces;

    [[nodiscard]] RescueLayout buffer() const { return {size, context_size}; }
};

/// A block that the kernel solves by iteration. It gives values to the symbols `a` and `v`.
struct NewtonBlock {
    Nodes a;
    Nodes v;
    Nodes last_a; ///< Carried from the previous kick, as the first guess.
    // In terms of a trial value of `a`:
    Nodes trial_v;
    Nodes improved_a;
    NodeId settled_at_once = 0; ///< A cheaper test, for the first iterate.
    NodeId settled = 0;
    /// The values of `RescueLayout::inputs`.
    Nodes guard_inputs;
    GuardPlan guard;

    [[nodiscard]] Nodes iteration() const {
        return expr::join({trial_v, improved_a, {&settled_at_once, 1}, {&settled, 1}});
    }
};

/// One solved acceleration, `damping*u + forcing + rest`, in parts that are ready at different times.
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
    std::vector<Iteration> iterations; ///< Newton's method for arrays.
    /// Symbols to be carried as first guesses, each with the index of its acceleration.
    std::vector<std::pair<NodeId, std::size_t>> guesses;
};

/// The one place where the explicit, closed-form and Newton updates differ.
[[nodiscard]] Kick derive_kick(model::System& system, const KickSymbols& symbols, Tuner& tuner);

/// Evaluates the forces once more, at the solved velocities, which takes the round-off of the solve out of `a`.
void refine_accelerations(model::System& system, const KickSymbols& symbols, Kick& kick);

} // namespace xddot::derive
