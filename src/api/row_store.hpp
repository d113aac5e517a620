#pragma once

#include <xddot/solution.hpp>

/// Keeping rows in memory, column by column. Both throw InputError before the memory can run out.
namespace xddot::row_store {

using Columns = std::vector<std::vector<double>>;

void reserve(Columns& columns, double rows);
void append(Columns& columns, const Rows& rows);

} // namespace xddot::row_store
