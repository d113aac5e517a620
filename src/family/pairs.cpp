#include "family/pairs.hpp"

namespace xddot::family {

std::optional<Pairs> Pairs::of(const Batch& outer, const Batch& inner) {
    // With fewer, most vectors of the halved rows would be part empty.
    constexpr Length fewest = 24;
    const Length count = outer.length();
    const Row range = outer.row_from(0);
    if (count < fewest || range.count != count || inner.width() != outer.width() + 1) return std::nullopt;
    const std::size_t i = outer.moving();
    const std::size_t j = inner.moving();
    const double first = range.indices[i];
    bool is_within = true;
    Length on_diagonal = 0;
    inner.walk([&](const Row& row) {
        const double end = row.indices[j] + static_cast<double>(row.count);
        is_within = is_within && row.indices[j] >= first && end <= first + static_cast<double>(count);
        on_diagonal += row.indices[i] >= row.indices[j] && row.indices[i] < end ? 1 : 0;
        return row.count;
    });
    if (!is_within || inner.length() - on_diagonal != count * (count - 1) || on_diagonal % count != 0)
        return std::nullopt;

    Pairs pairs{{{Batch{inner.width(), j}}, {Batch{inner.width(), i}}}};
    if (on_diagonal > 0) pairs.parts.push_back({Batch{inner.width(), j}});
    const auto add = [&](std::size_t part, Length own_i, Length own_j, double slope, Length terms) {
        Row row{range.indices};
        row.indices[i] = first + static_cast<double>(own_i);
        row.indices.push_back(first + static_cast<double>(own_j));
        pairs.parts[part].batch.add(row, terms);
        pairs.parts[part].owners.add(0, static_cast<double>(own_i), slope, terms);
    };
    for (Length k = 0; k < count; ++k) {
        if (k > 0) add(0, k, 0, 0, k);
        if (k > 0) add(1, 0, k, 1, k);
        if (on_diagonal > 0) add(2, k, k, 0, 1);
    }
    return pairs;
}

} // namespace xddot::family
