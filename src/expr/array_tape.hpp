#pragma once

#include "expr/schedule.hpp"

namespace xddot::expr {

/// What a Tape is where its expressions hold arrays. It works on some hundred elements at a time.
class ArrayTape {
public:
    ArrayTape(const Graph& graph, std::span<const NodeId> roots, const NodeMap& input_place);

    void evaluate(std::span<const double> inputs, std::span<double> results, std::span<const double> more_inputs) const;
    /// From how the results move when the inputs are off by some roundings.
    [[nodiscard]] std::vector<double> round_off(std::span<const double> inputs, std::optional<Roles> exact) const;
    [[nodiscard]] std::size_t result_count() const { return graph_.length_of(roots_); }

    /// If it is set, it does the work of `evaluate`.
    std::function<void(std::span<const double>, std::span<double>, std::span<const double>)> compiled;

private:
    Graph graph_{SIZE_MAX};
    Nodes roots_;
    NodeMap input_places_;
    std::vector<Stage> stages_;
};

} // namespace xddot::expr
