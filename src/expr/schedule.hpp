#pragma once

#include "expr/graph.hpp"

#include <functional>

/// The order in which arrays are evaluated, by the interpreter and in a kernel alike. An array is kept in memory only
/// where another place of it is needed, so the terms of a sum over all pairs never are.
namespace xddot::expr {

/// One pass over the places of arrays of one length.
struct Loop {
    Length length = 0;
    Nodes stored{};
    Nodes reductions{};
    /// The arrays whose elements it takes or forms, operands first. Those that are `in_memory` are only read.
    Nodes body{};
    Nodes in_memory{};
};

struct Stage {
    Nodes singles; ///< Numbers, and sparse systems, which need no loop.
    std::vector<Loop> loops;
};

/// Each stage needs only those before it, and its loops only its singles. A node that `is_known` is at hand, in memory
/// if it is an array. All roots end up so.
[[nodiscard]] std::vector<Stage> schedule(const Graph& graph, std::span<const NodeId> roots,
                                          const std::function<bool(NodeId)>& is_known);

/// The operands that an operation needs whole.
[[nodiscard]] Nodes sources_of(const Graph& graph, NodeId user);

} // namespace xddot::expr
