#pragma once

#include "expr/list.hpp"
#include "parse/source.hpp"

#include <functional>
#include <set>

namespace xddot::family {

using expr::Length;

/// Consecutive values of one index, with the others held.
struct Row {
    std::vector<double> indices; ///< At its start, outermost first.
    std::size_t moving = 0;
    Length count = 1;

    void advance(Length steps) {
        if (count > 1) indices[moving] += static_cast<double>(steps);
        count -= steps;
    }
};

/// A value that changes by `slope` for each of the first `count` places of a row.
struct Ramp {
    double value = 0;
    double slope = 0;
    Length count = 1;
};

/// A formula of indices and constants. Nearly all are piecewise linear, as `mod(i + 1, N)` and `j != i` are, and are
/// followed a whole piece at a time. So a range of a million, or all its pairs, is laid out at once.
class IndexFormula {
public:
    /// An index, by its number, or a value that is looked up from the indices.
    struct Input {
        expr::NodeId symbol = 0;
        std::size_t index = 0;
        std::function<double(const Row&)> look_up{};
    };

    IndexFormula(const expr::Graph& graph, expr::NodeId root, std::vector<Input> inputs, const parsing::Place& typed);

    /// It must be a number. Throws InputError once that has taken about a second in all.
    [[nodiscard]] Ramp along(const Row& row) const;
    /// The same, where it must be a whole number.
    [[nodiscard]] Ramp whole_along(const Row& row) const;
    /// All its entries, at the start of the row.
    [[nodiscard]] std::vector<double> entries_at(const Row& row) const;

    parsing::Place place;
    expr::Shape shape;
    std::set<std::size_t> indices{};    ///< Those that it uses.
    std::set<std::string> parameters{}; ///< The names that it uses, directly or not.

private:
    /// Returns for how many places all the steps are linear.
    Length follow(const Row& row) const;

    std::vector<expr::Node> steps_; ///< Slots are places among them; a symbol's is its input.
    expr::Nodes results_;
    std::vector<Input> inputs_;
    mutable std::vector<Ramp> values_;
    mutable std::size_t work_ = 0;
};

} // namespace xddot::family
