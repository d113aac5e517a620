#pragma once

#include "expr/graph.hpp"
#include "parse/source.hpp"

#include <functional>

namespace xddot::parsing {

/// An expression in muparser's plain notation, with `o` for every operand and `f` for every function.
/// muparser supplies the grammar alone: names, numbers and values never pass through it, so neither its
/// process-wide locale nor its arithmetic can touch a result.
struct Skeleton {
    /// The operator that was typed last before an operand.
    struct Joint {
        const Place* place = nullptr;
        bool follows_product_sign = false; ///< Whether its term has had a × or a · already.
    };
    /// How much has been written.
    struct Mark {
        std::size_t characters = 0;
        std::size_t operands = 0;
    };

    std::string text;
    std::vector<const Place*> places; ///< Where each character of `text` was typed.
    expr::Nodes operands;             ///< From left to right.
    std::vector<Joint> joints;        ///< One for each operand.

    [[nodiscard]] Mark mark() const { return {text.size(), operands.size()}; }
    /// Removes and returns what has been written since.
    [[nodiscard]] Skeleton split_off(const Mark& mark);

    void reserve(std::size_t tokens) {
        places.reserve(tokens + tokens / 2);
        operands.reserve(tokens);
        joints.reserve(tokens);
    }

    void append(std::string_view piece, const Place& place) {
        for (const char c : piece) {
            text += c;
            places.push_back(&place);
        }
    }
};

/// Is asked for the value of each function, in the order of their closing brackets.
using CallRule = std::function<expr::NodeId(std::span<const expr::NodeId> arguments)>;
/// Is asked for the value of each operator.
using OperatorRule = std::function<expr::NodeId(expr::Op, std::span<const expr::NodeId>, const Skeleton::Joint&)>;

/// Without an operator rule, all values are numbers.
[[nodiscard]] expr::NodeId build(const Skeleton& skeleton, expr::Graph& graph, const CallRule& call,
                                 const OperatorRule& operate = {});
/// An operator on numbers, as it is written.
[[nodiscard]] expr::NodeId as_written(expr::Graph& graph, expr::Op op, std::span<const expr::NodeId> operands);

} // namespace xddot::parsing
