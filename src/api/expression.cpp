#include "api/access.hpp"
#include "expr/operations.hpp"
#include "expr/print.hpp"
#include "expr/tape.hpp"
#include "expr/transform.hpp"
#include "parse/formula.hpp"

#include <fmt/format.h>

namespace xddot {
namespace {

using expr::Graph;
using expr::NodeId;
using expr::Op;

/// A copy to build on. If `name` is that of a constant, the constant is a symbol in it.
struct Draft {
    Graph graph;
    NodeId symbol;
    NodeId root = 0;

    Draft(const Graph& from, NodeId node, std::string_view name) : symbol(graph.symbol(name, expr::role::parameter)) {
        expr::NodeMap done;
        for (const NodeId id : from.reachable({&node, 1})) {
            const Op op = from[id].op;
            if ((op == Op::Pi || op == Op::E) && expr::operation(op).name == name) done[id] = symbol;
        }
        root = expr::copy(from, {&node, 1}, graph, done).front();
    }
};

} // namespace

Expression ExpressionAccess::extract(const Graph& graph, NodeId node) {
    auto own = std::make_shared<Graph>();
    const NodeId root = expr::copy(graph, node, *own);
    return {std::move(own), root};
}

Expression::Expression(std::shared_ptr<const Graph> graph, std::uint32_t node) : graph_(std::move(graph)), node_(node) {}

Expression::Expression(double number) {
    auto graph = std::make_shared<Graph>();
    node_ = graph->number(number);
    graph_ = std::move(graph);
}

Expression::Kind Expression::kind() const {
    const expr::Node node = (*graph_)[node_];
    return node.op == Op::Symbol ? Kind::symbol : node.arity == 0 ? Kind::number : Kind::operation;
}

std::string Expression::name() const {
    return kind() == Kind::operation ? std::string{expr::operation((*graph_)[node_].op).name} : to_string();
}

std::vector<Expression> Expression::operands() const {
    const expr::Node node = (*graph_)[node_];
    std::vector<Expression> parts;
    for (const NodeId operand : node.operands()) parts.push_back({graph_, operand});
    return parts;
}

std::vector<std::string> Expression::symbols() const {
    std::vector<std::string> names;
    for (const NodeId symbol : graph_->symbols_in({&node_, 1})) names.push_back(graph_->name(symbol));
    std::ranges::sort(names);
    return names;
}

std::string Expression::to_string() const {
    constexpr std::size_t limit = 10'000'000;
    std::string text = expr::print(*graph_, node_, {}, limit);
    if (text.size() > limit) throw InputError("this expression is longer than 10 MB once its shared parts are written out");
    return text;
}

double Expression::evaluate(const Values& values) const {
    for (const char* constant : {"pi", "e"}) {
        const auto own = values.find(constant);
        if (own == values.end()) continue;
        Values rest = values;
        rest.erase(constant);
        return substitute(constant, Expression{own->second}).evaluate(rest);
    }
    const expr::Nodes inputs = graph_->symbols_in({&node_, 1});
    std::vector<double> numbers;
    for (const NodeId symbol : inputs) {
        const auto found = values.find(graph_->name(symbol));
        if (found == values.end()) throw InputError(fmt::format("no value was given for '{}'", graph_->name(symbol)));
        numbers.push_back(found->second);
    }
    return expr::Tape{*graph_, {&node_, 1}, inputs}(numbers)[0];
}

Expression Expression::substitute(std::string_view symbol, const Expression& replacement) const {
    Draft draft{*graph_, node_, symbol};
    Graph result;
    expr::NodeMap done{{draft.symbol, expr::copy(*replacement.graph_, replacement.node_, result)}};
    const NodeId root = expr::copy(draft.graph, {&draft.root, 1}, result, done).front();
    return ExpressionAccess::extract(result, root);
}

Expression Expression::derivative(std::string_view symbol) const {
    Draft draft{*graph_, node_, symbol};
    return ExpressionAccess::extract(draft.graph, expr::derivative({draft.graph, draft.root}, draft.symbol).id);
}

Dependence Expression::dependence_on(std::string_view symbol) const {
    const Draft draft{*graph_, node_, symbol};
    return expr::linearity(draft.graph, {&draft.root, 1}, {&draft.symbol, 1}).dependence;
}

bool Expression::operator==(const Expression& other) const {
    Graph both{2 * Graph::max_nodes};
    return expr::copy(*graph_, node_, both) == expr::copy(*other.graph_, other.node_, both);
}

Expression parse(std::string_view text) {
    const parsing::Statements statements = parsing::read_statements(text);
    if (statements.empty()) throw InputError("there is no expression", 1, 1);
    if (statements.size() > 1) parsing::fail(statements[1]->place, "one expression is wanted here; a Problem takes several statements");
    if (statements[0]->tokens.empty()) parsing::fail(statements[0]->place, "an expression is wanted here, not a setting");
    Graph graph;
    parsing::Scope scope;
    scope.waits_for_functions = false;
    return ExpressionAccess::extract(graph, parsing::read_formula(statements[0]->tokens, scope, graph));
}

} // namespace xddot
