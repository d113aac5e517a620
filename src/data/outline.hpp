#pragma once

#include "data/cells.hpp"

#include <functional>

namespace xddot::parsing {

/// Whether a heading is one that the reader looks for. That tells a header from a title.
using HeadingTest = std::function<bool(std::string_view)>;

/// Where the parts of a table lie in its text.
struct Outline {
    char separator = ' ';
    Cells headings;        ///< None if there is no header.
    Cells units;           ///< The row under it, if there is one.
    std::size_t width = 0; ///< The most cells that a row may have.
    std::size_t body = 0;  ///< The offset of the rows.
};

[[nodiscard]] Outline outline_of(const Source& source, const HeadingTest& is_wanted);

/// Calls `visit` on each line from the offset `first` on that holds anything, until it returns false.
void for_lines(const Source& source, std::size_t first, const std::function<bool(const Place&)>& visit);
/// A comment has a space after its #, which an error such as #DIV/0! has not.
[[nodiscard]] inline bool is_comment(const Place& line) {
    return line.text().starts_with("# ");
}

} // namespace xddot::parsing
