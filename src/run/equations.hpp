#pragma once

#include "derive/piecewise/piecewise.hpp"
#include "expr/tape.hpp"

namespace xddot::run {

/// What a driver asks about a surface or an event. Each tape takes a point and then the kernel's inputs.
struct SurfaceTapes {
    expr::Tape value;
    expr::Tape motion;               ///< The value, its slope and its curvature.
    expr::Tape gradient;             ///< By each of `places`.
    std::vector<std::size_t> places; ///< Where the time and the state that the value uses are in a point.
    std::vector<std::size_t> inner;  ///< The surfaces whose modes the value uses.
    expr::Tape displacements;        ///< Of the value, in each direction.
    std::size_t handle = 0;          ///< If it is of a curve, the place of its handle among the inputs.
};

struct EventTapes {
    expr::Tape condition;
    expr::Tape values;
    std::vector<std::size_t> targets{};  ///< Their places in a point.
    std::vector<std::size_t> surfaces{}; ///< Those whose modes the condition uses.
    /// The condition without modes, if it may have no value.
    std::optional<expr::Tape> doubtful_condition{};
    bool has_equality = false;
};

struct ContinuityTapes {
    expr::Tape motion;                 ///< The value and its rate.
    std::vector<std::size_t> surfaces; ///< Those at which it could jump.
};

/// Where one direction's tangent stands in a point.
struct TangentPlaces {
    std::vector<std::pair<std::size_t, std::size_t>> moving; ///< A position or a velocity, and its displacement.
    std::vector<std::size_t> variables;                      ///< The displacements of those.
    std::size_t delay = 0;
    bool is_reported = true;
};

/// A piecewise system for the interpreter, which serves a driver between its calls to a kernel.
struct Equations {
    explicit Equations(derive::Piecewise own);

    /// For expressions of a point and the inputs, in the system's graph or in a copy of it.
    [[nodiscard]] expr::Tape tape(std::span<const expr::NodeId> roots, const expr::Graph* copy = nullptr) const {
        return {copy != nullptr ? *copy : piecewise.system.graph, roots, input_places_};
    }

    [[nodiscard]] std::span<const std::size_t> integrals() const {
        return std::span{reported}.subspan(own_columns, piecewise.system.integrals.size());
    }

    /// Whether an event may end a run.
    [[nodiscard]] bool may_stop() const { return std::ranges::any_of(piecewise.system.events, &model::Event::stops); }

    derive::Piecewise piecewise;
    model::StateLayout layout;
    /// The places in a point of what a row has: the user's own state in the order of the columns, and then what an
    /// Extension adds.
    std::vector<std::size_t> reported;
    std::size_t own_columns;
    /// The parts of the user's own.
    std::vector<std::size_t> reported_positions;
    std::vector<std::size_t> reported_velocities; ///< Of coordinates.
    std::vector<std::size_t> reported_first_order;
    expr::Tape accelerations;
    std::vector<SurfaceTapes> surfaces;
    std::vector<EventTapes> events;
    std::vector<expr::Tape> bounces;      ///< One for each support.
    expr::Tape projection;                ///< That of derive::Manifold.
    expr::Tape constraint_gradients;      ///< By the velocities, row after row.
    std::vector<std::size_t> constrained; ///< The places of the velocities that a constraint can change,
    expr::Tape loads;                     ///< and about the accelerations that it has to cancel in each.
    std::vector<ContinuityTapes> continuities;
    std::vector<TangentPlaces> tangents;
    /// For each support, and in it each direction: the displacements of the gap's rate and of the bounce.
    std::vector<expr::Tape> displaced_bounces;
    std::vector<std::size_t> own_velocities; ///< Of a mechanism: which of the velocities are the user's.

private:
    void note_constraints();
    void note_tangents();
    [[nodiscard]] expr::Nodes displacements_of(std::span<const expr::NodeId> values);
    [[nodiscard]] expr::Nodes projection_with_tangents();
    /// Among the point and the inputs, if the value is one of those numbers.
    [[nodiscard]] std::optional<std::size_t> place_of(expr::NodeId value) const;
    [[nodiscard]] std::vector<std::size_t> surfaces_in(expr::NodeId root) const;

    expr::NodeMap input_places_;
};

} // namespace xddot::run
