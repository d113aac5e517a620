#include "expr/slopes.hpp"

#include "expr/arrays.hpp"
#include "expr/list.hpp"
#include "expr/operations.hpp"

#include <cassert>
#include <numeric>

namespace xddot::expr {
namespace {

/// How much the result changes with each node. The last is next, since all its users have then been seen.
class Adjoints {
public:
    void add(NodeId node, Expr weight) {
        if (weight.is(0)) return;
        const auto [entry, is_new] = pending_.try_emplace(node, weight);
        if (!is_new) entry->second = entry->second + weight;
    }
    [[nodiscard]] bool empty() const { return pending_.empty(); }
    std::pair<NodeId, Expr> take() {
        const auto last = pending_.extract(std::prev(pending_.end()));
        return {last.key(), last.mapped()};
    }

private:
    std::map<NodeId, Expr> pending_;
};

/// `weight` times the derivative of an ordinary operation by one operand.
Expr through(Expr user, std::size_t operand, Expr weight) {
    const Expr zero = user.constant(0);
    const Node node = user.node();
    if (node.op == Op::Select)
        return operand == 0 ? zero
                            : select(user.operand(0), operand == 1 ? weight : zero, operand == 2 ? weight : zero);
    if (node.op == Op::Fma) return operand == 2 ? weight : weight * user.operand(1 - operand);
    const auto rule = operation(node.op).derivative;
    if (rule == nullptr) return zero;
    const Expr one = user.constant(1);
    const Expr slope = rule({user, user.operand(0), user.operand(node.arity - 1U), operand == 0 ? one : zero,
                             operand == 0 ? zero : one, role::state});
    // In the branch of a choice that is not taken, the slope may have no value.
    return weight.op() == Op::Select ? apply(Op::Scaled, weight, slope) : weight * slope;
}

/// The weights of a gather's places, summed at the elements that they came from.
void spread_to_sources(Expr gathered, Expr weight, const FlatSet<NodeId>& vary, Adjoints& adjoints) {
    Graph& graph = *gathered.graph;
    const MapPointer map = graph.map_of(gathered.operand(1).id);
    const Nodes sources = elements_of(graph, gathered.operand(0).id);
    std::vector<Length> firsts(sources.size() + 1);
    std::partial_sum(map->source_lengths.begin(), map->source_lengths.end(), firsts.begin() + 1);
    IndexMapWriter joined;
    for (std::size_t run = 0; run < map->runs.size(); ++run)
        joined.add(0, static_cast<double>(firsts[map->runs[run].source]) + map->runs[run].offset, map->stride,
                   map->count_of(run));
    const Expr all = sum_by(weight, joined.finish_for_sum(firsts.back()));
    for (std::size_t i = 0; i < sources.size(); ++i) {
        if (!vary.contains(sources[i])) continue;
        const Length length = map->source_lengths[i];
        const Expr own = gather(all, linear_map(length, firsts[i], 1, firsts.back()));
        adjoints.add(sources[i], graph[sources[i]].length < length ? total(own, length) : own);
    }
}

} // namespace

FlatSet<NodeId> users_of(const Graph& graph, std::span<const NodeId> roots, std::span<const NodeId> symbols) {
    FlatSet<NodeId> users;
    for (const NodeId symbol : symbols) users.insert(symbol);
    for (const NodeId id : graph.reachable(roots))
        if (const Node node = graph[id];
            std::ranges::any_of(node.operands(), [&](NodeId operand) { return users.contains(operand); }))
            users.insert(id);
    return users;
}

Nodes gradient(Expr value, std::span<const NodeId> symbols) {
    Graph& graph = *value.graph;
    const FlatSet<NodeId> vary = users_of(graph, {&value.id, 1}, symbols);
    NodeMap found;
    Adjoints adjoints;
    if (vary.contains(value.id)) adjoints.add(value.id, value.constant(1));
    while (!adjoints.empty()) {
        const auto [id, weight] = adjoints.take();
        const Expr user{graph, id};
        const Node node = user.node();
        assert(node.op != Op::SparseSolve && !is_part_of_solve(node.op));
        if (node.op == Op::Symbol) found[id] = weight.id;
        if (node.op == Op::Gather) spread_to_sources(user, weight, vary, adjoints);
        for (std::size_t i = 0; node.op != Op::Gather && i < node.arity; ++i) {
            if (!vary.contains(node.slots.at(i))) continue;
            const bool is_sum = node.op == Op::Sum;
            const Length length = is_sum ? graph[node.slots[1]].length : node.length;
            const Expr own =
                is_sum ? gather(weight, MapPointer{graph.map_of(node.slots[1])}) : through(user, i, weight);
            adjoints.add(node.slots.at(i), graph[node.slots.at(i)].length < length ? total(own, length) : own);
        }
    }
    Nodes slopes;
    for (const NodeId symbol : symbols) slopes.push_back(found.contains(symbol) ? found.at(symbol) : graph.number(0));
    return slopes;
}

std::vector<std::pair<NodeId, Expr>> slopes_within_loop(Expr value, const FlatSet<NodeId>& vary) {
    Graph& graph = *value.graph;
    std::vector<std::pair<NodeId, Expr>> slopes;
    Adjoints adjoints;
    if (vary.contains(value.id)) adjoints.add(value.id, value.constant(1));
    while (!adjoints.empty()) {
        const auto [id, weight] = adjoints.take();
        const Node node = graph[id];
        if (node.arity == 0 || mixes_elements(node.op) || node.op == Op::Element || node.length < value.node().length) {
            slopes.emplace_back(id, weight);
            continue;
        }
        for (std::size_t i = 0; i < node.arity; ++i)
            if (vary.contains(node.slots.at(i))) adjoints.add(node.slots.at(i), through({graph, id}, i, weight));
    }
    return slopes;
}

} // namespace xddot::expr
