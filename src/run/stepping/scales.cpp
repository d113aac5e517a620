#include "run/stepping/scales.hpp"

#include <fmt/format.h>

namespace xddot::run {
namespace {

/// Extrapolation amplifies the round-off of a kick about this much in its error estimate.
constexpr double noise_in_estimate = 100;
/// Below this tolerance, every value is followed to its round-off, and that is as it should be.
constexpr double least_tolerance_for_noise = 1e-13;
/// Round-off may grow without bound, as toward a pole. It excuses no more than the tolerance, or this if that is
/// looser, of 1 or of the largest coordinate.
constexpr double loosest_for_noise = 1e-11;
/// Where there are no units, that holds only once it is this much larger than at the start.
constexpr double most_growth_of_noise = 4;
/// The most that one step grows over the last.
constexpr double room_to_grow = 4;
/// With more error than this share of a value in each step, few of its digits are left at the end.
constexpr double least_share_lost = 1e-4;
/// Where steps have shrunk to the resolution of time toward a pole, each changes something by a tenth or so.
constexpr double calm_share = 1e-3;

} // namespace

void Scales::begin() {
    const Places moving = run_.kernel.layout.moving();
    // An analysis keeps its own states near 1.
    std::ranges::fill(scales_, 1);
    for (const std::size_t place : run_.kernel.reported)
        if (moving.contains(place)) set_from(place - moving.first(), jit::AdaptiveFrame::no_scale);
    own_.clear();
    start_ = run_.point;
}

void Scales::set_from(std::size_t index, double so_far) {
    const double size = std::abs(run_.point[run_.kernel.layout.moving()[index]]);
    scales_[index] = std::max(so_far, std::min(size, limit_for(run_.kernel.decay[index])));
}

double Scales::limit_for(derive::Decay decay) const {
    if (decay == derive::Decay::alone) return 0;
    if (!run_.plan.is_scale_free) return 1;
    return decay == derive::Decay::none ? HUGE_VAL : 0;
}

void Scales::restore() {
    for (std::size_t i = 0; i < own_.size(); ++i) set_from(i, own_[i]);
    own_.clear();
}

bool Scales::allow_for_noise(double span) {
    const StateLayout& layout = run_.kernel.layout;
    const std::size_t positions = layout.positions().size();
    const double tolerance = std::max(run_.plan.tolerance, least_tolerance_for_noise);
    const Point noise = run_.modes.rate_noise(run_.point);
    const Point first_noise = run_.modes.rate_noise(start_);
    const std::vector<double> damping = run_.modes.evaluate(run_.kernel.damping, run_.point);
    const std::vector<double> before = to_point(scales_);
    const double farthest = largest_at(run_.kernel.reported_positions, run_.point);
    const double fastest = largest_at(run_.kernel.reported_velocities, run_.point);
    restore();
    for (std::size_t i = 0; i < damping.size(); ++i) {
        // Damping forgets the round-off of the earlier part of a step.
        const double length = std::fmin(std::abs(span), 1 / std::abs(damping[i]));
        const double needed = noise_in_estimate * noise[layout.velocities()[i]] * length / tolerance;
        const bool has_grown =
            !(noise[layout.velocities()[i]] <= most_growth_of_noise * first_noise[layout.velocities()[i]]);
        const auto raise = [&](std::size_t index, double size, double largest) {
            const double own = size_at(index, run_.point);
            const double most =
                has_grown || !run_.plan.is_scale_free
                    ? std::max({1.0, own, largest}) * std::max(1.0, loosest_for_noise / run_.plan.tolerance)
                    : HUGE_VAL;
            if (size <= own || most <= own) return;
            if (own_.empty()) own_ = to_point(scales_);
            scales_[index] = std::min(room_to_grow * size * tolerance / run_.plan.tolerance, most);
        };
        // A constraint hands the round-off of one coordinate on to the others, whatever the step.
        const double shared = std::ranges::binary_search(run_.kernel.constrained, layout.velocities()[i])
                                  ? noise_in_estimate * epsilon / tolerance
                                  : 0;
        raise(positions + i, std::max(needed, shared * fastest), i < positions ? fastest : 0);
        if (i < positions) raise(i, std::max(needed * room_to_grow * std::abs(span), shared * farthest), farthest);
    }
    return !std::ranges::equal(before, scales_, [](double a, double b) { return a < 2 * b && b < 2 * a; });
}

bool Scales::is_calm(double span) const {
    const StateLayout& layout = run_.kernel.layout;
    return std::ranges::all_of(layout.moving(), [&](std::size_t place) {
        const double change = std::abs(run_.point[layout.rate_of(place)]) * span;
        return run_.point[place] == 0 || change < calm_share * size_at(place - layout.moving().first(), run_.point);
    });
}

void Scales::warn_if_unresolved() const {
    if (own_.empty() || run_.report.status != Status::ok) return;
    const Kernel& kernel = run_.kernel;
    const auto& places = kernel.reported_positions.empty() ? kernel.reported_first_order : kernel.reported_positions;
    double farthest = 0;
    for (const std::size_t place : places) {
        const std::size_t i = place - kernel.layout.moving().first();
        // A scale that follows a decay has forgotten how large the motion was.
        const bool forgets = limit_for(kernel.decay[i]) == 0;
        const double size =
            std::max(forgets ? largest_at(kernel.reported, start_) : own_[i], std::abs(run_.point[place]));
        if (run_.plan.tolerance * scales_[i] < least_share_lost * size || scales_[i] <= size) return;
        farthest = std::max(farthest, size);
    }
    // Bodies that friction holds are at rest, and are meant to be.
    if (std::ranges::any_of(kernel.piecewise.contacts,
                            [&](const derive::Contact& contact) { return run_.modes.is_held(contact.surface); }))
        return;
    run_.report.warnings.push_back(
        fmt::format("the {} are only about {:.1g}, which is lost in the round-off of the equations, so tol held as "
                    "an absolute error; write them about the equilibrium, without terms that cancel",
                    kernel.reported_positions.empty() ? "states" : "positions", farthest));
}

} // namespace xddot::run
