#pragma once

#include "parse/source.hpp"

#include <optional>
#include <vector>

/// What one line or one cell of a table holds.
namespace xddot::parsing {

using Cells = std::vector<Place>;

/// Without the empty cells at the end. A space as separator stands for any run of blanks.
[[nodiscard]] Cells cells_of(const Place& line, char separator);
[[nodiscard]] Place unquoted(Place cell);
/// With a decimal point or comma. Only a finite number is one.
[[nodiscard]] std::optional<double> number_in(std::string_view cell);

/// Whether it reads as a unit, such as kg, m/s^2 or [furlong].
[[nodiscard]] bool is_unit(std::string_view text);

/// A heading such as `thrust (N)` or `thrust/N`, in its parts.
struct Heading {
    explicit Heading(std::string_view text);

    std::string_view name;
    std::string_view unit;     ///< Empty if there is none.
    bool is_set_apart = false; ///< Whether a space precedes the unit, which is then no index or time.
};

} // namespace xddot::parsing
