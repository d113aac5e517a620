#pragma once

#include "derive/step.hpp"
#include "jit/case_lanes.hpp"
#include "jit/engine.hpp"
#include "run/equations.hpp"
#include "run/point.hpp"
#include "run/step_code.hpp"
#include "run/stiff_kernel.hpp"

namespace xddot::run {

/// A compiled method, with the equations that its driver needs.
struct Kernel : Equations {
    Kernel(const model::System& system, const method::Method& method, const jit::Target& target, jit::Care care);

    /// So many fixed steps take a few milliseconds, if each has this many passes.
    [[nodiscard]] std::int64_t steps_to_a_batch(std::int64_t passes = 1) const;
    /// In explicit steps. Only sparse solves make it much more than one.
    [[nodiscard]] double price_of_stiff_step() const;
    /// Loops compile at once whatever their work, and their steps are dear instead.
    [[nodiscard]] bool has_loops() const { return piecewise.system.graph.has_arrays(); }
    /// Whether each step is brought back onto a manifold, which adds to its round-off.
    [[nodiscard]] bool projects() const { return !piecewise.system.constraints().empty(); }
    /// Whether nothing but a failure brings it back to a driver.
    [[nodiscard]] bool is_self_contained() const;

    derive::StepProgram program;
    StepCode code;
    std::unique_ptr<StiffKernel> stiff;
    expr::Tape damping;        ///< The derivative of each acceleration by its own velocity.
    bool is_nonsmooth = false; ///< Whether a fixed step has to cross kinks or jumps.
    /// By place: whether it has to cross a jump in this first-order state's rate, or in that of any coordinate.
    std::vector<bool> rate_jumps;
    /// For an adaptive method, the members of each of derive::lattices_of, as indices into `reported`.
    std::vector<std::vector<std::size_t>> lattices;
    std::vector<derive::Decay> decay; ///< For an adaptive method, by index into `StateLayout::moving`.
    /// One of the user's velocities or first-order states, and where StepProgram::traced has it.
    struct Traced {
        Places places;
        Places series;
    };
    std::vector<Traced> traced;
    std::int64_t cost = 1; ///< Of one pass, in operations.

private:
    void note_switches();
    void note_lattices();
    void note_traces();
    void compile_accelerations(const jit::Target& target);
    /// Of each of the program's symbols among the positions and the velocities.
    [[nodiscard]] std::vector<Places> moving_places() const;
};

} // namespace xddot::run
