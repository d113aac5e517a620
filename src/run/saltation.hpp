#pragma once

#include "run/modes.hpp"

/// A displaced motion crosses a surface a little earlier or later. For what happens there, each tangent is carried on
/// to its own crossing by the old rates, and afterwards brought back by the new ones.
namespace xddot::run {

/// For each direction, how much later it crosses these surfaces. Nothing if they disagree or the motion only grazes
/// one, so that it has no derivative. The modes are those before the crossing.
[[nodiscard]] std::optional<std::vector<double>> delays_at(const Modes& modes, std::span<const std::size_t> surfaces,
                                                           const Point& point);
/// The tangents are then the derivatives of the state at the crossing, whenever that is.
void delay_tangents(const Equations& equations, std::span<const double> delays, Point& point);
/// Undoes that. Those that are reported keep their delay if the run ends here.
void resume_tangents(const Modes& modes, Point& point, bool is_end);

} // namespace xddot::run
