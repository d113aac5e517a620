#include "run/stepping/knots.hpp"

namespace xddot::run {
namespace {

/// A knot this near, in round-offs, has been reached. Two tables may spell one time differently, as 0.3 and 3*0.1.
constexpr double knot_reach = 8 * epsilon;

} // namespace

Knots::Knots(Modes& modes, const Plan& plan, TableEnds& ends) : modes_(modes), plan_(plan), ends_(ends) {
    const auto& surfaces = modes.equations().piecewise.surfaces;
    for (std::size_t i = 0; i < surfaces.size(); ++i)
        if (surfaces[i].is_timed) timed_.push_back(i);
}

double Knots::next_stop(PointView point) {
    ends_.note(point[0]);
    double stop = plan_.end;
    for (const std::size_t surface : timed_)
        if (const double knot = next_knot(surface, point); plan_.is_before(knot, stop)) stop = knot;
    return stop;
}

double Knots::next_knot(std::size_t surface, PointView point) {
    const Reading now = modes_.read(surface, point);
    if (now.slope == 0 || std::isnan(now.value)) return plan_.end;
    const bool rises = now.slope * plan_.direction > 0;
    for (;; modes_.set_mode(surface, modes_.mode(surface) + (rises ? 1 : -1))) {
        const double bound = rises ? modes_.high(surface) : modes_.low(surface);
        if (std::isinf(bound)) return plan_.end;
        const double knot = point[0] + (bound - now.value) / now.slope;
        const double reach = knot_reach * (std::abs(knot) + std::abs(bound / now.slope));
        if (plan_.direction * (plan_.end - knot) <= reach) return plan_.end;
        if (plan_.direction * (knot - point[0]) > reach) return knot;
    }
}

} // namespace xddot::run
