#pragma once

#include "expr/algebra.hpp"
#include "model/system/system.hpp"

namespace xddot::derive {

/// Replaces t by origin + t, and returns that sum, the clock. The origin becomes the last parameter.
expr::NodeId count_time_from_origin(model::System& system);

/// Two sides with the same difference. If one is the clock and the other a constant, the origin moves over to the
/// constant, so that the offset keeps its digits.
[[nodiscard]] std::pair<expr::Expr, expr::Expr> without_origin(expr::NodeId clock, expr::Expr left, expr::Expr right);

} // namespace xddot::derive
