#pragma once

#include "expr/graph.hpp"
#include "parse/source.hpp"

#include <functional>

namespace xddot::parsing {

/// An expression in muparser's plain notation, with `o` for every operand and `f` for every function.
/// muparser supplies the grammar alone: names, numbers and values never pass through it, so neither its
/// process-wide locale nor its arithmetic can touch a result.
struct Skeleton {

    std::string text;
    std::vector<const Place*> places; ///< Where each character of `text` was typed.
    expr::Nodes operands;             ///< From left to right.

    void reserve(std::size_t tokens) {
        places.reserve(tokens + tokens / 2);
        operands.reserve(tokens);
    }

    void append(std::string_view piece, const Place& place) {
        for (const char c : piece) {
            text += c;
            places.push_back(&place);
        }
    }
};

/// `call` is asked for the value of each function, in the order of their closing brackets.
[[nodiscard]] expr::NodeId build(const Skeleton& skeleton, expr::Graph& graph,
                                 const std::function<expr::NodeId(std::span<const expr::NodeId> arguments)>& call);

} // namespace xddot::parsing
