#pragma once

#include <compare>
#include <cstdint>
#include <memory>
#include <span>
#include <vector>

namespace xddot::expr {

/// The number of elements of an array, or a place in one. A number has length 1.
using Length = std::int64_t;

/// For each place of an array, a place in one of several other arrays, its sources. It is kept as runs, in each of
/// which that place advances by the stride, so `q[i + 1]` along a chain takes two of them however long it is.
struct IndexMap {
    struct Run {
        Length first = 0;
        std::size_t source = 0;
        double offset = 0; ///< The value at `first`.

        auto operator<=>(const Run&) const = default;
    };

    [[nodiscard]] Length count_of(std::size_t run) const {
        return (run + 1 < runs.size() ? runs[run + 1].first : length) - runs[run].first;
    }
    [[nodiscard]] std::size_t run_at(Length place) const;
    /// The rest of the run from this place on.
    [[nodiscard]] Run from(Length place) const;
    /// Whether each place is the same one of its only source.
    [[nodiscard]] bool is_identity() const;
    /// Calls `visit(place, source, place in the source)` for each place in turn.
    template <class Visit> void for_each(Visit visit) const {
        for (std::size_t run = 0; run < runs.size(); ++run)
            for (Length k = 0, count = count_of(run); k < count; ++k)
                visit(runs[run].first + k, runs[run].source,
                      static_cast<Length>(runs[run].offset) + k * static_cast<Length>(stride));
    }
    auto operator<=>(const IndexMap&) const = default;

    Length length = 0;
    double stride = 0;
    std::vector<Run> runs{};
    std::vector<Length> source_lengths{}; ///< None if only its values matter, as an index's do.
};

using MapPointer = std::shared_ptr<const IndexMap>;

/// Takes the places in order, and finds the stride that needs the fewest runs.
class IndexMapWriter {
public:
    /// The next `count` places go from `offset` in steps of `slope`. Both are whole numbers.
    void add(std::size_t source, double offset, double slope = 0, Length count = 1);
    [[nodiscard]] Length length() const { return length_; }
    /// Throws GraphTooLarge if the places are too many and too irregular.
    [[nodiscard]] MapPointer finish(std::vector<Length> source_lengths) const;
    /// The same with a stride of 0 or 1, as a sum's map must have.
    [[nodiscard]] MapPointer finish_for_sum(Length target_length) const;

private:
    struct Stretch {
        std::size_t source;
        double offset;
        double slope;
        Length count;
    };

    [[nodiscard]] double commonest_slope() const;
    [[nodiscard]] MapPointer with_stride(double stride, std::vector<Length> source_lengths) const;

    std::vector<Stretch> stretches_;
    Length length_ = 0;
};

/// `length` places of one source, from `offset` on.
[[nodiscard]] MapPointer linear_map(Length length, Length offset, Length stride, Length source_length);
/// All the places of each source in turn.
[[nodiscard]] MapPointer concatenating_map(std::vector<Length> source_lengths);
/// Any numbers at all.
[[nodiscard]] MapPointer table_of(std::span<const double> values);

} // namespace xddot::expr
