#pragma once

#include "parse/source.hpp"

#include <optional>

/// `table("f.csv")`, `spline("f.csv")` and `column("f.csv", "m")` are replaced by their numbers before a statement is
/// read. So nothing later opens a file, and a saved problem holds its data.
namespace xddot::parsing {

/// Nothing if the statement has no such call.
[[nodiscard]] std::optional<std::string> with_files_read(const Place& statement);
/// As `table([0, 1], [2, 3])`, with every digit.
[[nodiscard]] std::string curve_text(std::string_view function, std::span<const double> knots,
                                     std::span<const double> values);

/// Refuses a text whose host has not let it open files.
void require_leave_to_open(const Place& name);

} // namespace xddot::parsing
