#pragma once

#include <cstdint>

namespace xddot::method {

/// How the recurrence of a step keeps its sums.
enum class Summation : std::uint8_t {
    plain,       ///< Arranged for the shortest chain of operations.
    compensated, ///< Kahan's, so that round-off does not grow with the number of stages.
    increments,  ///< From the start of the span, since extrapolation amplifies round-off.
};

/// A way to chain steps. The derivation, the kernels and the drivers ask it for a property, and never which
/// method it is.
struct Method {
    Summation summation;
    /// Whether it chooses its own steps. It then holds every switch fixed within a step, and ends the step there.
    bool is_adaptive = false;
    /// Whether a step is a Composition of stages of several sizes.
    bool has_stages = false;
    /// Whether all drifts are of one size, so that the forces are needed at evenly spaced times.
    bool has_even_times = false;
    /// Whether it extrapolates linearly implicit Euler steps, which damp whatever is too fast for them.
    bool is_stiff = false;
    /// The power of the step at which an adaptive method's error estimate grows.
    int estimate_order = 0;
};

inline constexpr Method verlet{.summation = Summation::plain, .has_even_times = true};
inline constexpr Method composed{.summation = Summation::compensated, .has_stages = true};
inline constexpr Method extrapolated{.summation = Summation::increments, .is_adaptive = true, .estimate_order = 15};
/// For tolerances near round-off. Its steps cost more, and lose fewer digits.
inline constexpr Method precise{.summation = Summation::compensated, .is_adaptive = true, .estimate_order = 15};
inline constexpr Method stiff{
    .summation = Summation::increments, .is_adaptive = true, .is_stiff = true, .estimate_order = 8};

} // namespace xddot::method
