#pragma once

#include "parse/tokens.hpp"

namespace xddot::parsing {

/// A vector of plain numbers, or a matrix of them. It needs no grammar, and so may be far longer than an expression.
struct NumberTable {
    std::vector<double> entries;
    std::size_t width = 0; ///< 0 for a vector.
};

[[nodiscard]] std::optional<NumberTable> numbers_in(Tokens tokens);
/// Whether a statement seems to end in one, or in a table or spline of two, going by its characters.
[[nodiscard]] bool lists_numbers(std::string_view statement);

} // namespace xddot::parsing
