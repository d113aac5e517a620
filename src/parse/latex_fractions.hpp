#pragma once

#include "parse/latex_lists.hpp"

/// Fractions, which may be Leibniz's derivatives.
namespace xddot::parsing::latex {

void append_derivative(List& out, Tokens operand, std::size_t order, const Place& place);

/// `above` is the part of `whole` that ends with the numerator.
void append_fraction(List& out, Tokens numerator, Tokens denominator, const Place& above, const Place& whole);

/// Whether it is the operator d/dt alone, of any order, which takes what follows.
[[nodiscard]] bool is_time_derivative(Tokens tokens);

/// d\theta/dt and d^2\theta/dt^2.
void join_slashed_derivatives(List& tokens);

} // namespace xddot::parsing::latex
