#pragma once

#include "run/stepping/run.hpp"

/// A slip in a plane, as a puck's, crosses no surface on its way to rest, and its direction turns ever faster there.
/// So steps only come near to rest, and these functions do what is left. `step` is the length of an ordinary one.
namespace xddot::run {

/// Stops those that are all but at rest. Returns whether the motion has changed.
bool stop_planar_slips(Run& run, double step);

/// Those that friction cannot hold, and that are still at rest.
[[nodiscard]] std::vector<const derive::Contact*> starting_planar_slips(const Run& run);
/// Moves the run on until those are clear of round-off, each in the direction of its load. Returns whether there are
/// any.
bool start_planar_slips(Run& run, double step);

/// Whether one has turned by more than a right angle, so that it may have been at rest in between.
[[nodiscard]] bool turns_back(const Modes& modes, const Point& from, const Point& to);

} // namespace xddot::run
