#pragma once

#include "jit/frames.hpp"

namespace xddot::run {

/// Null for order 2, which is the plain step.
[[nodiscard]] const jit::Composition* composition_of(int order);
[[nodiscard]] const jit::Extrapolation& extrapolation_for(double tolerance);

} // namespace xddot::run
