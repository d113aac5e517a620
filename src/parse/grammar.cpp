#include "parse/grammar.hpp"

#include "expr/algebra.hpp"

#include <muParserBase.h>

namespace xddot::parsing {
namespace {

using expr::NodeId;
using expr::Op;

/// muparser with one variable, one function and a minus sign.
class Grammar final : public mu::ParserBase {
public:
    Grammar() {
        Init();
        EnableOptimizer(false);
        SetArgSep(separator);
        DefineVar("o", &operand_);
    }

    /// In postfix, ending with cmEND.
    const mu::SToken* bytecode_of(std::string text) {
        std::ranges::replace(text, ',', separator);
        SetExpr(text);
        Eval(); // muparser compiles on first use.
        return GetByteCode().GetBase();
    }

private:
    /// muparser refuses one that is also its decimal sign, which a host may set for the whole process.
    static constexpr char separator = '@';

    void InitCharSets() override {
        DefineNameChars("of");
        DefineOprtChars("+-*/^<>=!&|?");
        DefineInfixOprtChars("-");
    }
    void InitFun() override {
        DefineFun("f", +[](const double*, int) { return 0.0; });
    }
    void InitConst() override {}
    void InitOprt() override {
        DefineInfixOprt("-", +[](double) { return 0.0; });
    }

    double operand_ = 0;
};

std::optional<Op> binary_operator(mu::ECmdCode code) {
    switch (code) {
    case mu::cmADD: return Op::Add;
    case mu::cmSUB: return Op::Sub;
    case mu::cmMUL: return Op::Mul;
    case mu::cmDIV: return Op::Div;
    case mu::cmPOW: return Op::Pow;
    case mu::cmLT: return Op::Less;
    case mu::cmLE: return Op::LessEqual;
    case mu::cmGT: return Op::Greater;
    case mu::cmGE: return Op::GreaterEqual;
    case mu::cmEQ: return Op::Equal;
    case mu::cmNEQ: return Op::NotEqual;
    case mu::cmLAND: return Op::And;
    case mu::cmLOR: return Op::Or;
    default: return std::nullopt;
    }
}

NodeId negate(expr::Graph& graph, NodeId operand) {
    if (graph[operand].op == Op::Neg) return graph[operand].slots[0];
    return graph[operand].op == Op::Number ? graph.number(-graph[operand].number) : graph.make(Op::Neg, {operand});
}

/// Books write the direction of friction as v/|v|. It means sign(v), which also has a value at rest.
NodeId divide(expr::Expr numerator, expr::Expr divisor) {
    if (divisor.op() == Op::Abs && (divisor.node().roles & expr::role::velocity) != 0)
        if (const auto rest = expr::without_factor(numerator, divisor.operand(0)))
            return (*rest * apply(Op::Sign, divisor.operand(0))).id;
    return divisor.graph->make(Op::Div, {numerator.id, divisor.id});
}

/// One entry of an expression in postfix. A symbol stands for the next operand, and a number for the next call.
struct Instruction {
    Op op;
    int arity;
};

std::vector<Instruction> postfix_of(const Skeleton& skeleton) {
    thread_local Grammar grammar;
    const mu::SToken* token = nullptr;
    try {
        token = grammar.bytecode_of(skeleton.text);
    } catch (const mu::ParserError& error) {
        const auto position = static_cast<std::size_t>(std::max(error.GetPos(), 0));
        fail(*skeleton.places[std::min(position, skeleton.places.size() - 1)],
             error.GetCode() == mu::ecEXPRESSION_TOO_LONG
                 ? "with each implied * written out, this passes the limit of 20,000 characters"
                 : "the expression cannot be read from here on");
    }
    std::vector<Instruction> postfix;
    for (; token->Cmd != mu::cmEND; ++token) {
        if (token->Cmd == mu::cmVAR) postfix.push_back({Op::Symbol, 0});
        else if (token->Cmd == mu::cmFUNC && token->Fun.argc < 0) // muparser's mark for a variadic function.
            postfix.push_back({Op::Number, -token->Fun.argc});
        else if (token->Cmd == mu::cmFUNC) postfix.push_back({Op::Neg, 1});
        else if (token->Cmd == mu::cmENDIF) postfix.push_back({Op::Select, 3});
        else if (const auto op = binary_operator(token->Cmd)) postfix.push_back({*op, 2});
    }
    return postfix;
}

/// A large problem repeats a few shapes many times.
const std::vector<Instruction>& remembered_postfix_of(const Skeleton& skeleton) {
    constexpr std::size_t most_shapes = 32;
    thread_local expr::FlatMap<std::string, std::vector<Instruction>> shapes;
    if (const auto* known = shapes.find(skeleton.text)) return *known;
    if (shapes.size() == most_shapes) shapes = {};
    return shapes[skeleton.text] = postfix_of(skeleton);
}

} // namespace

Skeleton Skeleton::split_off(const Mark& mark) {
    const auto tail = [](auto& whole, std::size_t kept) {
        std::remove_reference_t<decltype(whole)> rest(whole.begin() + static_cast<std::ptrdiff_t>(kept), whole.end());
        whole.resize(kept);
        return rest;
    };
    return {tail(text, mark.characters), tail(places, mark.characters), tail(operands, mark.operands),
            tail(joints, mark.operands)};
}

NodeId as_written(expr::Graph& graph, Op op, std::span<const NodeId> operands) {
    if (op == Op::Neg) return negate(graph, operands[0]);
    return op == Op::Div ? divide({graph, operands[0]}, {graph, operands[1]}) : graph.make(op, operands);
}

NodeId build(const Skeleton& skeleton, expr::Graph& graph, const CallRule& call, const OperatorRule& operate) {
    if (skeleton.text.size() == 1) return skeleton.operands.front();
    expr::Nodes stack;
    stack.reserve(skeleton.operands.size());
    std::vector<std::size_t> first_operands; // Of each value on the stack.
    std::size_t next = 0;
    for (const auto [op, arity] : remembered_postfix_of(skeleton)) {
        const std::span operands = std::span{stack}.last(static_cast<std::size_t>(arity));
        if (operate && op == Op::Symbol) first_operands.push_back(next);
        const NodeId result = op == Op::Symbol   ? skeleton.operands[next++]
                              : op == Op::Number ? call(operands)
                              : operate          ? operate(op, operands, skeleton.joints[first_operands.back()])
                                                 : as_written(graph, op, operands);
        stack.resize(stack.size() - operands.size());
        stack.push_back(result);
        if (operate) first_operands.resize(stack.size());
    }
    return stack.back();
}

} // namespace xddot::parsing
