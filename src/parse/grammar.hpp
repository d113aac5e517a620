#pragma once

#include "expr/graph.hpp"
#include "parse/source.hpp"

#include <functional>

namespace xddot::parsing {

/// An expression in muparser's plain notation, with `o` for every operand and `f` for every function.
/// muparser supplies the grammar alone: names, numbers and values never pass through it, so neither its
/// process-wide locale nor its arithmetic can touch a result.
struct Skeleton {
    using Call = std::function<expr::NodeId(std::span<const expr::NodeId> arguments)>;

    std::string text;
    std::vector<Place> places; ///< Where each character of `text` was typed.
    expr::Nodes operands;      ///< From left to right.
    std::vector<Call> calls;   ///< In the order of their closing brackets.

    void append(std::string_view piece, const Place& place) {
        text += piece;
        places.insert(places.end(), piece.size(), place);
    }
};

[[nodiscard]] expr::NodeId build(const Skeleton& skeleton, expr::Graph& graph);

} // namespace xddot::parsing
