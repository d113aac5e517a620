#include "expr/transform.hpp"

#include "expr/list.hpp"
#include "expr/operations.hpp"

#include <cassert>
#include <limits>
#include <unordered_set>

#include <fmt/format.h>

namespace xddot::expr {
namespace {

Roles roles_of(const Graph& graph, const NodeMap& symbols) {
    Roles roles = 0;
    for (const auto& entry : symbols) roles |= graph[entry.first].roles;
    return roles;
}

/// Whether a node is linear, given which of its operands are linear; the others are constant.
bool stays_linear(const Graph& graph, const Node& node, std::array<bool, 3> varies) {
    switch (node.op) {
    case Op::Neg:
    case Op::Add:
    case Op::Sub:
    case Op::Append:
    case Op::Gather:
    case Op::Sum:
    case Op::Element: return true;
    case Op::Fma:
    case Op::Scaled:
    case Op::Mul: return !varies[0] || !varies[1];
    case Op::Div: return !varies[1];
    case Op::Pow: return graph[node.slots[1]].op == Op::Number && graph[node.slots[1]].number == 1;
    case Op::Solve:
    case Op::SparseSolve:
    case Op::Select: return !varies[0];
    default: return false;
    }
}

/// If A*x = b, then A*dx = db - dA*x.
template <class Rate> NodeId rate_of_solution(Expr solution, Roles moving, const Rate& rate) {
    Graph& graph = *solution.graph;
    const Expr factors = solution.operand(0);
    Nodes right = elements_of(graph, solution.operand(1).id);
    const Nodes matrix = (factors.node().roles & moving) == 0 ? Nodes{} : elements_of(graph, factors.operand(0).id);
    for (NodeId& entry : right) entry = rate(entry).id;
    for (std::size_t at = 0; at < matrix.size(); ++at) {
        if (rate(matrix[at]).is(0)) continue;
        const Expr unknown = apply(Op::Element, solution, solution.constant(static_cast<double>(at % right.size())));
        NodeId& entry = right[at / right.size()];
        entry = (Expr{graph, entry} - rate(matrix[at]) * unknown).id;
    }
    const NodeId zero = graph.number(0);
    if (std::ranges::count(right, zero) == std::ssize(right)) return zero;
    return graph.make(Op::Solve, {factors.id, list_of(graph, right)});
}

/// These operations are linear, and the matrix of a sparse system that is differentiated is constant.
template <class Rate> NodeId rate_of_mixture(Expr value, const Rate& rate) {
    Graph& graph = *value.graph;
    Node node = value.node();
    if (node.op == Op::Gather) {
        Nodes sources = elements_of(graph, node.slots[0]);
        for (NodeId& source : sources) source = rate(source).id;
        node.slots[0] = list_of(graph, sources);
    } else {
        assert(node.op == Op::Sum || node.op == Op::SparseSolve);
        NodeId& operand = node.slots.at(node.op == Op::Sum ? 0 : 1);
        operand = rate(operand).id;
    }
    return apply(graph, node.op, node.operands()).id;
}

} // namespace

Nodes rewrite(const Graph& graph, std::span<const NodeId> roots, const Rule& rule, NodeMap& done) {
    for (const NodeId id : graph.reachable(roots, [&](NodeId seen) { return done.contains(seen); })) {
        if (done.contains(id)) continue;
        Node updated = graph[id];
        for (std::size_t i = 0; i < updated.arity; ++i) updated.slots.at(i) = done.at(updated.slots.at(i));
        done[id] = rule(id, updated);
    }
    Nodes results;
    for (const NodeId root : roots) results.push_back(done.at(root));
    return results;
}

Nodes copy(const Graph& from, std::span<const NodeId> roots, Graph& to, NodeMap& done) {
    const auto remake = [&](NodeId id, const Node& node) {
        if (node.op == Op::Number) return to.number(node.number);
        if (node.op == Op::Symbol) return to.symbol(from.name(id), node.roles, node.length);
        if (node.op == Op::Map) return to.map(from.map_of(id));
        return to.make(node.op, node.operands());
    };
    return rewrite(from, roots, remake, done);
}

NodeId copy(const Graph& from, NodeId root, Graph& to) {
    NodeMap done;
    return copy(from, {&root, 1}, to, done).front();
}

Nodes rewrite_operations(Graph& graph, std::span<const NodeId> roots, const std::function<Expr(Expr)>& rule) {
    const auto remake = [&](NodeId id, const Node& node) {
        return node.arity == 0 ? id : rule({graph, graph.make(node.op, node.operands())}).id;
    };
    NodeMap done;
    return rewrite(graph, roots, remake, done);
}

Nodes replace(Graph& graph, std::span<const NodeId> roots, NodeMap& done) {
    const auto remake = [&](NodeId id, const Node& node) {
        return node.arity == 0 ? id : graph.make(node.op, node.operands());
    };
    return rewrite(graph, roots, remake, done);
}

Nodes substitute(Graph& graph, std::span<const NodeId> roots, NodeMap replacements) {
    const auto simplify = [&](NodeId id, const Node& node) {
        return node.slots == graph[id].slots ? id : apply(graph, node.op, node.operands()).id;
    };
    return rewrite(graph, roots, simplify, replacements);
}

Expr substitute(Expr root, NodeMap replacements) {
    return {*root.graph, substitute(*root.graph, {&root.id, 1}, std::move(replacements)).front()};
}

Nodes differentiate(Graph& graph, std::span<const NodeId> roots, const NodeMap& rates) {
    const Expr zero{graph, graph.number(0)};
    const Roles moving = roles_of(graph, rates);
    NodeMap found;
    const auto rate = [&](NodeId id) {
        const NodeId* known = (graph[id].roles & moving) == 0 ? nullptr : found.find(id);
        return known == nullptr ? zero : Expr{graph, *known};
    };
    for (const NodeId id : graph.reachable(roots, [&](NodeId seen) { return (graph[seen].roles & moving) == 0; })) {
        const Node node = graph[id];
        if (const NodeId* given = node.arity == 0 ? rates.find(id) : nullptr) found[id] = *given;
        if (node.op == Op::Solve && (node.roles & moving) != 0) found[id] = rate_of_solution({graph, id}, moving, rate);
        if (mixes_elements(node.op) && (node.roles & moving) != 0) found[id] = rate_of_mixture({graph, id}, rate);
        if (std::ranges::all_of(node.operands(), [&](NodeId operand) { return rate(operand).is(0); })) continue;
        const Expr a{graph, node.slots[0]};
        const Expr b{graph, node.slots.at(node.arity > 1 ? 1 : 0)};
        if (node.op == Op::Select) found[id] = select(a, rate(b.id), rate(node.slots[2])).id;
        else if (node.op == Op::Fma) found[id] = (rate(a.id) * b + a * rate(b.id) + rate(node.slots[2])).id;
        else if (const auto rule = operation(node.op).derivative)
            found[id] =
                rule({.f = {graph, id}, .a = a, .b = b, .da = rate(a.id), .db = rate(b.id), .moving = moving}).id;
    }
    Nodes results;
    for (const NodeId root : roots) results.push_back(rate(root).id);
    return results;
}

Expr derivative(Expr root, NodeId symbol) {
    return {*root.graph, differentiate(*root.graph, {&root.id, 1}, {{symbol, root.constant(1).id}}).front()};
}

Expr round_off_of(Expr value) {
    Graph& graph = *value.graph;
    const Expr zero = value.constant(0);
    const Expr one = value.constant(1);
    NodeMap sizes; // In roundings.
    const auto size = [&](NodeId id) { return graph[id].only(role::parameter) ? zero : Expr{graph, sizes.at(id)}; };
    for (const NodeId id : graph.reachable({&value.id, 1})) {
        const Node node = graph[id];
        if (node.only(role::parameter)) continue;
        const Expr own{graph, id};
        Expr sum = node.op == Op::Select ? select(own.operand(0), size(node.slots[1]), size(node.slots[2])) : abs(own);
        const auto rule = operation(node.op).derivative;
        for (std::size_t i = 0; rule != nullptr && i < node.arity; ++i) {
            if (size(node.slots.at(i)).is(0)) continue;
            const Chain chain{
                own, own.operand(0), own.operand(node.arity - 1U), i == 0 ? one : zero, i == 0 ? zero : one, 0};
            const Expr slope = rule(chain);
            sum = sum + apply(Op::Scaled, size(node.slots.at(i)), abs(slope));
        }
        sizes[id] = sum.id;
    }
    return std::numeric_limits<double>::epsilon() / 2 * size(value.id);
}

Linearity linearity(const Graph& graph, std::span<const NodeId> roots, std::span<const NodeId> symbols) {
    std::unordered_set<NodeId> linear(symbols.begin(), symbols.end());
    Linearity result;
    for (const NodeId id : graph.reachable(roots)) {
        const Node node = graph[id];
        std::array<bool, 3> varies{};
        for (std::size_t i = 0; i < node.arity; ++i) varies.at(i) = linear.contains(node.slots.at(i));
        if (varies[0] || varies[1] || varies[2]) {
            if (!stays_linear(graph, node, varies)) return {Dependence::nonlinear, id};
            linear.insert(id);
        }
        if (linear.contains(id)) result.dependence = Dependence::linear;
    }
    return result;
}

std::string fingerprint(const Graph& graph, std::span<const NodeId> roots) {
    std::string text = fmt::format("{}", fmt::join(roots, " "));
    for (NodeId id = 0; id < graph.size(); ++id) {
        const Node node = graph[id];
        text += fmt::format(";{} {} {} {} {}", static_cast<int>(node.op), fmt::join(node.slots, " "), node.number,
                            node.length, node.roles);
        if (node.op != Op::Map) continue;
        const IndexMap& map = *graph.map_of(id);
        text += fmt::format(" {} {}", map.stride, fmt::join(map.source_lengths, " "));
        for (const auto& [first, source, offset] : map.runs) text += fmt::format(",{} {} {}", first, source, offset);
    }
    return text;
}

} // namespace xddot::expr
