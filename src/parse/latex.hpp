#pragma once

#include "parse/tokens.hpp"

namespace xddot::parsing {

/// Whether a statement has a mark that only LaTeX has.
[[nodiscard]] bool is_latex(std::string_view text);

/// Tokens with commands, braces and subscripts, to those of the plain language. They keep their places.
[[nodiscard]] std::vector<Token> translate_latex(std::vector<Token> typed);

} // namespace xddot::parsing
