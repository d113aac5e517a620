#pragma once

#include "expr/schedule.hpp"

namespace xddot::jit {

/// A loop over arrays, cut into rows within which every map has one run. A kernel reads the table as it goes, so its
/// code is the same for any lengths and any borders.
struct RunTable {
    enum Column : std::uint8_t { first, count, column_count };

    RunTable(const expr::Graph& graph, const expr::Loop& loop, unsigned vector_width);

    /// The column with the map's value at the row's start, which is a place, or for an index the bits of a double.
    [[nodiscard]] std::size_t offset_column(expr::NodeId map) const { return columns.at(map); }
    /// There is one only if the map has several sources.
    [[nodiscard]] std::size_t source_column(expr::NodeId map) const { return columns.at(map) + 1; }

    /// Whether several tasks could add to one element of a reduction, so that each needs a result of its own.
    [[nodiscard]] static bool is_scattered(const expr::Graph& graph, expr::NodeId reduction);

    expr::FlatMap<expr::NodeId, std::size_t> columns;
    std::size_t width = column_count;
    std::vector<std::int64_t> cells;
    /// Where in the cells each task starts, and the last one ends. They do not depend on
    /// the number of threads, so neither does any bit of the result.
    std::vector<std::int64_t> tasks;
};

} // namespace xddot::jit
