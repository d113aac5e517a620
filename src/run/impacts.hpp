#pragma once

#include "run/complementarity.hpp"

/// What constraints do to a state that arrives at them, or that an event has changed.
namespace xddot::run {

/// Gives the velocities the impulses that the constraints call for, and lets each support hold on which the body then
/// rests. `settle_contacts` must follow, since such a one may yet pull. `step` is the length of an ordinary step, and
/// `resolution` that of the time. Returns false if no impulses can do it,
/// or if they leave an integral infinite.
///
/// The law is Newton's, for all the supports that touch at once (Moreau's form). Friction acts during the impact, as
/// the force of the support grows, and may stick or turn on the way (Routh's method).
[[nodiscard]] bool resolve_impacts(Modes& modes, Point& point, double step, double resolution);

/// For a row, of which nothing is known but its state: lets each support hold on which the body seems to rest.
void close_resting_supports(Modes& modes, const Point& point, double span);

} // namespace xddot::run
