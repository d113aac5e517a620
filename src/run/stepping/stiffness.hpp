#pragma once

#include "run/stepping/scales.hpp"

namespace xddot::run {

/// Whether a step was far shorter than the motion itself calls for. Something else then holds the steps back: a fast
/// mode that has died out, or round-off.
[[nodiscard]] bool is_held_back(const Run& run, const Scales& scales, PointView from, PointView to);

/// About the largest magnitude of an eigenvalue of the Jacobian, at the run's point.
[[nodiscard]] double spectral_radius(const Run& run, const Scales& scales);

} // namespace xddot::run
