#pragma once

#include <functional>
#include <vector>

namespace xddot::run {

using Residual = std::function<std::vector<double>(const std::vector<double>&)>;

/// Newton's method from `v`, with each step shortened until the residual falls. Empty if it stalls above round-off.
/// `noise` is the round-off of terms that cancel in the residual.
[[nodiscard]] std::vector<double> damped_newton(const Residual& residual, std::vector<double> v, double noise);

} // namespace xddot::run
