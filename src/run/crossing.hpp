#pragma once

#include "run/modes.hpp"

namespace xddot::run {

/// Two points as close in time as can be told apart, between which a surface's value leaves its interval.
struct Crossing {
    Point before;
    Point after;
    double value; ///< At `after`.
};

/// The shortest time worth telling apart near `t`, in a step of the given length.
[[nodiscard]] double resolution_at(double t, double step);

/// The first between `from` and `to`, also if the value is back inside by the end.
[[nodiscard]] std::optional<Crossing> first_crossing(Modes& modes, std::size_t surface, const Trajectory& trajectory,
                                                     const Point& from, const Point& to);

} // namespace xddot::run
