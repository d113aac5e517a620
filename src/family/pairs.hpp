#pragma once

#include "family/batch.hpp"

namespace xddot::family {

/// A sum over all pairs (i, j), laid out so that one loop meets each pair once, and forms both of its terms. They then
/// share their distance, or whatever else is the same either way round, and nothing need be known about them.
struct Pairs {
    /// There are none unless the outer places are one range, and the inner ones the same range, with or without j == i.
    [[nodiscard]] static std::optional<Pairs> of(const Batch& outer, const Batch& inner);

    /// One part of the sum: its places, and the outer place to which each term goes.
    struct Part {
        Batch batch;
        expr::IndexMapWriter owners{};
    };
    std::vector<Part> parts; ///< j < i; the same pairs with their indices exchanged; and perhaps j == i.
};

} // namespace xddot::family
