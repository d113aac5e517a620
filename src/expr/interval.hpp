#pragma once

#include "expr/graph.hpp"

namespace xddot::expr {

/// Bounds on a value, up to rounding. Both are NaN where there is no value at all.
struct Interval {
    double low = 0;
    double high = 0;
};

/// Bounds on an operation's result. They are infinite around a pole, and where only part of the range has values.
[[nodiscard]] Interval enclose(Op op, const std::array<Interval, 3>& operands);

} // namespace xddot::expr
