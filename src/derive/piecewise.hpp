#pragma once

#include "derive/surfaces.hpp"

namespace xddot::derive {

/// A system that is smooth between its surfaces. Its conditions, and perhaps its accelerations, use modes.
struct Piecewise {
    System system;
    std::vector<Surface> surfaces;
    Nodes slopes;     ///< Of each surface's value along the motion.
    Nodes curvatures; ///< Its second derivative.
    /// The accelerations at a point. They are NaN where those of the original system are.
    Nodes checked_accelerations;
    /// The centres and flanks of smooth pulses. A step must end on each, or it could miss the pulse.
    Nodes peaks;

    /// The parameters, then each surface's mode, low and high.
    [[nodiscard]] Nodes inputs() const;
    static constexpr std::size_t inputs_per_surface = 3;
};

/// For fixed steps, which cross the switches in the accelerations without looking.
[[nodiscard]] Piecewise with_frozen_events(const System& system);
/// For adaptive steps, whose extrapolation holds only where the accelerations are smooth.
[[nodiscard]] Piecewise with_all_frozen(const System& system);

} // namespace xddot::derive
