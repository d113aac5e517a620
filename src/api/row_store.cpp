#include "api/row_store.hpp"

#include <fmt/format.h>

#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <fstream>

namespace xddot::row_store {
namespace {

/// Below this it is not worth asking the system.
constexpr double trifling_bytes = 1e7;

/// The least of the machine's memory, the process's limit and its container's.
double usable_bytes() {
    rlimit limit{};
    getrlimit(RLIMIT_AS, &limit);
    double bytes = std::min(static_cast<double>(limit.rlim_cur),
                            static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE)));
    for (const char* file : {"/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"})
        if (double allowed = 0; std::ifstream{file} >> allowed) bytes = std::min(bytes, allowed);
    return bytes;
}

/// Room for at least `needed` rows, and for `wanted` if they fit.
void make_room(Columns& columns, double needed, double wanted) {
    const auto row_bytes = static_cast<double>(columns.size() * sizeof(double));
    const double most = wanted * row_bytes < trifling_bytes ? wanted : usable_bytes() / 2 / row_bytes;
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
