#pragma once

#include "expr/graph.hpp"

#include <xddot/enums.hpp>

namespace xddot::derive {

using expr::NodeId;
using expr::Nodes;

/// Velocities that must be found together.
struct Block {
    std::vector<std::size_t> members;
    Update update = Update::explicit_;
    NodeId culprit = 0;     ///< For Newton, what is not linear.
    bool is_sparse = false; ///< Whether it ties different elements of arrays together,
    bool is_dense = false;  ///< and so many that some of those ties are left to iteration, linear or not.
};

[[nodiscard]] std::vector<Block> blocks_of(const expr::Graph& graph, std::span<const NodeId> accelerations,
                                           std::span<const NodeId> v);
[[nodiscard]] std::size_t largest_of(std::span<const Block> blocks);
/// That of the hardest block.
[[nodiscard]] Update update_of(std::span<const Block> blocks);

} // namespace xddot::derive
