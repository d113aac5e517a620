#include "expr/print.hpp"

#include "expr/lookups.hpp"

#include <fmt/format.h>

#include <cmath>
#include <map>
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
    case Op::Scaled:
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
    case Op::Table:
    case Op::Spline: return {Lookup{graph, id}.spelling(graph), "(", Operand{b, choice}, ")"};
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

std::vector<Piece> latex_pieces_of(const Graph& graph, NodeId id) {
    const Node node = graph[id];
    const auto [a, b, c] = node.slots;
    switch (node.op) {
    case Op::Symbol: return {latex_name(graph.name(id))};
    case Op::Pi: return {"\\pi"};
    case Op::Div: return {"\\frac{", Operand{a, choice}, "}{", Operand{b, choice}, "}"};
    case Op::Pow: return {"{", Operand{a, atom}, "}^{", Operand{b, choice}, "}"};
    case Op::Scaled:
    case Op::Mul: return {Operand{a, product}, graph[b].op == Op::Number ? " \\cdot " : " \\, ", Operand{b, power}};
    case Op::Sqrt: return {"\\sqrt{", Operand{a, choice}, "}"};
    case Op::Abs: return {"\\left|", Operand{a, choice}, "\\right|"};
    case Op::Select:
        return {"\\begin{cases}",
                Operand{b, choice},
                " & ",
                Operand{a, choice},
                " \\\\ ",
                Operand{c, choice},
                " & \\text{otherwise}\\end{cases}"};
    default: break;
    }
    static const std::map<std::string, std::string> symbols{
        {"(", "\\left("}, {")", "\\right)"},  {" <= ", " \\le "},   {" >= ", " \\ge "},
        {" == ", " = "},  {" != ", " \\ne "}, {" && ", " \\land "}, {" || ", " \\lor "}};
    std::vector<Piece> pieces = pieces_of(graph, id);
    for (Piece& piece : pieces)
        if (auto* text = std::get_if<std::string>(&piece); text != nullptr && symbols.contains(*text))
            *text = symbols.at(*text);
    auto* first = std::get_if<std::string>(&pieces.front());
    if (is_lookup(node.op)) *first = latex_name(*first);
    if (is_function(node.op) || node.op == Op::Outweighs) *first = "\\operatorname{" + *first + "}";
    if (const std::size_t e = node.op == Op::Number ? first->find('e') : std::string::npos; e != std::string::npos)
        *first = fmt::format("{{{} \\times 10^{{{}}}}}", first->substr(0, e), std::stoi(first->substr(e + 1)));
    return pieces;
}

std::string write(const Graph& graph, NodeId root, const Labels& labels, std::size_t limit, bool latex) {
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
            text += latex ? latex_name(label->second) : label->second;
            continue;
        }
        if (binding_of(graph, graph[id]) < weakest) {
            text += latex ? "\\left(" : "(";
            pending.emplace_back(latex ? "\\right)" : ")");
        }
        const auto pieces = latex ? latex_pieces_of(graph, id) : pieces_of(graph, id);
        pending.insert(pending.end(), pieces.rbegin(), pieces.rend());
    }
    return text;
}

} // namespace

std::string print(const Graph& graph, NodeId root, const Labels& labels, std::size_t limit) {
    return write(graph, root, labels, limit, false);
}

std::string print_latex(const Graph& graph, NodeId root, const Labels& labels) {
    constexpr std::size_t limit = 10'000;
    std::string text = write(graph, root, labels, limit, true);
    return text.size() > limit ? "\\ldots" : text; // A part would leave brackets open.
}

// NOLINTNEXTLINE(misc-no-recursion): once, for the index.
std::string latex_name(std::string_view name) {
    if (const std::size_t index = name.rfind('['); index != std::string_view::npos) {
        const std::size_t close = name.find(']', index);
        return fmt::format("{{{}}}_{{{}}}{}", latex_name(name.substr(0, index)),
                           name.substr(index + 1, close - index - 1),
                           close == std::string_view::npos ? "" : name.substr(close + 1));
    }
    constexpr std::string_view greek =
        " alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi rho sigma tau phi chi psi omega "
        "Gamma Delta Theta Lambda Sigma Phi Psi Omega ";
    const auto word = [&](std::string text) {
        if (text.size() > 1 && greek.find(" " + text + " ") != std::string_view::npos) return "\\" + text;
        const bool single = std::ranges::count_if(text, [](char byte) { return (byte & 0xC0) != 0x80; }) < 2;
        for (std::size_t at = 0; (at = text.find('_', at)) != std::string::npos; at += 2) text.insert(at, "\\");
        return single ? text : "\\mathrm{" + text + "}";
    };
    const std::string_view bare = name.substr(0, name.find('\''));
    const std::size_t split = std::min(bare.find_first_of("_0123456789", 1), bare.size());
    const std::string_view subscript = bare.substr(split + (bare.substr(split).starts_with('_') ? 1 : 0));
    return word(std::string{bare.substr(0, split)}) +
           (subscript.empty() ? "" : "_{" + word(std::string{subscript}) + "}") + std::string{name.substr(bare.size())};
}

} // namespace xddot::expr
