#pragma once

#include "run/table_ends.hpp"

namespace xddot::run {

/// Ends adaptive steps on the knots of the tables that are functions of time.
class Knots {
public:
    Knots(Modes& modes, const Plan& plan, TableEnds& ends);

    /// Moves on to the pieces that lie ahead of the point. Returns the time of the next knot, or the end of the run.
    [[nodiscard]] double next_stop(PointView point);

private:
    [[nodiscard]] double next_knot(std::size_t surface, PointView point);

    Modes& modes_;
    const Plan& plan_;
    TableEnds& ends_;
    std::vector<std::size_t> timed_;
};

} // namespace xddot::run
