#include "expr/print.hpp"

#include "expr/operations.hpp"

#include <fmt/format.h>

#include <cmath>
#include <variant>

namespace xddot::expr {
namespace {

enum Binding : std::uint8_t { choice, either, both, comparison, sum, product, sign, power, atom };

Binding binding_of(const Graph& graph, const Node& node) {
    if (is_comparison(node.op)) return comparison;
    switch (node.op) {
    case Op::Number: return std::signbit(node.number) ? sign : atom;
    case Op::Select: return choice;
    case Op::Or: return either;
    case Op::And: return both;
    case Op::Add:
    case Op::Sub: return sum;
    case Op::Mul:
    case Op::Div: return product;
    case Op::Neg: return graph[node.slots[0]].op == Op::Mul || graph[node.slots[0]].op == Op::Div ? product : sign;
    case Op::Pow: return power;
    default: return atom;
    }
}

std::string number_text(double value) {
    if (std::isnan(value)) return "(0/0)";
    if (std::isinf(value)) return value > 0 ? "(1/0)" : "(-1/0)";
    return fmt::format("{}", value);
}

struct Operand {
    NodeId id;
    int weakest; ///< The loosest binding that may stand here without brackets.
};
using Piece = std::variant<std::string, Operand>;

std::vector<Piece> pieces_of(const Graph& graph, NodeId id) {
    const Node node = graph[id];
    const auto [a, b, c] = node.slots;
    const std::string name{operation(node.op).name};
    const Binding binding = binding_of(graph, node);
    switch (node.op) {
    case Op::Number: return {number_text(node.number)};
    case Op::Symbol: return {graph.name(id)};
    case Op::Neg: return {"-", Operand{a, binding == product ? product : power}};
    case Op::Pow: return {Operand{a, atom}, "^", Operand{b, power}};
    case Op::Select: return {Operand{a, either}, " ? ", Operand{b, either}, " : ", Operand{c, choice}};
    default: break;
    }
    if (binding != atom)
        return {Operand{a, binding == comparison ? sum : binding}, binding == product ? name : " " + name + " ",
                Operand{b, binding + 1}};
    std::vector<Piece> pieces{name};
    for (const NodeId operand : node.operands()) {
        pieces.emplace_back(pieces.size() == 1 ? "(" : ", ");
        pieces.emplace_back(Operand{operand, choice});
    }
    if (node.arity > 0) pieces.emplace_back(")");
    return pieces;
}

} // namespace

std::string print(const Graph& graph, NodeId root, const Labels& labels, std::size_t limit) {
    std::string text;
    std::vector<Piece> pending{Operand{root, choice}};
    while (!pending.empty()) {
        if (text.size() > limit) return text + "...";
        const Piece piece = std::move(pending.back());
        pending.pop_back();
        if (const auto* literal = std::get_if<std::string>(&piece)) {
            text += *literal;
            continue;
        }
        const auto [id, weakest] = std::get<Operand>(piece);
        if (const auto label = labels.find(id); label != labels.end()) {
            text += label->second;
            continue;
        }
        if (binding_of(graph, graph[id]) < weakest) {
            text += '(';
            pending.emplace_back(")");
        }
        const auto pieces = pieces_of(graph, id);
        pending.insert(pending.end(), pieces.rbegin(), pieces.rend());
    }
    return text;
}

} // namespace xddot::expr
