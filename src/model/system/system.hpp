#pragma once

#include "model/system/motion.hpp"

namespace xddot::model {

/// Derivatives and eliminations may make several nodes of each that the user's limit allows.
constexpr std::size_t derived_capacity = 8 * expr::Graph::max_nodes;

/// The highest that a value has been, which the driver keeps.
struct Extreme {
    NodeId value = 0;
    /// A state whose rate is the value. Steps then resolve it, and it has the modes and forces of the motion.
    std::optional<NodeId> state{};
    std::optional<NodeId> gate{}; ///< A state whose rate is 1 while the value counts.
};

/// A first-order displacement of the state and of some parameters, which a run carries along.
struct Direction {
    Nodes parameters;
    /// Whether rows have it, after the reported state. Otherwise an analysis tends it, and keeps it near 1.
    bool is_reported = true;
};

/// The part of a problem that kernels depend on: no values, no settings, no unused definitions.
struct System : Motion {
    Nodes a; ///< Symbols for the accelerations at a point, once they are known.
    Nodes parameters;
    /// The user's own state, in the order of the columns, and then the integrals. A transform may rearrange the state.
    Nodes reported;

    // What an Extension adds.
    Nodes integrals;
    Nodes unread;                                      ///< States that are there for the sake of their rates.
    std::vector<std::pair<NodeId, std::string>> gates; ///< Each with a measure that waits for it.
    std::vector<Extreme> extremes;
    std::vector<Direction> directions; ///< Kernels get their tangents after the switches have become modes.

    /// Adds a first-order state with this name and rate, and returns it.
    NodeId add_state(std::string_view name, NodeId rate);
    [[nodiscard]] NodeId acceleration_of(NodeId velocity) const;

    /// The symbols of a point, as `layout` places them.
    [[nodiscard]] Nodes point() const { return expr::join({time_and_state(), a}); }
    /// Where the symbols stand in a point.
    [[nodiscard]] std::vector<std::size_t> places_of(std::span<const NodeId> symbols) const;
    /// And where each column of the user's state does.
    [[nodiscard]] std::vector<std::size_t> places_of_columns() const;
};

/// The symbol for the displacement of another. That of t is the delay of an event.
[[nodiscard]] std::string displacement_name(std::string_view name, std::size_t direction);

[[nodiscard]] System system_of(const Motion& motion);
/// Whether the kernels of `system` would solve `motion` too.
[[nodiscard]] bool fits(const System& system, const Motion& motion);

/// Rates of change along the motion. Roots that use the accelerations need the `jerks`.
[[nodiscard]] Nodes rates_of(System& system, std::span<const NodeId> roots, std::span<const NodeId> jerks = {});

/// For each acceleration, the indices of the velocities that it uses, or whose positions it does.
[[nodiscard]] std::vector<std::vector<std::size_t>> dependences_of(const System& system);

/// The derivative of each acceleration by its own velocity. Where masses are kept as a matrix, it is that of the own
/// force over the own mass. That of an array may be one number for all its elements.
[[nodiscard]] Nodes damping_of(System& system);

} // namespace xddot::model
