#include "expr/lookups.hpp"

#include "expr/curve.hpp"
#include "expr/tape.hpp"

namespace xddot::expr {
namespace {

constexpr std::string_view handle_prefix = "[curve ";

Expr part_of_piece(NodeId handle, std::size_t place, Expr piece) {
    return apply(Op::Coefficient, Expr{*piece.graph, handle} + piece.constant(static_cast<double>(place)), piece);
}

} // namespace

std::string handle_name(std::string_view curve) {
    return std::string{handle_prefix}.append(curve) + ']';
}

bool is_handle(const Graph& graph, NodeId symbol) {
    return graph.name(symbol).starts_with(handle_prefix);
}

Lookup::Lookup(const Graph& graph, NodeId node)
    : argument(graph[node].slots[1]), degree(graph[node].op == Op::Spline ? 3 : 1) {
    const NodeId sum = graph[node].slots[0];
    handle = graph.symbols_in({&sum, 1}).front();
    if (sum != handle)
        order = static_cast<std::size_t>(Tape{graph, {&sum, 1}, std::span{&handle, 1}}(std::array{0.0}).front());
}

std::string Lookup::spelling(const Graph& graph) const {
    const std::string& name = graph.name(handle);
    return name.substr(handle_prefix.size(), name.size() - handle_prefix.size() - 1).append(order, '\'');
}

Expr Lookup::on_piece(Expr piece, Expr distance) const {
    Expr value = piece.constant(0);
    for (std::size_t power = degree + 1; power-- > order;) {
        double factor = 1;
        for (std::size_t i = 0; i < order; ++i) factor *= static_cast<double>(power - i);
        value = factor * part_of_piece(handle, power, piece) + distance * value;
    }
    return value;
}

Expr Lookup::anchor_of(Expr piece) const {
    return part_of_piece(handle, Curve::anchor, piece);
}

Nodes lookups_in(const Graph& graph, std::span<const NodeId> roots) {
    Nodes found = graph.reachable(roots);
    std::erase_if(found, [&](NodeId id) { return !is_lookup(graph[id].op); });
    return found;
}

bool may_jump(const Graph& graph, NodeId node) {
    return is_discontinuous(graph[node].op) || (is_lookup(graph[node].op) && Lookup{graph, node}.may_jump());
}

} // namespace xddot::expr
