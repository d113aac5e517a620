#pragma once

#include "expr/graph.hpp"
#include "model/layout.hpp"

namespace xddot::model {

using expr::NodeId;
using expr::Nodes;

struct Event {
    NodeId condition = 0;
    Nodes targets; ///< Symbols of the state.
    Nodes values;
    bool stops = false;

    [[nodiscard]] bool only_marks() const { return targets.empty() && !stops; }
    bool operator==(const Event&) const = default;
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

    [[nodiscard]] StateLayout layout() const { return {x.size(), v.size(), variables.size()}; }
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
