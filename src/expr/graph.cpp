#include "expr/graph.hpp"

#include <xddot/error.hpp>

#include <bit>

namespace xddot::expr {
namespace {

// Numbers compare by their bits, so that 0 and -0 stay apart and NaN equals itself.
std::uint64_t bits(const Node& node) {
    return std::bit_cast<std::uint64_t>(node.number);
}

bool same(const Node& a, const Node& b) {
    return a.op == b.op && a.slots == b.slots && bits(a) == bits(b);
}

std::size_t hash(const Node& node) {
    std::uint64_t mixed = bits(node) ^ (bits(node) >> 32) ^ static_cast<std::uint64_t>(node.op);
    for (const NodeId slot : node.slots) mixed = (std::rotl(mixed, 23) ^ slot) * 0x9E3779B97F4A7C15;
    return mixed >> 32;
}

} // namespace

NodeId Graph::number(double value) {
    return intern({.number = value});
}

NodeId Graph::symbol(std::string_view name, Roles role) {
    if (const auto known = find(name)) return *known;
    const NodeId id = intern({.op = Op::Symbol, .roles = role, .slots = {static_cast<NodeId>(names_.size())}});
    names_.emplace_back(name);
    symbols_.emplace(name, id);
    return id;
}

NodeId Graph::make(Op op, std::span<const NodeId> operands) {
    Node node{.op = op};
    for (const NodeId operand : operands) {
        node.slots.at(node.arity++) = operand;
        node.roles |= nodes_[operand].roles;
    }
    return intern(node);
}

std::optional<NodeId> Graph::find(std::string_view name) const {
    const auto found = symbols_.find(std::string{name});
    return found == symbols_.end() ? std::nullopt : std::optional{found->second};
}

Nodes Graph::reachable(std::span<const NodeId> roots) const {
    return reachable(roots, [](NodeId) { return false; });
}

Nodes Graph::symbols_in(std::span<const NodeId> roots) const {
    Nodes found = reachable(roots);
    std::erase_if(found, [&](NodeId id) { return nodes_[id].op != Op::Symbol; });
    return found;
}

NodeId Graph::intern(const Node& node) {
    if (2 * nodes_.size() >= index_.size()) grow_index();
    std::size_t place = hash(node) & (index_.size() - 1);
    for (; index_[place] != 0; place = (place + 1) & (index_.size() - 1))
        if (same(nodes_[index_[place] - 1], node)) return index_[place] - 1;
    if (nodes_.size() >= capacity_)
        throw InputError("the problem is too large: it passes the limit of 1,000,000 graph nodes once its "
                         "definitions are expanded");
    nodes_.push_back(node);
    index_[place] = static_cast<NodeId>(nodes_.size());
    return index_[place] - 1;
}

void Graph::grow_index() {
    index_.assign(std::max<std::size_t>(64, 4 * index_.size()), 0);
    for (NodeId id = 0; id < nodes_.size(); ++id) {
        std::size_t place = hash(nodes_[id]) & (index_.size() - 1);
        while (index_[place] != 0) place = (place + 1) & (index_.size() - 1);
        index_[place] = id + 1;
    }
}

Nodes join(std::initializer_list<std::span<const NodeId>> lists) {
    Nodes joined;
    for (const auto list : lists) joined.insert(joined.end(), list.begin(), list.end());
    return joined;
}

} // namespace xddot::expr
