#pragma once

#include "expr/graph.hpp"
#include "model/system/layout.hpp"
#include "model/system/mechanism.hpp"

#include <functional>

namespace xddot::model {

using expr::NodeId;
using expr::Nodes;

/// The most unknowns that are solved for together. The work grows as the cube of this.
constexpr std::size_t max_block = 64;

struct Event {
    NodeId condition = 0;
    Nodes targets; ///< Symbols of the state.
    Nodes values;
    bool stops = false;

    [[nodiscard]] bool only_marks() const { return targets.empty() && !stops; }
    bool operator==(const Event&) const = default;
};

/// A value that has been differentiated. The derivative leaves out the impulse of a jump, so the run must see none.
struct Continuity {
    NodeId value = 0;
    std::string derivative; ///< As typed.
    /// `U'(x)` is a slope in x however x got there, so events may change it as they like.
    bool is_in_time = true;
    /// Set where the derivative is what an equation is about, as in `d/dt(m*v) = F`. An event that assigns to this
    /// unknown, or to a coordinate or its velocity, then states an impulse of its own.
    std::optional<NodeId> unknown{};

    bool operator==(const Continuity&) const = default;
};

/// Equations of motion in the one form that the core knows: x[i]' = v[i] and v[j]' = accelerations[j], with events.
/// The symbols are in the order of StateLayout.
struct Motion {
    expr::Graph graph;
    NodeId t = 0;
    Nodes x;
    Nodes v;
    Nodes variables;
    Nodes accelerations;
    std::vector<Event> events;
    std::vector<Continuity> continuities;
    /// There is one where there are constraints, or momenta other than constant multiples of the velocities.
    std::optional<Mechanism> mechanism;
    /// Where there are arrays: for each symbol of the user's state, the columns of its elements.
    std::vector<expr::MapPointer> column_maps;

    [[nodiscard]] std::span<const Constraint> constraints() const {
        return mechanism ? mechanism->constraints : std::span<const Constraint>{};
    }
    /// Whether a constraint can change this velocity.
    [[nodiscard]] bool is_constrained(std::size_t index) const;
    [[nodiscard]] bool has_contacts() const {
        return std::ranges::any_of(constraints(), [](const Constraint& one) { return one.unilateral.has_value(); });
    }
    /// The accelerations and then the parts of the mechanism, which a transform must treat alike.
    [[nodiscard]] Nodes dynamics();
    /// Those, and all that the events compute.
    [[nodiscard]] Nodes expressions();
    void set_dynamics(std::span<const NodeId> all);
    /// Changes those, the events and the continuities, some at a time.
    void change_expressions(const std::function<Nodes(std::span<const NodeId>)>& change);
    void add_first_order_state(NodeId symbol, NodeId rate);

    /// Of the numbers of a point, and of its symbols. They differ where those are arrays.
    [[nodiscard]] StateLayout layout() const { return {graph.length_of(x), graph.length_of(v), variables.size()}; }
    [[nodiscard]] StateLayout layout_of_symbols() const { return {x.size(), v.size(), variables.size()}; }
    [[nodiscard]] Nodes state() const { return expr::join({x, v, variables}); }
    [[nodiscard]] Nodes time_and_state() const { return expr::join({{&t, 1}, x, v, variables}); }
    /// The rates of t, x and v, given those of v.
    [[nodiscard]] expr::NodeMap rates(std::span<const NodeId> of_v) {
        expr::NodeMap all{{t, graph.number(1)}};
        for (std::size_t i = 0; i < x.size(); ++i) all[x[i]] = v[i];
        for (std::size_t i = 0; i < v.size(); ++i) all[v[i]] = of_v[i];
        return all;
    }
};

} // namespace xddot::model
