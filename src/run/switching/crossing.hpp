#pragma once

#include "run/modes.hpp"
#include "run/trajectory.hpp"

namespace xddot::run {

/// Two points as close in time as can be told apart, between which a surface's value leaves its interval.
struct Crossing {
    Point before;
    Point after;
    double value; ///< At `after`.
    double slope = 0;
    bool is_root = true; ///< If not, the value jumps there, at a pole or a branch cut.
};

/// Far down a chain that starts at rest, the motion is mere truncation error, whose changes of sign never end.
/// Once a search is lost in that, the run overlooks what is below the round-off of its fastest coordinate.
enum class Strictness : std::uint8_t { exact, to_round_off };

enum class Effort : std::uint8_t {
    thorough,
    /// A fixed step's own error can set a value against its rates at every scale, as when a body starts with neither
    /// velocity nor acceleration. This search soon stops splitting the step, and goes by the values alone.
    brief,
    bracket, ///< It misses nothing, but leaves the two points as far apart as they come.
};

/// A value is computed by a few operations, each of which rounds.
constexpr double value_in_noise = 4;
/// A slope of fewer round-offs than this is that of bodies which move as one, after the rounding of many steps.
constexpr double tangent_in_noise = 1e4;

/// The shortest time worth telling apart near `t`, in a step of the given length.
[[nodiscard]] double resolution_at(double t, double step);

/// The first from `from` to the end of the step, also if the value is back inside by then.
[[nodiscard]] std::optional<Crossing> first_crossing(Modes& modes, std::size_t surface, Trajectory& trajectory,
                                                     const Point& from, Strictness& strictness, Effort effort);

} // namespace xddot::run
