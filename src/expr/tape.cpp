#include "expr/tape.hpp"

#include "expr/operations.hpp"

#include <cassert>
#include <cmath>
#include <limits>

namespace xddot::expr {

NodeMap Tape::places_of(std::span<const NodeId> inputs) {
    NodeMap places;
    for (NodeId i = 0; i < inputs.size(); ++i) places.try_emplace(inputs[i], i);
    return places;
}

Tape::Tape(const Graph& graph, std::span<const NodeId> roots, const NodeMap& input_place) {
    const Nodes order = graph.reachable(roots);
    const auto place = [&](NodeId id) {
        return static_cast<NodeId>(std::ranges::lower_bound(order, id) - order.begin());
    };
    for (const NodeId id : order) {
        Node step = graph[id];
        if (step.op == Op::Symbol) step.slots[0] = input_place.at(id);
        for (std::size_t i = 0; i < step.arity; ++i) step.slots.at(i) = place(step.slots.at(i));
        steps_.push_back(step);
    }
    for (const NodeId root : roots) results_.push_back(place(root));
}

void Tape::evaluate(std::span<const double> inputs, std::span<double> results,
                    std::span<const double> more_inputs) const {
    assert(results.size() >= results_.size());
    // Most tapes are short, and are done before a thread's own storage could be looked up.
    std::array<double, 64> few;
    double* values = few.data();
    if (steps_.size() > few.size()) {
        thread_local std::vector<double> scratch;
        if (scratch.size() < steps_.size()) scratch.resize(steps_.size());
        values = scratch.data();
    }
    for (std::size_t i = 0; i < steps_.size(); ++i) {
        const auto& [op, roles, arity, slots, number] = steps_[i];
        if (op == Op::Number) values[i] = number;
        else if (op == Op::Symbol)
            values[i] = slots[0] < inputs.size() ? inputs[slots[0]] : more_inputs[slots[0] - inputs.size()];
        else values[i] = expr::evaluate(op, {values[slots[0]], values[slots[1]], values[slots[2]]});
    }
    for (std::size_t i = 0; i < results_.size(); ++i) results[i] = values[results_[i]];
}

std::vector<double> Tape::operator()(std::span<const double> inputs) const {
    std::vector<double> results(results_.size());
    evaluate(inputs, results);
    return results;
}

std::vector<double> Tape::round_off(std::span<const double> inputs, std::optional<Roles> exact) const {
    constexpr double magnification = 1024; // So that the effect of an error is not itself lost in rounding.
    std::vector<double> values(steps_.size());
    std::vector<double> errors(steps_.size());
    for (std::size_t i = 0; i < steps_.size(); ++i) {
        const auto& [op, roles, arity, slots, number] = steps_[i];
        const Arguments arguments =
            arity == 0 ? Arguments{} : Arguments{values[slots[0]], values[slots[1]], values[slots[2]]};
        values[i] = op == Op::Number ? number : op == Op::Symbol ? inputs[slots[0]] : expr::evaluate(op, arguments);
        if (exact && steps_[i].only(*exact)) continue;
        errors[i] = std::numeric_limits<double>::epsilon() * std::abs(values[i]);
        // What is chosen by size is the same either way.
        for (std::size_t j = 0; j < arity && op != Op::Outweighs; ++j) {
            Arguments moved = arguments;
            moved.at(j) += magnification * errors[slots.at(j)];
            const double effect = std::abs(expr::evaluate(op, moved) - values[i]) / magnification;
            if (std::isfinite(effect)) errors[i] += effect;
        }
    }
    std::vector<double> results;
    for (const NodeId place : results_) results.push_back(errors[place]);
    return results;
}

Interval Tape::enclose(const std::function<Interval(std::size_t)>& input) const {
    std::vector<Interval> values(results_.front() + 1);
    for (std::size_t i = 0; i < values.size(); ++i) {
        const auto& [op, roles, arity, slots, number] = steps_[i];
        if (op == Op::Number) values[i] = {number, number};
        else if (op == Op::Symbol) values[i] = input(slots[0]);
        else values[i] = expr::enclose(op, {values[slots[0]], values[slots[1]], values[slots[2]]});
    }
    return values.back();
}

} // namespace xddot::expr
