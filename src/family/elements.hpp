#pragma once

#include "family/batch.hpp"
#include "family/syntax.hpp"

#include <array>
#include <map>

namespace xddot::family {

constexpr std::size_t most_indices = 4;
/// The indices of an element; those that it lacks are 0.
using Key = std::array<Length, most_indices>;

/// Such as `u[2][5]`.
[[nodiscard]] std::string element_name(std::string_view family, const Key& key, std::size_t rank);

/// Where the indices of a reference lead, along the start of a row.
struct KeyRamp {
    KeyRamp(std::span<const IndexFormula> formulas, const Row& row);

    Key key{};
    Length slope = 0; ///< Of the last index; the others stand still.
    Length count = 1;
};

/// Elements of one family that have one name in the problem: a single one, or an array of them.
struct Piece {
    std::string name;
    bool is_unknown = false;
    const Clause* clause = nullptr; ///< Null for a Lagrangian's coordinates.
    Batch batch;                    ///< The clause's indices for each element.
};

/// Which elements a family has, and where each one is.
class Family {
public:
    /// Elements that differ in their last index, and are consecutive in one piece.
    struct Stretch {
        Length count = 0;
        std::optional<std::size_t> piece{}; ///< None where there are no elements.
        Length offset = 0;
    };

    explicit Family(std::string own_name) : name(std::move(own_name)) {}

    /// What the ramp meets first, for as many of its places as that lasts.
    [[nodiscard]] Stretch along(const KeyRamp& ramp) const;
    /// They must be free.
    void add(const KeyRamp& ramp, Length count, std::size_t piece, Length offset);
    /// Gives each element of the last piece one of its own.
    void split_last_piece();
    /// In the order of the indices, by the first element of each.
    [[nodiscard]] const std::map<Key, Stretch>& stretches() const { return stretches_; }
    [[nodiscard]] bool has_unknowns() const { return std::ranges::any_of(pieces, &Piece::is_unknown); }
    /// Calls `visit(key)` for each element in order: for the unknown ones alone if there are any and `all` is not set.
    template <class Visit> void for_each(bool all, Visit visit) const {
        all = all || !has_unknowns();
        for (const auto& [first, stretch] : stretches_) {
            if (!all && !pieces[stretch.piece.value_or(0)].is_unknown) continue;
            for (Key key = first; key[rank - 1] < first[rank - 1] + stretch.count; ++key[rank - 1]) visit(key);
        }
    }

    std::string name;
    std::size_t rank = 0;
    std::vector<Piece> pieces;

private:
    std::map<Key, Stretch> stretches_;
    std::vector<Key> of_last_piece_;
};

} // namespace xddot::family
