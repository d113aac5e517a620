#pragma once

#include "expr/array_tape.hpp"
#include "expr/columns.hpp"
#include "expr/interval.hpp"

#include <functional>

namespace xddot::expr {

/// Expressions flattened for the interpreter, which serves wherever compiling would cost more than it saves.
class Tape {
public:
    Tape() = default;
    /// `inputs` must hold every symbol under the roots. An array among them, or among the roots, takes a place for each
    /// element.
    Tape(const Graph& graph, std::span<const NodeId> roots, std::span<const NodeId> inputs)
        : Tape(graph, roots, places_of(graph, inputs)) {}
    /// For many tapes with the same inputs.
    Tape(const Graph& graph, std::span<const NodeId> roots, const NodeMap& input_place);
    [[nodiscard]] static NodeMap places_of(const Graph& graph, std::span<const NodeId> inputs);

    /// Safe from several threads. The inputs may come in two parts, which saves joining them.
    void evaluate(std::span<const double> inputs, std::span<double> results,
                  std::span<const double> more_inputs = {}) const;
    /// For several cases at once, with the same bits.
    void evaluate(const Columns& inputs, Columns& results) const;
    [[nodiscard]] std::size_t result_count() const { return arrays_ ? arrays_->result_count() : results_.size(); }
    [[nodiscard]] std::vector<double> operator()(std::span<const double> inputs) const;
    /// For each result, about how far the rounding of the inputs and of each operation could move it. What has only
    /// the `exact` roles counts as exact.
    [[nodiscard]] std::vector<double> round_off(std::span<const double> inputs,
                                                std::optional<Roles> exact = std::nullopt) const;
    /// For one with arrays, before it is shared.
    void replace_interpreter(decltype(ArrayTape::compiled) compiled) {
        if (arrays_) arrays_->compiled = std::move(compiled);
    }
    /// Bounds on the first result.
    [[nodiscard]] Interval enclose(const std::function<Interval(std::size_t)>& input) const;

private:
    std::vector<Node> steps_; ///< Slots are places on the tape; a symbol's is its place among the inputs.
    Nodes results_;
    std::shared_ptr<ArrayTape> arrays_; ///< In place of those, if more than single elements are used.
};

} // namespace xddot::expr
