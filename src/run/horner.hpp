#pragma once

#include <array>
#include <span>

namespace xddot::run {

/// Enough arguments to fill the processor's vectors and hide their latency.
using HornerGroup = std::array<double, 32>;

/// The values of a polynomial, whose coefficients start with the constant.
void horner(std::span<const double> coefficients, const HornerGroup& arguments, HornerGroup& values);

} // namespace xddot::run
