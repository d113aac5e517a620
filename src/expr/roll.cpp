#include "expr/roll.hpp"

#include "expr/list.hpp"
#include "expr/operations.hpp"

namespace xddot::expr {
namespace {

class Roller {
public:
    Roller(Graph& graph, const std::function<std::optional<SymbolElement>(NodeId)>& element_of)
        : graph_(graph), element_of_(element_of) {}

    Expr run(std::span<const NodeId> values) {
        find_forms(values);
        FlatMap<NodeId, std::size_t> group_of_form;
        std::vector<Nodes> groups;
        IndexMapWriter places;
        for (const NodeId value : values) {
            const std::size_t group = group_of_form.try_emplace(forms_.at(value), groups.size()).first;
            groups.resize(std::max(groups.size(), group + 1));
            places.add(group, static_cast<double>(groups[group].size()));
            groups[group].push_back(value);
        }
        Nodes arrays;
        std::vector<Length> lengths;
        for (const Nodes& group : groups) {
            arrays.push_back(roll(group));
            lengths.push_back(std::ssize(group));
        }
        return {graph_, graph_.make(Op::Gather, {list_of(graph_, arrays), graph_.map(places.finish(lengths))})};
    }

private:
    [[nodiscard]] bool is_leaf(NodeId id) const {
        const Node node = graph_[id];
        return node.arity == 0 || mixes_elements(node.op) || node.op == Op::Element;
    }

    /// Nodes have one form if they are the same operations on leaves.
    void find_forms(std::span<const NodeId> values) {
        std::map<std::pair<Op, std::array<NodeId, 3>>, NodeId> known;
        for (const NodeId id : graph_.reachable(values, [&](NodeId seen) { return is_leaf(seen); })) {
            const Node node = graph_[id];
            std::array<NodeId, 3> operands{};
            for (std::size_t i = 0; !is_leaf(id) && i < node.arity; ++i) operands.at(i) = forms_.at(node.slots.at(i));
            forms_[id] = known.try_emplace({is_leaf(id) ? Op::Symbol : node.op, operands}, known.size()).first->second;
        }
    }

    /// Operands first, with a stack of our own.
    NodeId roll(const Nodes& roots) {
        for (std::vector<Nodes> pending{roots}; !pending.empty();) {
            const Nodes group = pending.back();
            const bool are_equal = std::ranges::count(group, group[0]) == std::ssize(group);
            if (!done_.contains(group) && (are_equal || is_leaf(group[0])))
                done_[group] = are_equal ? group[0] : roll_leaves(group);
            Nodes operands;
            for (std::size_t i = 0; !done_.contains(group) && i < graph_[group[0]].arity; ++i) {
                Nodes own;
                for (const NodeId member : group) own.push_back(graph_[member].slots.at(i));
                if (const auto found = done_.find(own); found != done_.end()) operands.push_back(found->second);
                else pending.push_back(std::move(own));
            }
            if (!done_.contains(group) && operands.size() < graph_[group[0]].arity) continue;
            if (!done_.contains(group)) done_[group] = graph_.make(graph_[group[0]].op, operands);
            pending.pop_back();
        }
        return done_.at(roots);
    }

    NodeId roll_leaves(const Nodes& leaves) {
        std::vector<double> numbers;
        for (const NodeId leaf : leaves)
            if (graph_[leaf].op == Op::Number) numbers.push_back(graph_[leaf].number);
        if (numbers.size() == leaves.size()) return graph_.map(table_of(numbers));
        FlatMap<NodeId, std::size_t> sources;
        IndexMapWriter places;
        for (const NodeId leaf : leaves) {
            const auto [source, place] = element_for(leaf);
            places.add(sources.try_emplace(source, sources.size()).first, static_cast<double>(place));
        }
        Nodes nodes;
        std::vector<Length> lengths;
        for (const auto& source : sources) lengths.push_back(graph_[nodes.emplace_back(source.first)].length);
        return gather(graph_, nodes, places.finish(lengths)).id;
    }

    [[nodiscard]] SymbolElement element_for(NodeId leaf) const {
        const Node node = graph_[leaf];
        if (node.op != Op::Gather)
            return (element_of_ ? element_of_(leaf) : std::nullopt).value_or(SymbolElement{leaf});
        const IndexMap::Run& at = graph_.map_of(node.slots[1])->runs.front();
        return {elements_of(graph_, node.slots[0])[at.source], static_cast<Length>(at.offset)};
    }

    Graph& graph_;
    const std::function<std::optional<SymbolElement>(NodeId)>& element_of_;
    NodeMap forms_;
    std::map<Nodes, NodeId> done_;
};

} // namespace

Expr rolled(Graph& graph, std::span<const NodeId> values,
            const std::function<std::optional<SymbolElement>(NodeId)>& element_of) {
    return Roller{graph, element_of}.run(values);
}

} // namespace xddot::expr
