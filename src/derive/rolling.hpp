#pragma once

#include "derive/step.hpp"

namespace xddot::derive {

/// Makes arrays of the states of a large system that is written out, if its equations have few shapes. Its adaptive
/// kernel is then a few loops. Every number keeps its place and its test of error, so the drivers notice nothing.
void roll_up(StepProgram& program);

/// One array of these numbers, which reads the inputs that differ among them from one array too.
[[nodiscard]] expr::Expr rolled_with_inputs(Piecewise& piecewise, std::span<const NodeId> values);

} // namespace xddot::derive
