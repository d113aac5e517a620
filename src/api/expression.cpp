#include "api/access.hpp"
#include "expr/operations.hpp"
#include "expr/print.hpp"
#include "expr/tape.hpp"
#include "expr/transform.hpp"
#include "model/formula/formula.hpp"

#include <fmt/format.h>

namespace xddot {
namespace {

using expr::Graph;
using expr::NodeId;
using expr::Op;

/// A copy to build on. If `name` is that of a constant, the constant is a symbol in it.
struct Draft {
    Draft(const Expression& expression, std::string_view name)
        : symbol(graph.symbol(name, expr::role::parameter)),
          root(ExpressionAccess::insert(expression, graph, {{std::string{name}, symbol}})) {}

    Graph graph;
    NodeId symbol;
    NodeId root;
};

} // namespace

Expression ExpressionAccess::extract(const Graph& graph, NodeId node) {
    auto own = std::make_shared<Graph>();
    const NodeId root = expr::copy(graph, node, *own);
    return {std::move(own), root};
}

NodeId ExpressionAccess::insert(const Expression& expression, Graph& graph,
                                const std::map<std::string, NodeId, std::less<>>& replacements) {
    const Graph& from = *expression.graph_;
    expr::NodeMap done;
    for (const NodeId id : from.reachable({&expression.node_, 1})) {
        if (from[id].arity > 0 || from[id].op == Op::Number) continue;
        const auto found =
            replacements.find(from[id].op == Op::Symbol ? from.name(id) : expr::operation(from[id].op).name);
        if (found != replacements.end()) done[id] = found->second;
    }
    return expr::copy(from, {&expression.node_, 1}, graph, done).front();
}

Expression::Expression(std::shared_ptr<const Graph> graph, std::uint32_t node)
    : graph_(std::move(graph)), node_(node) {}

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
    if (text.size() > limit)
        throw InputError("this expression is longer than 10 MB once its shared parts are written out");
    return text;
}

std::string Expression::to_latex() const {
    return expr::print_latex(*graph_, node_);
}

double Expression::evaluate(const Values& values) const {
    Graph graph{2 * Graph::max_nodes};
    std::map<std::string, NodeId, std::less<>> numbers;
    for (const auto& [name, value] : values) numbers[name] = graph.number(value);
    const NodeId root = ExpressionAccess::insert(*this, graph, numbers);
    if (const expr::Nodes open = graph.symbols_in({&root, 1}); !open.empty())
        throw InputError(fmt::format("no value was given for '{}'", graph.name(open.front())));
    return expr::Tape{graph, {&root, 1}, expr::Nodes{}}({})[0];
}

Expression Expression::substitute(std::string_view symbol, const Expression& replacement) const {
    Graph graph;
    const NodeId root = ExpressionAccess::insert(
        *this, graph, {{std::string{symbol}, ExpressionAccess::insert(replacement, graph, {})}});
    return ExpressionAccess::extract(graph, root);
}

Expression Expression::derivative(std::string_view symbol) const {
    Draft draft{*this, symbol};
    return ExpressionAccess::extract(draft.graph, expr::derivative({draft.graph, draft.root}, draft.symbol).id);
}

Dependence Expression::dependence_on(std::string_view symbol) const {
    const Draft draft{*this, symbol};
    return expr::linearity(draft.graph, {&draft.root, 1}, {&draft.symbol, 1}).dependence;
}

bool Expression::operator==(const Expression& other) const {
    Graph both{2 * Graph::max_nodes};
    return expr::copy(*graph_, node_, both) == expr::copy(*other.graph_, other.node_, both);
}

Expression parse(std::string_view text) {
    const parsing::Statements statements = parsing::read_statements(text);
    if (statements.empty()) throw InputError("there is no expression", 1, 1);
    if (statements.size() > 1)
        parsing::fail(statements[1]->place, "one expression is wanted here; a Problem takes several statements");
    if (statements[0]->tokens.empty())
        parsing::fail(statements[0]->place, "an expression is wanted here, not a setting");
    Graph graph;
    model::Scope scope;
    scope.is_in_problem = false;
    return ExpressionAccess::extract(graph, model::read_formula(statements[0]->tokens, scope, graph));
}

} // namespace xddot
