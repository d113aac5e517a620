#pragma once

#include "parse/tokens.hpp"

namespace xddot::parsing {

/// `depth` counts the bracket itself.
void require_shallow(std::size_t depth, const Token& bracket);

/// Checks that the brackets match, turns `|u|` into a call, and gives each derivative of an expression, as in
/// `(m*v)'` or `d/dt(m*v)`, to its brackets as primes.
void complete_brackets(std::vector<Token>& tokens);

/// `dq[i]/dt` and `d2q[i]/dt2` become `q[i]'` and `q[i]''`, in a statement with a range or as its whole left side.
/// Anywhere else they stay quotients.
void join_derivatives_of_elements(std::vector<Token>& tokens);

/// A `d`, or a `dt`, with its power: d, d2, d^2 or d^(2).
struct Differential {
    std::size_t order = 0;  ///< 0 if there is none.
    std::size_t length = 0; ///< In tokens.
};
/// The one with which the tokens start.
[[nodiscard]] Differential differential(Tokens tokens, std::string_view stem);

} // namespace xddot::parsing
