#include "api/row_store.hpp"

#include "api/memory_limit.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace xddot::row_store {
namespace {

/// Below this it is not worth asking the system.
constexpr double trifling_bytes = 1e7;

/// Room for at least `needed` rows, and for `wanted` if they fit.
void make_room(Columns& columns, double needed, double wanted) {
    const auto row_bytes = static_cast<double>(columns.size() * sizeof(double));
    const double most = wanted * row_bytes < trifling_bytes ? wanted : memory_limit::usable_bytes() / 2 / row_bytes;
    const auto refusal = [&] {
        return InputError(fmt::format(
            "{:.3g} rows would take {:.3g} GB of memory; ask for fewer with every, at or last, or use stream", needed,
            needed * row_bytes / 1e9));
    };
    if (needed > most) throw refusal();
    try {
        for (auto& column : columns) column.reserve(static_cast<std::size_t>(std::min(wanted, most)));
    } catch (const std::bad_alloc&) {
        throw refusal();
    }
}

} // namespace

void reserve(Columns& columns, double rows) {
    make_room(columns, rows, rows);
}

void append(Columns& columns, const Rows& rows) {
    const std::size_t kept = columns.front().size();
    const std::size_t count = rows.size();
    if (const auto needed = static_cast<double>(kept + count); kept + count > columns.front().capacity())
        make_room(columns, needed, 2 * needed);
    for (std::size_t c = 0; c < columns.size(); ++c) {
        columns[c].resize(kept + count);
        for (std::size_t r = 0; r < count; ++r) columns[c][kept + r] = rows.values[r * rows.width + c];
    }
}

} // namespace xddot::row_store
