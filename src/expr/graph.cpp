#include "expr/graph.hpp"

#include <fmt/format.h>

#include <bit>
#include <cassert>

namespace xddot::expr {
namespace {

// Numbers compare by their bits, so that 0 and -0 stay apart and NaN equals itself.
std::uint64_t bits(const Node& node) {
    return std::bit_cast<std::uint64_t>(node.number);
}

bool same(const Node& a, const Node& b) {
    return a.op == b.op && a.slots == b.slots && bits(a) == bits(b);
}

std::uint32_t hash(const Node& node) {
    std::uint64_t mixed = bits(node) ^ (bits(node) >> 32) ^ static_cast<std::uint64_t>(node.op);
    for (const NodeId slot : node.slots) mixed = (std::rotl(mixed, 23) ^ slot) * 0x9E3779B97F4A7C15;
    return static_cast<std::uint32_t>(mixed >> 32);
}

} // namespace

NodeId Graph::number(double value) {
    return intern({.number = value});
}

NodeId Graph::symbol(std::string_view name, Roles role, Length length) {
    if (const auto known = find(name)) return *known;
    const NodeId id =
        append({.op = Op::Symbol, .roles = role, .slots = {static_cast<NodeId>(symbols_.size())}, .length = length});
    return symbols_[name] = id;
}

NodeId Graph::own_symbol(std::string_view name, std::size_t index, Roles role, Length length) {
    return symbol(fmt::format("[{} {}]", name, index), role, length);
}

NodeId Graph::map(MapPointer values) {
    if (const auto known = map_nodes_.find(values); known != map_nodes_.end()) return known->second;
    const NodeId id = append({.op = Op::Map, .slots = {static_cast<NodeId>(maps_.size())}, .length = values->length});
    maps_.push_back(values);
    return map_nodes_[std::move(values)] = id;
}

std::size_t Graph::length_of(std::span<const NodeId> nodes) const {
    if (!has_arrays_) return nodes.size();
    Length total = 0;
    for (const NodeId node : nodes) total += nodes_[node].length;
    return static_cast<std::size_t>(total);
}

Length Graph::length_of_result(const Node& node) const {
    switch (node.op) {
    case Op::Append:
    case Op::SparseFactor: return 1;
    case Op::SparseSolve: return map_of(nodes_[node.slots[0]].slots[1])->source_lengths.front();
    case Op::Gather: return nodes_[node.slots[1]].length;
    case Op::Sum:
    case Op::Lowest: return map_of(node.slots[1])->source_lengths.front();
    default: break;
    }
    Length length = 1;
    for (const NodeId operand : node.operands()) {
        assert(length == 1 || nodes_[operand].length == 1 || nodes_[operand].length == length);
        length = std::max(length, nodes_[operand].length);
    }
    return length;
}

NodeId Graph::make(Op op, std::span<const NodeId> operands) {
    assert(op != Op::Symbol && op != Op::Map);
    Node node{.op = op};
    for (const NodeId operand : operands) {
        assert(operand < nodes_.size());
        node.slots.at(node.arity++) = operand;
        node.roles |= nodes_[operand].roles;
    }
    if (has_arrays_) node.length = length_of_result(node);
    return intern(node);
}

std::optional<NodeId> Graph::find(std::string_view name) const {
    const NodeId* found = symbols_.find(name);
    return found == nullptr ? std::nullopt : std::optional{*found};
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
    const std::uint32_t code = hash(node);
    if (const auto known = index_.find(code, [&](NodeId id) { return same(nodes_[id], node); })) return *known;
    const NodeId id = append(node);
    index_.add(code, id);
    return id;
}

NodeId Graph::append(const Node& node) {
    if (nodes_.size() >= capacity_)
        throw GraphTooLarge(capacity_ == max_nodes ? "the problem is too large: it passes the limit of 1,000,000 graph "
                                                     "nodes once its definitions are expanded"
                                                   : "the problem is too large: the derivatives and eliminations of "
                                                     "its update pass the limit of 8,000,000 graph nodes");
    nodes_.push_back(node);
    has_arrays_ = has_arrays_ || node.length > 1 || node.op == Op::Map;
    return static_cast<NodeId>(nodes_.size() - 1);
}

Nodes join(std::initializer_list<std::span<const NodeId>> lists) {
    Nodes joined;
    for (const auto list : lists) joined.insert(joined.end(), list.begin(), list.end());
    return joined;
}

} // namespace xddot::expr
