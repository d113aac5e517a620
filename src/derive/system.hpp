#pragma once

#include "parse/model.hpp"

#include <xddot/solution.hpp>

namespace xddot::derive {

using expr::NodeId;
using expr::Nodes;

/// Derivatives and eliminations may make several nodes of each that the user's limit allows.
constexpr std::size_t derived_capacity = 8 * expr::Graph::max_nodes;

/// The part of a problem that kernels depend on: no values, no settings, no unused definitions.
struct System {
    expr::Graph graph;
    NodeId t = 0;
    Nodes x;
    Nodes v;
    Nodes a; ///< Symbols for the accelerations at a point, once they are known.
    Nodes accelerations;
    std::vector<parsing::Event> events;
    Nodes parameters;
    /// How many of the coordinates, at the end, are small displacements of the others.
    std::size_t tangents = 0;

    [[nodiscard]] std::size_t size() const { return x.size(); }
    /// The symbols of a point, in the order in which kernels and drivers store it: t, x, v, a.
    [[nodiscard]] Nodes point() const { return expr::join({{&t, 1}, x, v, a}); }
};

[[nodiscard]] System system_of(const parsing::Model& model);
/// Whether the kernels of `system` would solve `model` too.
[[nodiscard]] bool fits(const System& system, const parsing::Model& model);

/// Adds the linearised equations. Verlet's step on them is exactly the tangent map of its step on the system.
/// Throws InputError if the motion has jumps, across which that map is not the whole story.
[[nodiscard]] System with_tangent(System system);

/// Rates of change along the motion. Roots that use the accelerations need the `jerks`.
[[nodiscard]] Nodes rates_of(System& system, std::span<const NodeId> roots, std::span<const NodeId> jerks = {});

/// The derivative of each acceleration by its own velocity.
[[nodiscard]] Nodes damping_of(System& system);

/// Coordinates whose velocities must be found together.
struct Block {
    std::vector<std::size_t> coordinates;
    Update update = Update::explicit_;
    NodeId culprit = 0; ///< For Newton, what is not linear.
};

[[nodiscard]] std::vector<Block> blocks_of(const expr::Graph& graph, std::span<const NodeId> accelerations,
                                           std::span<const NodeId> v);
/// That of the hardest block.
[[nodiscard]] Update update_of(std::span<const Block> blocks);

} // namespace xddot::derive
