#pragma once

#include "parse/source.hpp"

#include <xddot/options.hpp>

#include <set>

namespace xddot::parsing {

/// The columns of a table as spreadsheets save it. `names` are those that a header is likely to hold,
/// which tells the header from a title. Throws InputError with the line and the column's name.
[[nodiscard]] std::vector<Sweep> read_table(const Source& source, const std::set<std::string>& names);

/// From the file named at `place`. A name in a problem file is relative to that file.
[[nodiscard]] std::vector<Sweep> read_cases(const Place& place, const std::set<std::string>& names);

} // namespace xddot::parsing
