#pragma once

#include "expr/interval.hpp"

namespace xddot::expr {

/// Expressions flattened for the interpreter, which serves wherever compiling would cost more than it saves.
class Tape {
public:
    Tape() = default;
    /// `inputs` must hold every symbol under the roots.
    Tape(const Graph& graph, std::span<const NodeId> roots, std::span<const NodeId> inputs)
        : Tape(graph, roots, places_of(inputs)) {}
    /// For many tapes with the same inputs.
    Tape(const Graph& graph, std::span<const NodeId> roots, const NodeMap& input_place);
    [[nodiscard]] static NodeMap places_of(std::span<const NodeId> inputs);

    /// Safe from several threads.
    void evaluate(std::span<const double> inputs, std::span<double> results) const;
    [[nodiscard]] std::vector<double> operator()(std::span<const double> inputs) const;
    /// For each result, about how far the rounding of the inputs and of each operation could move it.
    [[nodiscard]] std::vector<double> round_off(std::span<const double> inputs) const;
    /// Bounds on the first result.
    [[nodiscard]] Interval enclose(std::span<const Interval> inputs) const;

private:
    std::vector<Node> steps_; ///< Slots are places on the tape; a symbol's is its place among the inputs.
    Nodes results_;
};

} // namespace xddot::expr
