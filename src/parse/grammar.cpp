#include "parse/grammar.hpp"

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
        DefineVar("o", &operand_);
    }

    /// In postfix, ending with cmEND.
    const mu::SToken* bytecode_of(const std::string& text) {
        SetExpr(text);
        Eval(); // muparser compiles on first use.
        return GetByteCode().GetBase();
    }

private:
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

} // namespace

NodeId build(const Skeleton& skeleton, expr::Graph& graph) {
    thread_local Grammar grammar;
    const mu::SToken* token = nullptr;
    try {
        token = grammar.bytecode_of(skeleton.text);
    } catch (const mu::ParserError& error) {
        const auto position = static_cast<std::size_t>(std::max(error.GetPos(), 0));
        fail(skeleton.places[std::min(position, skeleton.places.size() - 1)],
             error.GetCode() == mu::ecEXPRESSION_TOO_LONG
                 ? "with each implied * written out, this passes the limit of 20,000 characters"
                 : "the expression cannot be read from here on");
    }

    expr::Nodes stack;
    auto operand = skeleton.operands.begin();
    auto call = skeleton.calls.begin();
    const auto reduce = [&](int count, const auto& combine) {
        const NodeId result = combine(std::span{stack}.last(static_cast<std::size_t>(count)));
        stack.erase(stack.end() - count, stack.end());
        stack.push_back(result);
    };
    for (; token->Cmd != mu::cmEND; ++token) {
        if (token->Cmd == mu::cmVAR) stack.push_back(*operand++);
        else if (token->Cmd == mu::cmFUNC && token->Fun.argc < 0) // muparser's mark for a variadic function.
            reduce(-token->Fun.argc, *call++);
        else if (token->Cmd == mu::cmFUNC) stack.back() = negate(graph, stack.back());
        else if (token->Cmd == mu::cmENDIF) reduce(3, [&](auto operands) { return graph.make(Op::Select, operands); });
        else if (const auto op = binary_operator(token->Cmd))
            reduce(2, [&](auto operands) { return graph.make(*op, operands); });
    }
    return stack.back();
}

} // namespace xddot::parsing
