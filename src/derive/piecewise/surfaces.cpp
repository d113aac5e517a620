#include "derive/piecewise/surfaces.hpp"

#include "derive/piecewise/clock.hpp"
#include "derive/piecewise/friction_forms.hpp"
#include "derive/piecewise/stairs.hpp"
#include "expr/arrays.hpp"
#include "expr/lookups.hpp"
#include "expr/transform.hpp"

#include <cmath>
#include <set>

namespace xddot::derive {

using expr::Expr;
using expr::Node;
using expr::Op;

/// Each crossing has the driver look at every surface.
constexpr expr::Length most_located = 5000;

std::vector<std::size_t> outer_switches(std::span<const Surface> surfaces, std::size_t inner) {
    std::set<std::size_t> outer{surfaces[inner].users.begin(), surfaces[inner].users.end()};
    // Users come later than what they use, so this loop reaches those that it adds.
    for (const std::size_t i : outer) outer.insert(surfaces[i].users.begin(), surfaces[i].users.end());
    return {outer.begin(), outer.end()};
}

Nodes Freezer::freeze(std::span<const NodeId> roots) {
    expr::NodeMap done;
    return freeze(roots, done);
}

Nodes Freezer::freeze(std::span<const NodeId> roots, expr::NodeMap& done) {
    const auto rule = [&](NodeId id, const Node& node) {
        if (node.arity == 0) return id;
        const Expr updated{graph_, graph_.make(node.op, node.operands())};
        if (node.length > 1) return frozen_array(updated).id;
        if (std::ranges::binary_search(speeds_, id)) mode_of(Surface::Kind::gauge, updated, true);
        for (std::size_t side = 0; expr::is_comparison(node.op) && side < 2; ++side)
            if (const Node operand = graph_[graph_[id].slots.at(side)];
                operand.op == Op::Abs && !operand.only(expr::role::parameter))
                return frozen_band(updated, side, {graph_, done.at(operand.slots[0])}).id;
        return frozen(updated).id;
    };
    return expr::rewrite(graph_, roots, rule, done);
}

Nodes Freezer::freeze_friction(std::span<const NodeId> roots, std::span<const NodeId> others) {
    Nodes jumps = graph_.reachable(roots);
    std::erase_if(jumps, [&](NodeId id) { return !is_friction(graph_[id]); });
    expr::NodeMap done;
    freeze(expr::join({jumps, speeds_, others}), done);
    return expr::replace(graph_, roots, done);
}

Surface new_surface(expr::Graph& graph, Surface::Kind kind, NodeId value, std::size_t index) {
    const auto input = [&](std::string_view name) { return graph.own_symbol(name, index, expr::role::parameter); };
    return {.kind = kind, .value = value, .mode = input("mode"), .low = input("low"), .high = input("high")};
}

Surface& Freezer::add(Surface::Kind kind, NodeId value) {
    const Surface surface = new_surface(graph_, kind, value, surfaces_.size());
    all_modes_[surface.mode] = surfaces_.size();
    return surfaces_.emplace_back(surface);
}

std::span<Surface> Freezer::surfaces_behind(NodeId symbol) {
    if (const auto one = all_modes_.find(symbol); one != all_modes_.end()) return {&surfaces_[one->second], 1};
    const auto array = std::ranges::find(arrays_, symbol, &SurfaceArray::symbol);
    if (array == arrays_.end()) return {};
    return {&surfaces_[array->first], static_cast<std::size_t>(graph_[symbol].length) / inputs_per_surface};
}

Expr Freezer::frozen(Expr node) {
    if (node.node().only(expr::role::parameter)) return node;
    const Expr zero = node.constant(0);
    const Expr a = node.operand(0);
    const auto below = [&](Expr right) { return apply(Op::Less, side_of(a, right, false), zero); };
    const auto floor = [&](Expr value) { return mode_of(Surface::Kind::level, value, true); };
    if (expr::is_comparison(node.op())) return apply(node.op(), side_of(a, node.operand(1), true), zero);
    switch (node.op()) {
    case Op::Table:
    case Op::Spline: return frozen_lookup(node);
    case Op::Sign: return side_of(a, zero, true);
    case Op::Abs: return select(below(zero), node.constant(-1), node.constant(1)) * a;
    case Op::Min: return select(below(node.operand(1)), a, node.operand(1));
    case Op::Max: return select(below(node.operand(1)), node.operand(1), a);
    default: return is_friction(node.node()) ? side_of(a, zero, true) * abs(node) : in_terms_of_floor(node, floor);
    }
}

Expr Freezer::frozen_lookup(Expr node) {
    const expr::Lookup lookup{graph_, node.id};
    const Expr argument{graph_, lookup.argument};
    const Expr piece = mode_of(Surface::Kind::piece, argument, lookup.may_jump(), lookup.handle);
    const auto [here, anchor] = without_origin(clock_, argument, lookup.anchor_of(piece));
    return lookup.on_piece(piece, here - anchor);
}

void Freezer::watch_ends(std::span<const NodeId> roots) {
    for (const NodeId id : expr::lookups_in(graph_, roots)) {
        const expr::Lookup lookup{graph_, id};
        const Expr argument{graph_, lookup.argument};
        if (argument.node().length == 1) {
            mode_of(Surface::Kind::ends, argument, false, lookup.handle);
            continue;
        }
        // For an array: each end, and how far the elements are beyond it.
        for (const auto& [side, beyond] : {std::pair{-HUGE_VAL, Op::Min}, std::pair{HUGE_VAL, Op::Max}}) {
            const Expr end = lookup.anchor_of(apply(Op::Piece, {graph_, lookup.handle}, argument.constant(side)));
            mode_of(Surface::Kind::ends,
                    end + total(apply(beyond, argument - end, end.constant(0)), argument.node().length), false,
                    lookup.handle);
        }
    }
}

/// Only a jump is located, element by element: steps cross the kinks of a large family sooner than they would stop at
/// each. So they do the jumps of a very large one. Both are watched as features.
Expr Freezer::frozen_array(Expr node) {
    const expr::Length length = node.node().length;
    if (node.node().only(expr::role::parameter) || !expr::is_discontinuous(node.op()) || length > most_located)
        return node;
    const Expr zero = node.constant(0);
    const auto floor = [&](Expr value) { return modes_of(Surface::Kind::level, value); };
    if (expr::is_comparison(node.op()))
        return apply(node.op(), modes_of(Surface::Kind::sign, node.operand(0) - node.operand(1)), zero);
    return node.op() == Op::Sign ? modes_of(Surface::Kind::sign, node.operand(0)) : in_terms_of_floor(node, floor);
}

Expr Freezer::modes_of(Surface::Kind kind, Expr values) {
    const expr::Length length = values.node().length;
    if (length == 1) return mode_of(kind, values, true);
    const auto [entry, is_new] = known_.try_emplace({kind, values.id, 0}, arrays_.size());
    constexpr auto stride = static_cast<expr::Length>(inputs_per_surface);
    if (is_new) {
        const std::size_t first = surfaces_.size();
        for (expr::Length place = 0; place < length; ++place)
            add_switch(kind, with_single_modes(element(values, place))).jumps = true;
        arrays_.push_back({graph_.own_symbol("modes", first, expr::role::parameter, stride * length), first});
    }
    return gather({graph_, arrays_[entry->second].symbol}, expr::linear_map(length, 0, stride, stride * length));
}

NodeId Freezer::with_single_modes(Expr value) {
    expr::NodeMap singles;
    for (const NodeId id : arrays_.empty() ? Nodes{} : graph_.reachable({&value.id, 1})) {
        const auto own = expr::as_symbol_element(graph_, id);
        const auto array = own ? std::ranges::find(arrays_, own->symbol, &SurfaceArray::symbol) : arrays_.end();
        if (own && array != arrays_.end())
            singles[id] = surfaces_[array->first + static_cast<std::size_t>(own->place) / inputs_per_surface].mode;
    }
    return singles.size() == 0 ? value.id : expr::replace(graph_, {&value.id, 1}, singles).front();
}

/// A comparison whose operand number `magnitude` is abs(signed_value).
Expr Freezer::frozen_band(Expr comparison, std::size_t magnitude, Expr signed_value) {
    const Expr zero = comparison.constant(0);
    const Expr width = comparison.operand(1 - magnitude);
    // A band of no width is the surface of abs itself.
    const Expr side =
        width.is(0) ? abs(side_of(signed_value, zero, true)) : side_of(comparison.operand(magnitude), width, true);
    const bool flipped = side.op() == Op::Neg;
    if (const auto edge = std::ranges::find(surfaces_, (flipped ? -side : side).id, &Surface::mode);
        edge != surfaces_.end())
        edge->inside = flipped ? 1 : -1;
    return magnitude == 0 ? apply(comparison.op(), side, zero) : apply(comparison.op(), zero, side);
}

/// The sign of `left - right`. All the ways to write one surface get one mode, so they change together.
Expr Freezer::side_of(Expr left, Expr right, bool jumps) {
    std::tie(left, right) = without_origin(clock_, left, right);
    Expr value = left - right;
    bool flipped = false;
    for (; value.op() == Op::Neg; flipped = !flipped) value = value.operand(0);
    if (value.op() == Op::Sub && value.operand(0).id > value.operand(1).id) {
        value = {graph_, graph_.make(Op::Sub, {value.operand(1).id, value.operand(0).id})};
        flipped = !flipped;
    }
    const bool is_speed = known_.contains({Surface::Kind::gauge, value.id, 0});
    const Expr mode = mode_of(is_speed ? Surface::Kind::gauge : Surface::Kind::sign, value, jumps);
    return flipped ? -mode : mode;
}

Expr Freezer::mode_of(Surface::Kind kind, Expr value, bool jumps, NodeId curve) {
    const auto [entry, is_new] = known_.try_emplace({kind, value.id, curve}, surfaces_.size());
    Surface& surface = is_new ? add_switch(kind, value.id) : surfaces_[entry->second];
    surface.curve = curve;
    surface.jumps = surface.jumps || jumps;
    return {graph_, surface.mode};
}

Surface& Freezer::add_switch(Surface::Kind kind, NodeId value) {
    const std::size_t index = surfaces_.size();
    value = without_stand_ins({value}).front();
    note_as_user(index, value);
    by_mode_[add(kind, value).mode] = index;
    return surfaces_.back();
}

void Freezer::note_as_user(std::size_t index, NodeId value) {
    for (const NodeId symbol : graph_.symbols_in({&value, 1}))
        if (const auto inner = by_mode_.find(symbol);
            inner != by_mode_.end() && std::ranges::count(surfaces_[inner->second].users, index) == 0)
            surfaces_[inner->second].users.push_back(index);
}

void Freezer::define_stand_ins(expr::NodeMap values) {
    stand_ins_ = std::move(values);
    for (std::size_t i = 0; stand_ins_.size() > 0 && i < surfaces_.size(); ++i) {
        const NodeId value = without_stand_ins({surfaces_[i].value}).front();
        if (std::exchange(surfaces_[i].value, value) != value) note_as_user(i, value);
    }
}

Nodes Freezer::without_stand_ins(Nodes roots) {
    return stand_ins_.size() == 0 ? std::move(roots) : expr::replace(graph_, roots, stand_ins_);
}

} // namespace xddot::derive
