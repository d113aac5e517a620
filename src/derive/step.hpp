#pragma once

#include "derive/kick.hpp"
#include "derive/piecewise.hpp"

namespace xddot::derive {

/// The three ways to chain the one step. They differ in how sums are kept.
enum class Method : std::uint8_t {
    verlet,       ///< Equal steps, arranged for the shortest chain of operations.
    composed,     ///< Stages of several sizes, with compensated sums.
    extrapolated, ///< Lanes that sum their increments from a common start.
};

/// The sine or cosine of an angle that grows steadily with t.
struct Oscillation {
    NodeId value;
    NodeId angle;
    NodeId rate;
    bool is_sine;
};

/// Kick-drift-kick Verlet as a recurrence, with the half kicks of neighbouring steps fused. One pass
/// solves the implicit half kick, which gives `end`, and goes on through the next drift, which gives `next`.
struct StepProgram {
    Method method = Method::verlet;
    bool for_ensemble = false; ///< Whether few operations matter more than a short chain.
    Piecewise piecewise;

    // Symbols that the kernel sets, besides the time, the inputs and the carry.
    NodeId k = 0;     ///< Half of the step that the implicit kick ends.
    NodeId kick = 0;  ///< k and half of the next step.
    NodeId drift = 0; ///< The next step.
    NodeId span = 0;  ///< The whole step that `quiet` looks across.

    Nodes carry;
    Nodes start; ///< The carry after the first kick and drift from a point, with k and drift of that step.
    Nodes next;
    /// The positions and velocities, then the accelerations; when extrapolated, the increments of the first two.
    Nodes end;
    std::vector<NewtonBlock> newton;
    std::vector<Oscillation> oscillations; ///< Listed for Verlet only, whose times are evenly spaced.

    // In terms of a point:
    Nodes accelerations;
    Nodes damping;
    NodeId quiet = 0; ///< Whether every surface is out of reach within the span.

    /// Every expression of one pass.
    [[nodiscard]] Nodes pass() const;
};

[[nodiscard]] StepProgram derive_step(const System& system, Method method, bool for_ensemble = false);

} // namespace xddot::derive
