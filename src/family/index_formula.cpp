#include "family/index_formula.hpp"

#include "expr/operations.hpp"

#include <fmt/format.h>

#include <cmath>

namespace xddot::family {
namespace {

using expr::Op;

/// In operations, of which each evaluation also costs the caller about ten.
constexpr std::size_t most_work = 100'000'000;
constexpr std::size_t work_of_caller = 10;
/// Sums and products of smaller whole numbers are exact.
constexpr double largest_index = 1e15;
constexpr Length endless = INT64_MAX;

bool is_whole(double value) {
    return value == std::floor(value) && std::abs(value) < largest_index;
}

/// For how many places the value keeps its sign.
Length same_sign(double value, double slope) {
    if (value == 0) return slope == 0 ? endless : 1;
    return value * slope < 0 ? static_cast<Length>(std::min(std::ceil(-value / slope), largest_index)) : endless;
}

/// Where an operand moves, it is a whole number with a whole slope.
Ramp ramp_of(Op op, double value, const Ramp& a, const Ramp& b, const Ramp& c) {
    const Ramp single{value, 0, 1};
    if (expr::is_comparison(op)) return {value, 0, same_sign(a.value - b.value, a.slope - b.slope)};
    switch (op) {
    case Op::Neg: return {value, -a.slope, endless};
    case Op::Floor:
    case Op::Ceil: return {value, a.slope, endless};
    case Op::Add: return {value, a.slope + b.slope, endless};
    case Op::Sub: return {value, a.slope - b.slope, endless};
    case Op::Mul:
        return a.slope != 0 && b.slope != 0 ? single : Ramp{value, a.slope * b.value + a.value * b.slope, endless};
    case Op::Abs: return {value, a.value < 0 ? -a.slope : a.slope, same_sign(a.value, a.slope)};
    case Op::Min:
    case Op::Max: return {value, value == a.value ? a.slope : b.slope, same_sign(a.value - b.value, a.slope - b.slope)};
    case Op::Select: return a.slope != 0 ? single : Ramp{value, a.value != 0 ? b.slope : c.slope, endless};
    case Op::Mod:
        if (b.slope != 0 || !(b.value > 0) || !is_whole(b.value)) return single;
        return {value, a.slope, same_sign(a.slope > 0 ? value - b.value : value + 1, a.slope)};
    default: return single;
    }
}

} // namespace

IndexFormula::IndexFormula(const expr::Graph& graph, expr::NodeId root, std::vector<Input> inputs,
                           const parsing::Place& typed)
    : place(typed), shape(shape_of(graph, root)), inputs_(std::move(inputs)) {
    const expr::Nodes entries = entries_of(graph, root);
    const expr::Nodes order = graph.reachable(entries);
    const auto step_of = [&](expr::NodeId id) {
        return static_cast<expr::NodeId>(std::ranges::lower_bound(order, id) - order.begin());
    };
    for (const expr::NodeId id : order) {
        expr::Node step = graph[id];
        if (step.op == Op::Symbol)
            step.slots[0] = static_cast<expr::NodeId>(std::ranges::find(inputs_, id, &Input::symbol) - inputs_.begin());
        for (std::size_t i = 0; i < step.arity; ++i) step.slots.at(i) = step_of(step.slots.at(i));
        steps_.push_back(step);
    }
    for (const expr::NodeId entry : entries) results_.push_back(step_of(entry));
    values_.resize(steps_.size());
}

Length IndexFormula::follow(const Row& row) const {
    work_ += steps_.size() + work_of_caller;
    if (work_ > most_work)
        parsing::fail(place, "this would have to be worked out for too many values of the indices, one by one");
    Length count = row.count;
    for (std::size_t i = 0; i < steps_.size(); ++i) {
        const expr::Node& step = steps_[i];
        Ramp& own = values_[i];
        if (step.op == Op::Number) {
            own = {step.number, 0, endless};
        } else if (step.op == Op::Symbol) {
            const Input& input = inputs_[step.slots[0]];
            if (input.look_up) own = {input.look_up(row), 0, indices.contains(row.moving) ? 1 : endless};
            else own = {row.indices[input.index], input.index == row.moving ? 1.0 : 0.0, endless};
        } else {
            const auto operand = [&](std::size_t k) { return k < step.arity ? values_[step.slots.at(k)] : Ramp{}; };
            const std::array<Ramp, 3> in{operand(0), operand(1), operand(2)};
            own = {expr::evaluate(step.op, {in[0].value, in[1].value, in[2].value}), 0, endless};
            if (count > 1 && std::ranges::any_of(in, [](const Ramp& one) { return one.slope != 0; }))
                own = ramp_of(step.op, own.value, in[0], in[1], in[2]);
            if (own.slope != 0 && !(is_whole(own.value) && is_whole(own.slope))) own = {own.value, 0, 1};
        }
        count = std::min(count, own.count);
    }
    return count;
}

Ramp IndexFormula::along(const Row& row) const {
    if (!shape.empty()) parsing::fail(place, "this must be a number, not a vector");
    const Length count = follow(row);
    const Ramp& result = values_[results_.front()];
    if (std::isnan(result.value)) parsing::fail(place, "this has no value");
    return {result.value, count > 1 ? result.slope : 0, count};
}

Ramp IndexFormula::whole_along(const Row& row) const {
    Ramp ramp = along(row);
    // A formula such as 0.3/0.1 is whole only to rounding.
    const double nearest = std::round(ramp.value);
    if (!(std::abs(ramp.value - nearest) <= 1e-15 * std::abs(nearest)))
        parsing::fail(place, fmt::format("an index must be a whole number, but this comes to {}", ramp.value));
    if (!is_whole(nearest))
        parsing::fail(place, fmt::format("this comes to {}, and passes the limit of 1e15 for an index", nearest));
    ramp.value = nearest + 0.0; // Never -0.
    return ramp;
}

std::vector<double> IndexFormula::entries_at(const Row& row) const {
    follow(row);
    std::vector<double> entries;
    for (const expr::NodeId result : results_) entries.push_back(values_[result].value);
    return entries;
}

} // namespace xddot::family
