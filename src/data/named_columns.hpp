#pragma once

#include "data/table.hpp"

#include <xddot/options.hpp>

/// Tables whose headings are names of the problem.
namespace xddot::parsing {

using KnownNames = std::set<std::string>;

struct NamedColumns {
    std::vector<Sweep> columns;
    std::vector<std::string> warnings;
};

/// Tells the header from a title.
[[nodiscard]] HeadingTest names_one_of(const KnownNames& names);

/// For `cases`: inputs, and labels. A heading that looks misspelt is kept, to be refused with the others that are no
/// input. With no names, every column of numbers is kept.
[[nodiscard]] NamedColumns cases_in(const Table& table, const KnownNames& names);
/// For `fit`: `t`, and then what was measured, with NaN for an empty cell.
[[nodiscard]] NamedColumns measurements_in(const Table& table, const KnownNames& names);

/// From the file that the value of `:cases` or `:fit` names. The latter may list its numbers instead.
[[nodiscard]] NamedColumns read_cases(const Place& value, const KnownNames& names);
[[nodiscard]] NamedColumns read_measurements(const Place& value, const KnownNames& names);

} // namespace xddot::parsing
