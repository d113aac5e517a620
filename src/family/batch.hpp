#pragma once

#include "family/index_formula.hpp"

namespace xddot::family {

/// The values of the indices for which a statement or a sum is written once: a single set of them, or many for a loop.
/// Each is a place of the arrays in that loop.
class Batch {
public:
    /// No place yet. Each will have so many indices.
    Batch(std::size_t width, std::size_t moving) : width_(width), moving_(moving) {}
    /// The one place.
    [[nodiscard]] static Batch at(std::vector<double> indices);

    /// The first `count` places of the row.
    void add(const Row& row, Length count);

    [[nodiscard]] std::size_t width() const { return width_; }
    [[nodiscard]] std::size_t moving() const { return moving_; }
    [[nodiscard]] Length length() const { return firsts_.back(); }
    [[nodiscard]] Row row_from(Length place) const;
    /// Whether the index has one value throughout.
    [[nodiscard]] bool holds_fixed(std::size_t index) const;
    /// The same places with further indices, which have these values.
    [[nodiscard]] Batch with(std::span<const double> values) const;
    /// The values of an index.
    [[nodiscard]] expr::MapPointer map_of(std::size_t index) const;

    /// `visit` is given the rest of a row, and returns how many of its places it has dealt with.
    template <class Visit> void walk(Visit visit) const {
        Row row{{}, moving_};
        for (std::size_t i = 0; i + 1 < firsts_.size(); ++i) {
            const auto start = std::span{starts_}.subspan(i * width_, width_);
            row.indices.assign(start.begin(), start.end());
            for (row.count = firsts_[i + 1] - firsts_[i]; row.count > 0;) row.advance(visit(std::as_const(row)));
        }
    }

private:
    std::size_t width_;
    std::size_t moving_;
    std::vector<double> starts_;    ///< Of each row.
    std::vector<Length> firsts_{0}; ///< The place of each, and then the length.
};

/// A binder, ready to be run.
struct Ranges {
    /// The places within each of the outer ones. It stops soon after there are more than `most`. If there is a writer,
    /// it gets the outer place of each.
    [[nodiscard]] Batch within(const Batch& outer, Length most, expr::IndexMapWriter* owners = nullptr) const;
    /// Whether they are the same for each outer place.
    [[nodiscard]] bool are_alike_in(const Batch& outer) const;

    std::vector<std::pair<IndexFormula, IndexFormula>> ends;
    std::optional<IndexFormula> condition;
};

} // namespace xddot::family
