#pragma once

#include "model/motion.hpp"

namespace xddot::model {

/// Derivatives and eliminations may make several nodes of each that the user's limit allows.
constexpr std::size_t derived_capacity = 8 * expr::Graph::max_nodes;

/// The part of a problem that kernels depend on: no values, no settings, no unused definitions.
struct System : Motion {
    Nodes a; ///< Symbols for the accelerations at a point, once they are known.
    Nodes parameters;
    /// The user's own state, in the order of the columns. A transform may rearrange the state, and add to it.
    Nodes reported;

    /// The symbols of a point, as `layout` places them.
    [[nodiscard]] Nodes point() const { return expr::join({time_and_state(), a}); }
    /// Where the symbols stand in a point.
    [[nodiscard]] std::vector<std::size_t> places_of(std::span<const NodeId> symbols) const;
    /// And where each column of the user's state does.
    [[nodiscard]] std::vector<std::size_t> places_of_columns() const;
};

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
