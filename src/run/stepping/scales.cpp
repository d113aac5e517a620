#include "run/stepping/scales.hpp"

#include <fmt/format.h>

namespace xddot::run {
namespace {

/// Extrapolation amplifies the round-off of a kick about this much in its error estimate.
constexpr double noise_in_estimate = 30;
/// Below this tolerance, every value is followed to its round-off, and that is as it should be.
constexpr double least_tolerance_for_noise = 1e-13;
/// The steps may then grow this much before round-off holds them again.
constexpr double room_to_grow = 32;
/// An error of so many tolerances can build up.
constexpr double built_up = 100;

std::span<const std::size_t> positions_or_states(const Kernel& kernel) {
    return kernel.reported_positions.empty() ? kernel.reported_first_order : kernel.reported_positions;
}

} // namespace

void Scales::begin() {
    const Places moving = run_.kernel.layout.moving();
    // An analysis keeps its own states near 1.
    std::ranges::fill(scales_, 1);
    for (const std::size_t place : run_.kernel.reported)
        if (moving.contains(place))
            scales_[place - moving.first()] =
                std::clamp(std::abs(run_.point[place]), jit::AdaptiveFrame::no_scale, 1.0);
    farthest_ = loosest_ = 0;
}

bool Scales::allow_for_noise(double span) {
    const StateLayout& layout = run_.kernel.layout;
    const std::size_t positions = layout.positions().size();
    const double tolerance = std::max(run_.plan.tolerance, least_tolerance_for_noise);
    const Point noise = run_.modes.rate_noise(run_.point);
    const std::vector<double> damping = run_.modes.evaluate(run_.kernel.damping, run_.point);
    bool has_raised = false;
    for (std::size_t i = 0; i < damping.size(); ++i) {
        // Damping forgets the round-off of the earlier part of a step.
        const double length = std::fmin(std::abs(span), 1 / std::abs(damping[i]));
        const double needed = noise_in_estimate * noise[layout.velocities()[i]] * length / tolerance;
        if (needed <= size_at(positions + i, run_.point)) continue;
        if (loosest_ == 0)
            for (const std::size_t place : positions_or_states(run_.kernel))
                farthest_ = std::max(farthest_, scales_[place - layout.moving().first()]);
        scales_[positions + i] = room_to_grow * needed;
        if (i < positions) scales_[i] = std::max(scales_[i], scales_[positions + i] * room_to_grow * length);
        loosest_ = std::max(loosest_, run_.plan.tolerance * scales_[i < positions ? i : positions + i]);
        has_raised = true;
    }
    take_in_point();
    return has_raised;
}

void Scales::take_in_point() {
    farthest_ = std::max(farthest_, largest_at(positions_or_states(run_.kernel), run_.point));
}

void Scales::warn_if_unresolved() {
    if (loosest_ == 0 || run_.report.status != Status::ok) return;
    take_in_point();
    if (farthest_ < built_up * loosest_)
        run_.report.warnings.push_back(
            fmt::format("the {} are only about {:.1g}, which is lost in the round-off of the equations, so tol held as "
                        "an absolute error; write them about the equilibrium, without terms that cancel",
                        run_.kernel.reported_positions.empty() ? "states" : "positions", farthest_));
}

} // namespace xddot::run
