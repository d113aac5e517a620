#include "expr/tape.hpp"

#include "expr/arrays.hpp"
#include "expr/lu.hpp"
#include "expr/operations.hpp"

#include <cassert>
#include <cmath>
#include <limits>

namespace xddot::expr {

namespace {

/// Holds the matrices and the solutions of one evaluation. The value of a Factor or a Solve is its place here.
class LinearArena {
public:
    explicit LinearArena(std::span<const Node> steps) : steps_(steps) {}

    double evaluate(const Node& step, const double* values) {
        const auto [first, second, third] = step.slots;
        if (step.op == Op::Element) return numbers_[static_cast<std::size_t>(values[first] + values[second])];
        if (step.op == Op::Factor) return factor(first, values);
        return static_cast<double>(solve(values[first], gather(second, values)));
    }

    /// The largest effect on a solution of the errors in its right side. Their signs are unknown, so two patterns are
    /// tried: a mass matrix shrinks a smooth one, and magnifies a rough one.
    double round_off(double factors, NodeId list, const double* errors) {
        double largest = 0;
        for (const double sign : {1, -1}) {
            const std::size_t first = gather(list, errors);
            for (std::size_t i = first; i < numbers_.size(); i += 2) numbers_[i] *= sign;
            for (std::size_t i = solve(factors, first); i < numbers_.size(); ++i)
                largest = std::max(largest, std::abs(numbers_[i]));
        }
        return largest;
    }

private:
    /// For the numbers from `first` on, which it returns.
    std::size_t solve(double factors, std::size_t first) {
        solve_lu(&numbers_[first], &numbers_[static_cast<std::size_t>(factors)], numbers_.size() - first, 1, 1);
        return first;
    }

    double factor(NodeId list, const double* values) {
        const std::size_t first = gather(list, values);
        const auto size = static_cast<std::size_t>(std::sqrt(numbers_.size() - first));
        numbers_.resize(first + lu_size(size));
        factor_lu(&numbers_[first], size, 1);
        return static_cast<double>(first);
    }

    std::size_t gather(NodeId list, const double* values) {
        const std::size_t first = numbers_.size();
        for (; steps_[list].op == Op::Append; list = steps_[list].slots[0])
            numbers_.push_back(values[steps_[list].slots[1]]);
        std::ranges::reverse(std::span{numbers_}.subspan(first));
        return first;
    }

    std::span<const Node> steps_;
    std::vector<double> numbers_;
};

void evaluate_each(Op op, const std::array<std::span<const double>, 3>& operands, std::span<double> results) {
    const auto& [a, b, c] = operands;
    if (op == Op::Add) std::ranges::transform(a, b, results.begin(), std::plus{});
    else if (op == Op::Sub) std::ranges::transform(a, b, results.begin(), std::minus{});
    else if (op == Op::Mul) std::ranges::transform(a, b, results.begin(), std::multiplies{});
    else if (op == Op::Neg) std::ranges::transform(a, results.begin(), std::negate{});
    else
        for (std::size_t k = 0; k < results.size(); ++k) results[k] = evaluate(op, {a[k], b[k], c[k]});
}

} // namespace

NodeMap Tape::places_of(const Graph& graph, std::span<const NodeId> inputs) {
    NodeMap places;
    NodeId place = 0;
    for (const NodeId input : inputs) {
        places.try_emplace(input, place);
        place += static_cast<NodeId>(graph[input].length);
    }
    return places;
}

Tape::Tape(const Graph& graph, std::span<const NodeId> roots, const NodeMap& input_place) {
    const Nodes order = graph.reachable(roots, [&](NodeId id) { return as_symbol_element(graph, id).has_value(); });
    if (graph.has_arrays() && std::ranges::any_of(order, [&](NodeId id) { return graph[id].length > 1; })) {
        arrays_ = std::make_shared<ArrayTape>(graph, roots, input_place);
        return;
    }
    const auto place = [&](NodeId id) {
        return static_cast<NodeId>(std::ranges::lower_bound(order, id) - order.begin());
    };
    for (const NodeId id : order) {
        Node step = graph[id];
        if (const auto input = as_symbol_element(graph, id))
            step = {.op = Op::Symbol,
                    .roles = step.roles,
                    .slots = {input_place.at(input->symbol) + static_cast<NodeId>(input->place)}};
        for (std::size_t i = 0; i < step.arity; ++i) step.slots.at(i) = place(step.slots.at(i));
        steps_.push_back(step);
    }
    for (const NodeId root : roots) results_.push_back(place(root));
}

void Tape::evaluate(std::span<const double> inputs, std::span<double> results,
                    std::span<const double> more_inputs) const {
    assert(results.size() >= result_count());
    if (arrays_) return arrays_->evaluate(inputs, results, more_inputs);
    // Most tapes are short, and are done before a thread's own storage could be looked up.
    std::array<double, 64> few;
    double* values = few.data();
    if (steps_.size() > few.size()) {
        thread_local std::vector<double> scratch;
        if (scratch.size() < steps_.size()) scratch.resize(steps_.size());
        values = scratch.data();
    }
    LinearArena arena{steps_};
    for (std::size_t i = 0; i < steps_.size(); ++i) {
        const auto& [op, roles, arity, slots, number, length] = steps_[i];
        if (op == Op::Number) values[i] = number;
        else if (is_part_of_solve(op)) values[i] = arena.evaluate(steps_[i], values);
        else if (op == Op::Symbol)
            values[i] = slots[0] < inputs.size() ? inputs[slots[0]] : more_inputs[slots[0] - inputs.size()];
        else values[i] = expr::evaluate(op, {values[slots[0]], values[slots[1]], values[slots[2]]});
    }
    for (std::size_t i = 0; i < results_.size(); ++i) results[i] = values[results_[i]];
}

void Tape::evaluate(const Columns& inputs, Columns& results) const {
    // A longer tape's columns would not stay in the cache.
    constexpr std::size_t longest_by_columns = 256;
    const std::size_t count = inputs.length();
    results.reset(result_count(), count);
    if (arrays_ || steps_.size() > longest_by_columns || std::ranges::any_of(steps_, is_part_of_solve, &Node::op)) {
        std::vector<double> own(inputs.size() + results.size());
        for (std::size_t k = 0; k < count; ++k) {
            for (std::size_t i = 0; i < inputs.size(); ++i) own[i] = inputs[i][k];
            evaluate(std::span{own}.first(inputs.size()), std::span{own}.last(results.size()));
            for (std::size_t i = 0; i < results.size(); ++i) results[i][k] = own[inputs.size() + i];
        }
        return;
    }
    thread_local Columns values;
    values.reset(steps_.size(), count);
    for (std::size_t i = 0; i < steps_.size(); ++i) {
        const auto& [op, roles, arity, slots, number, length] = steps_[i];
        if (op == Op::Number) std::ranges::fill(values[i], number);
        else if (op == Op::Symbol) copy_column(inputs[slots[0]], values[i]);
        else evaluate_each(op, {values[slots[0]], values[slots[1]], values[slots[2]]}, values[i]);
    }
    for (std::size_t i = 0; i < results_.size(); ++i) copy_column(values[results_[i]], results[i]);
}

std::vector<double> Tape::operator()(std::span<const double> inputs) const {
    std::vector<double> results(result_count());
    evaluate(inputs, results);
    return results;
}

std::vector<double> Tape::round_off(std::span<const double> inputs, std::optional<Roles> exact) const {
    if (arrays_) return arrays_->round_off(inputs, exact);
    constexpr double magnification = 1024; // So that the effect of an error is not itself lost in rounding.
    std::vector<double> values(steps_.size());
    std::vector<double> errors(steps_.size());
    LinearArena arena{steps_};
    for (std::size_t i = 0; i < steps_.size(); ++i) {
        const auto& [op, roles, arity, slots, number, length] = steps_[i];
        if (is_part_of_solve(op)) {
            values[i] = arena.evaluate(steps_[i], values.data());
            errors[i] = op == Op::Solve ? arena.round_off(values[slots[0]], slots[1], errors.data()) : errors[slots[0]];
            continue;
        }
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
    if (arrays_) return {-HUGE_VAL, HUGE_VAL};
    std::vector<Interval> values(results_.front() + 1);
    for (std::size_t i = 0; i < values.size(); ++i) {
        const auto& [op, roles, arity, slots, number, length] = steps_[i];
        if (op == Op::Number) values[i] = {number, number};
        else if (op == Op::Symbol) values[i] = input(slots[0]);
        else values[i] = expr::enclose(op, {values[slots[0]], values[slots[1]], values[slots[2]]});
    }
    return values.back();
}

} // namespace xddot::expr
