#pragma once

#include "expr/algebra.hpp"

namespace xddot::derive {

/// An argument at whose zero a function does something that its values far from there do not foretell: a Gaussian
/// wakes, tanh turns, a quotient has a peak or a pole, a root has an infinite slope. The argument itself is smooth, so
/// a step sees it coming. The step resolves the function if the argument's range over it is at most
///
///     width + ratio*(its least distance from 0).
///
/// Steps therefore shrink geometrically toward a narrow feature, however far off they start.
struct Feature {
    expr::NodeId argument = 0;
    expr::NodeId width = 0; ///< Constant within a step; infinite where the function has no effect.
    double ratio = 0;
    /// A step need not resolve what is bounded and hides nothing, such as a root, but its error estimate runs low.
    bool must_be_resolved = true;
    /// It is then never negative, and in a close approach is highest at an end of the step.
    bool is_squared_distance = false;
    /// A switch of an array, which no surface locates. Only a short step may come near it.
    bool is_switch = false;
};

/// The same value, in which no features are sought: its divisors may be mere round-off.
[[nodiscard]] expr::Expr featureless(expr::Expr value);

/// Those of frozen accelerations.
[[nodiscard]] std::vector<Feature> features_of(expr::Graph& graph, std::span<const expr::NodeId> roots);

} // namespace xddot::derive
