#include "run/stepping/slow_motion.hpp"

#include <fmt/format.h>

namespace xddot::run {
namespace {

/// From this size on, the tolerance is the plain one.
constexpr double ordinary_size = 1e-3;
/// Below this, an error divided by the floor and the tolerance would overflow when squared.
constexpr double least_size = 1e-200;
/// Reviews come at doubling intervals up to this, where their cost no longer shows.
constexpr std::int64_t most_steps_between_reviews = 256;
/// The error allowed stays this far above the round-off in a step's kick, which extrapolation amplifies.
constexpr double round_off_margin = 100;

} // namespace

SlowMotion::SlowMotion(Run& run) : run_(run) {
    const Kernel& kernel = run.kernel;
    if (!kernel.reported_velocities.empty()) scales_.push_back({kernel.reported_velocities});
    for (const std::size_t& place : kernel.reported_first_order)
        scales_.push_back({{&place, 1}, 1 + place - kernel.layout.first_order().first()});
}

void SlowMotion::begin() {
    farthest_ = 0;
    next_review_ = 0;
    for (Scale& scale : scales_) {
        scale.largest = scale.loosest = scale.noise = 0;
        scale.is_small = true;
    }
    const StateLayout& layout = run_.kernel.layout;
    // A body that is let go from rest will reach about this speed.
    for (const std::size_t x : run_.kernel.reported_positions)
        if (std::abs(run_.point[x] * run_.point[layout.rate_of(layout.rate_of(x))]) >= ordinary_size * ordinary_size)
            scales_.front().is_small = false;
}

void SlowMotion::review(double span, double end, std::span<double> floors) {
    take_in_point();
    for (Scale& scale : scales_) scale.is_small = scale.is_small && next_review_ && scale.largest < ordinary_size;
    const double length = std::min(std::abs(span), std::abs(end - run_.point[0]));
    if (std::ranges::any_of(scales_, &Scale::is_small)) {
        const std::int64_t steps = run_.report.steps;
        next_review_ = steps + std::clamp<std::int64_t>(steps, 1, most_steps_between_reviews);
        measure_noise(length, end);
    } else {
        next_review_.reset();
    }
    for (Scale& scale : scales_) {
        const double size = std::max(scale.largest, round_off_margin * scale.noise * length / run_.plan.tolerance);
        floors[scale.floor] = scale.is_small && size > least_size && size < ordinary_size ? size : 1;
        scale.loosest = std::max(scale.loosest, floors[scale.floor]);
    }
}

/// The force may be 0 just now, so it is also tried within the step and where the step must end, as on a pulse.
void SlowMotion::measure_noise(double length, double end) {
    for (Scale& scale : scales_) scale.noise = 0;
    const double now = run_.point[0];
    Point later = run_.point;
    for (const double t : {now, now + 0.47 * run_.plan.direction * length, end}) {
        if (t == run_.plan.end) continue;
        later[0] = t;
        const Point noise = run_.modes.rate_noise(later);
        for (Scale& scale : scales_) scale.noise = std::max(scale.noise, largest_at(scale.places, noise));
    }
}

bool SlowMotion::give_up() {
    return std::exchange(next_review_, std::nullopt).has_value();
}

void SlowMotion::warn_if_unresolved() {
    take_in_point();
    // An error of a hundred tolerances can build up, and a motion of 1e-4 is plainly in the wrong units.
    const double allowed = 100 * run_.plan.tolerance;
    const bool has_positions = !run_.kernel.reported_positions.empty();
    const auto is_unresolved = [&](const Scale& scale) {
        return scale.largest < std::min(allowed * scale.loosest, ordinary_size);
    };
    if (farthest_ > 0 && farthest_ < std::min(allowed, 1e-4) && run_.report.status == Status::ok &&
        std::ranges::all_of(std::span{scales_}.first(has_positions ? 1 : scales_.size()), is_unresolved))
        run_.report.warnings.push_back(
            fmt::format("below 1, tol is an absolute error, and the {} are only about {:.1g}; "
                        "use units that make them near 1, or a fixed step",
                        has_positions ? "positions" : "states", farthest_));
}

void SlowMotion::take_in_point() {
    const Kernel& kernel = run_.kernel;
    const auto& positions = kernel.reported_positions.empty() ? kernel.reported_first_order : kernel.reported_positions;
    farthest_ = std::max(farthest_, largest_at(positions, run_.point));
    for (Scale& scale : scales_) scale.largest = std::max(scale.largest, largest_at(scale.places, run_.point));
}

} // namespace xddot::run
