#pragma once

#include "derive/iteration.hpp"
#include "derive/kick.hpp"
#include "derive/piecewise/piecewise.hpp"
#include "derive/properties/decay.hpp"
#include "derive/properties/features.hpp"
#include "derive/properties/manifold.hpp"
#include "expr/arrays.hpp"
#include "method/method.hpp"

namespace xddot::derive {

/// The sine or cosine of an angle that grows steadily with t.
struct Oscillation {
    NodeId value;
    NodeId angle;
    NodeId rate;
    bool is_sine;
};

struct CompensatedSum {
    expr::Expr lost; ///< By the total as the pass finds it.
    expr::Expr next;
    expr::Expr next_lost;
};

/// Kick-drift-kick Verlet as a recurrence, with the half kicks of neighbouring steps fused. One pass
/// solves the implicit half kick, which gives `end`, and goes on through the next drift, which gives `next`.
struct StepProgram {
    method::Method method = method::verlet;
    bool for_ensemble = false; ///< Whether few operations matter more than a short chain.
    bool is_rolled = false;    ///< Whether its arrays stand for states that are written out.
    Piecewise piecewise;

    // Symbols that the kernel sets, besides the time, the inputs and the carry.
    NodeId k = 0;     ///< Half of the step that the implicit kick ends.
    NodeId kick = 0;  ///< k and half of the next step.
    NodeId drift = 0; ///< The next step.
    NodeId span = 0;  ///< The whole step that `quiet` looks across, from its point.
    Nodes base;       ///< The time and the state from which an adaptive step starts.
    Nodes base_lost;  ///< What rounding has dropped from its positions and velocities.

    Nodes carry;
    Nodes start; ///< The carry after the first kick and drift from a point, with k and drift of that step.
    Nodes next;
    /// A point without its time; or in an adaptive step, the increments of the positions and the velocities.
    Nodes end;
    /// Where an adaptive step's sums are compensated, the increments are from these, and not from the start.
    Nodes end_base;
    /// The velocities by which fixed steps are watched, as they are `trace_lead` steps after a step's end. For Verlet
    /// they are those of the next drift, which cost nothing. An array has two: its lowest and its highest.
    Nodes traced;
    double trace_lead = 0;
    NodeId strain = 0;                ///< The Strain of the span, after the last pass of an adaptive step.
    bool has_narrow_features = false; ///< Whether some feature could hide between samples, as a root cannot.
    std::vector<NewtonBlock> newton;
    std::vector<Iteration> iterations;     ///< In order: each may use the results of those before.
    std::vector<Oscillation> oscillations; ///< Listed only where the times are evenly spaced.

    // For an adaptive method, by index among the symbols of the positions and the velocities:
    std::vector<Decay> decay;
    std::vector<std::vector<std::size_t>> lattices; ///< The members of each, as derive::lattices_of gives them.

    // In terms of a point:
    std::vector<Feature> features;
    Nodes accelerations;
    Manifold manifold; ///< For an adaptive method.
    Nodes damping;     ///< Where it limits the step.
    NodeId quiet = 0;  ///< Whether every surface is out of reach within the span.

    void add_carry(NodeId symbol, NodeId first, NodeId then);
    /// Kahan's sum: `total` starts as `from + first` and grows by `increment(lost)`, which must add what has been
    /// lost.
    CompensatedSum add_compensated(expr::Expr total, expr::Expr from, expr::Expr first,
                                   const std::function<expr::Expr(expr::Expr lost)>& increment);
    [[nodiscard]] std::vector<std::optional<std::size_t>> lattice_of_each() const;
    /// Expressions of a point, as they were at `base`.
    [[nodiscard]] Nodes at_base(std::span<const NodeId> roots);
    /// Whether it is an adaptive step that keeps what rounding drops from its sums.
    [[nodiscard]] bool is_compensated() const { return !end_base.empty(); }
    [[nodiscard]] bool has_features() const { return piecewise.system.graph[strain].op != expr::Op::Number; }
    /// Whether its speed is that of its longest chain of operations, and not of their number.
    [[nodiscard]] bool waits_on_latency() const;
    /// In numbers.
    [[nodiscard]] std::size_t carry_size() const { return piecewise.system.graph.length_of(carry); }
    /// What one pass gives, once all is solved.
    [[nodiscard]] Nodes results() const { return expr::join({next, end, end_base, {&strain, 1}}); }
    /// Every expression of one pass.
    [[nodiscard]] Nodes pass() const;
    /// How many operations those are.
    [[nodiscard]] std::int64_t cost() const { return expr::work_of(piecewise.system.graph, pass()); }
};

[[nodiscard]] Piecewise piecewise_for(const System& system, const method::Method& method);
[[nodiscard]] StepProgram derive_step(Piecewise piecewise, const method::Method& method, bool for_ensemble = false);

} // namespace xddot::derive
