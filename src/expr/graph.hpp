#pragma once

#include "expr/flat_map.hpp"
#include "expr/index_map.hpp"

#include <xddot/error.hpp>

#include <algorithm>
#include <array>
#include <cstdint>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace xddot::expr {

using NodeId = std::uint32_t;
using Nodes = std::vector<NodeId>;
using NodeMap = FlatMap<NodeId, NodeId>;

/// An index into the table of operations. Only those that some pass treats specially have a name here.
// clang-format off
enum class Op : std::uint8_t {
    Number, Symbol, Pi, E,
    Neg, Add, Sub, Mul, Div, Pow, Fma,
    Less, LessEqual, Greater, GreaterEqual, Equal, NotEqual, And, Or, Select,
    Outweighs, IsNumber, Least, Most, Scaled,
    Empty, Append, Factor, Solve, Element,
    Map, Gather, Sum, Lowest, SparseFactor, SparseSolve,
    Table, Spline, Piece, Coefficient,
    Sqrt, Exp, Abs, Sign, Min, Max, Floor, Ceil, Mod, Atan2,
};
// clang-format on

/// A set of reasons for a value to change. A node has the roles of all its symbols.
using Roles = std::uint8_t;
namespace role {
constexpr Roles parameter = 1;
constexpr Roles step = 2;  ///< The step size.
constexpr Roles stage = 4; ///< Coefficients that differ between the parts of one step.
constexpr Roles time = 8;
constexpr Roles position = 16;
constexpr Roles velocity = 32;
constexpr Roles acceleration = 64;
constexpr Roles variable = 128; ///< Only events change it.
constexpr Roles motion = position | velocity | acceleration;
constexpr Roles state = motion | variable;
} // namespace role

struct Node {
    Op op = Op::Number;
    Roles roles = 0;
    std::uint8_t arity = 0;
    std::array<NodeId, 3> slots{}; ///< The operands; for a symbol or a map, its index among the graph's.
    double number = 0;
    Length length = 1; ///< With more than one element it is an array (arrays.hpp).

    [[nodiscard]] std::span<const NodeId> operands() const { return {slots.data(), arity}; }
    [[nodiscard]] bool only(Roles allowed) const { return (roles & ~allowed) == 0; }
};

class GraphTooLarge : public InputError {
public:
    using InputError::InputError;
};

/// A store of interned nodes: equal expressions have equal ids, and a node never changes.
/// Operands have smaller ids than their users, so a pass is a loop and depth cannot overflow the stack.
class Graph {
public:
    static constexpr std::size_t max_nodes = 1'000'000;

    /// Throws GraphTooLarge when more than `capacity` nodes are made.
    explicit Graph(std::size_t capacity = max_nodes) : capacity_(capacity) {}

    NodeId number(double value);
    /// A name has one node, and keeps the role and the length that it was first given.
    NodeId symbol(std::string_view name, Roles role, Length length = 1);
    /// The symbol `[name index]`, which is no name of a user's.
    NodeId own_symbol(std::string_view name, std::size_t index, Roles role, Length length = 1);
    /// The array of its values.
    NodeId map(MapPointer values);
    /// Makes room for so many more.
    void reserve_symbols(std::size_t count) { symbols_.reserve(symbols_.size() + count); }
    /// Exactly this node, with no simplification.
    NodeId make(Op op, std::span<const NodeId> operands);
    NodeId make(Op op, std::initializer_list<NodeId> operands) { return make(op, std::span{operands}); }

    /// By value, since making nodes moves the store.
    [[nodiscard]] Node operator[](NodeId id) const { return nodes_[id]; }
    [[nodiscard]] std::size_t size() const { return nodes_.size(); }
    [[nodiscard]] const std::string& name(NodeId symbol) const {
        return symbols_.begin()[nodes_[symbol].slots[0]].first;
    }
    [[nodiscard]] std::optional<NodeId> find(std::string_view name) const;
    [[nodiscard]] const MapPointer& map_of(NodeId map) const { return maps_[nodes_[map].slots[0]]; }
    /// Of all of them together.
    [[nodiscard]] std::size_t length_of(std::span<const NodeId> nodes) const;
    /// Whether any node is an array.
    [[nodiscard]] bool has_arrays() const { return has_arrays_; }

    /// The roots and all beneath them, operands first. Costs what it returns, whatever the graph's size.
    /// The search does not go below a node for which `is_leaf` holds.
    template <class IsLeaf> [[nodiscard]] Nodes reachable(std::span<const NodeId> roots, IsLeaf is_leaf) const;
    [[nodiscard]] Nodes reachable(std::span<const NodeId> roots) const;
    [[nodiscard]] Nodes symbols_in(std::span<const NodeId> roots) const;

private:
    struct ByContent {
        bool operator()(const MapPointer& a, const MapPointer& b) const { return a != b && *a < *b; }
    };

    [[nodiscard]] Length length_of_result(const Node& node) const;
    NodeId intern(const Node& node);
    NodeId append(const Node& node);

    std::size_t capacity_;
    std::vector<Node> nodes_;
    HashIndex index_; ///< Of all nodes but the symbols, which are found by name.
    FlatMap<std::string, NodeId> symbols_;
    std::vector<MapPointer> maps_;
    std::map<MapPointer, NodeId, ByContent> map_nodes_;
    bool has_arrays_ = false;
};

template <class IsLeaf> Nodes Graph::reachable(std::span<const NodeId> roots, IsLeaf is_leaf) const {
    // The largest pending id has no user left to visit, so its duplicates leave the heap together.
    Nodes pending(roots.begin(), roots.end());
    std::ranges::make_heap(pending);
    Nodes found;
    // Once so large a share of the graph is found, a walk through the rest is quicker than the heap.
    constexpr std::size_t dense_share = 64;
    while (!pending.empty() && found.size() * dense_share <= pending.front()) {
        std::ranges::pop_heap(pending);
        const NodeId id = pending.back();
        pending.pop_back();
        if (!found.empty() && found.back() == id) continue;
        found.push_back(id);
        if (is_leaf(id)) continue;
        for (const NodeId operand : nodes_[id].operands()) {
            pending.push_back(operand);
            std::ranges::push_heap(pending);
        }
    }
    std::vector<char> is_used(pending.empty() ? 0 : pending.front() + 1);
    for (const NodeId id : pending) is_used[id] = static_cast<char>(found.empty() || id != found.back());
    for (auto id = static_cast<NodeId>(is_used.size()); id-- > 0;) {
        if (is_used[id] == 0) continue;
        found.push_back(id);
        if (is_leaf(id)) continue;
        for (const NodeId operand : nodes_[id].operands()) is_used[operand] = 1;
    }
    std::ranges::reverse(found);
    return found;
}

/// The lists, one after another.
[[nodiscard]] Nodes join(std::initializer_list<std::span<const NodeId>> lists);

} // namespace xddot::expr
