#include "run/stepping/slow_motion.hpp"

#include <fmt/format.h>

namespace xddot::run {
namespace {

/// From this speed on, the tolerance is the plain one.
constexpr double ordinary_speed = 1e-3;
/// Below this, an error divided by the speed and the tolerance would overflow when squared.
constexpr double least_speed = 1e-200;
/// Reviews come at doubling intervals up to this, where their cost no longer shows.
constexpr std::int64_t most_steps_between_reviews = 256;
/// The error allowed stays this far above the round-off in a step's kick, which extrapolation amplifies.
constexpr double round_off_margin = 100;

} // namespace

void SlowMotion::begin() {
    farthest_ = fastest_ = loosest_ = 0;
    next_review_ = 0;
    const StateLayout& layout = run_.kernel.layout;
    // A body that is let go from rest will reach about this speed.
    for (const std::size_t x : run_.kernel.reported_positions)
        if (std::abs(run_.point[x] * run_.point[layout.rate_of(layout.rate_of(x))]) >= ordinary_speed * ordinary_speed)
            next_review_.reset();
}

double SlowMotion::slow_speed(double span, double end) {
    take_in_point();
    if (fastest_ >= ordinary_speed) next_review_.reset();
    if (!next_review_) return loosest_ = 1;
    const std::int64_t steps = run_.report.steps;
    next_review_ = steps + std::clamp<std::int64_t>(steps, 1, most_steps_between_reviews);

    // The force may be 0 just now, so it is also tried within the step and where the step must end, as on a pulse.
    const double now = run_.point[0];
    const double length = std::min(std::abs(span), std::abs(end - now));
    Point later = run_.point;
    double noise = 0;
    for (const double t : {now, now + 0.47 * run_.plan.direction * length, end}) {
        later[0] = t;
        if (t != run_.plan.end)
            noise = std::max(noise, run_.modes.acceleration_noise(later, run_.kernel.reported_velocities));
    }
    const double speed = std::max(fastest_, round_off_margin * noise * length / run_.plan.tolerance);
    const double slow = speed > least_speed && speed < ordinary_speed ? speed : 1;
    loosest_ = std::max(loosest_, slow);
    return slow;
}

bool SlowMotion::give_up() {
    return std::exchange(next_review_, std::nullopt).has_value();
}

void SlowMotion::warn_if_unresolved() {
    take_in_point();
    const double allowed = 100 * run_.plan.tolerance;
    if (farthest_ > 0 && farthest_ < std::min(allowed, 1e-4) &&
        fastest_ < std::min(allowed * loosest_, ordinary_speed) && run_.report.status == Status::ok)
        run_.report.warnings.push_back(
            fmt::format("below 1, tol is an absolute error, and the positions are only about {:.1g}; "
                        "use units that make them near 1, or a fixed step",
                        farthest_));
}

void SlowMotion::take_in_point() {
    farthest_ = std::max(farthest_, largest_at(run_.kernel.reported_positions, run_.point));
    fastest_ = std::max(fastest_, largest_at(run_.kernel.reported_velocities, run_.point));
}

} // namespace xddot::run
