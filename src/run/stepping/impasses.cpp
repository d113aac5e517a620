// What the adaptive driver does where no step can be taken.
#include "run/stepping/adaptive.hpp"

#include "run/stepping/planar_slip.hpp"

namespace xddot::run {
namespace {

/// A hop is at most this share of an ordinary step, or this many roundings of the clock.
constexpr double longest_hop = 1e-9;
constexpr double longest_hop_in_roundings = 4096;
/// The estimate of a hop over a pole is a few per cent of the values, and seldom under 1e-4.
constexpr double loosest_for_hop = 1e-9;
/// The stiff method leaves about the inverse of this of a transient.
constexpr double longest_hop_in_damping_times = 1e10;
/// So many impasses, each within a hop of the last, are no isolated points.
constexpr int most_impasses = 200;

} // namespace

/// The steps have shrunk to the resolution of time. Unless the motion blows up, that is at a single point, or for a
/// reason that can be removed.
void AdaptiveDriver::pass_impasse() {
    const double resolution = resolution_at(run_.point[0], ordinary_span_);
    const double progress = std::abs(run_.point[0] - std::exchange(last_impasse_, run_.point[0]));
    impasses_ = progress < longest_hop_in_roundings * resolution ? impasses_ + 1 : 0;
    if ((impasses_ >= most_impasses || !finds_way_on(resolution)) && run_.report.status == Status::ok)
        run_.fail(Status::step_too_small, 1024 * plan_.direction * resolution);
}

bool AdaptiveDriver::finds_way_on(double resolution) {
    const double short_span = 64 * resolution;
    // Round-off is largest beside a pole, and must not excuse a step over it.
    scales_.restore();
    const auto start_afresh = [&] {
        if (is_stiff_) leave_stiff_method();
        restart(ordinary_span_);
        return true;
    };
    if (stop_planar_slips(run_, ordinary_span_) || start_planar_slips(run_, ordinary_span_)) return start_afresh();
    const bool is_damped = run_.damping() * short_span > 1;
    // An event may stop the run at a collision, but nothing that follows one could be trusted.
    const bool may_go_on = is_damped || scales_.is_calm(short_span);
    if (run_.pass_edge(ordinary_span_, plan_.end)) return may_go_on && start_afresh();
    if (is_damped && !is_stiff_) enter_stiff_method(resolution);
    const bool has_hopped = hop();
    if (!has_hopped && come_to_rest()) return start_afresh();
    if (!scales_.allow_for_noise(short_span)) return has_hopped;
    schedule_review(1);
    restart(short_span);
    return true;
}

/// Steps over a point at which a feature has no width, or a transient no length, if the error estimate allows.
bool AdaptiveDriver::hop() {
    const std::span scales = arrays_.scales.of(state_);
    const std::vector<double> own = to_point(scales);
    double longest = std::max(longest_hop * ordinary_span_,
                              longest_hop_in_roundings * epsilon * std::abs(plan_.clock(run_.point[0])));
    if (const double damping = run_.damping(); is_stiff_ && damping > 0)
        longest = std::max(longest, longest_hop_in_damping_times / damping);
    bool has_hopped = false;
    // NOLINTNEXTLINE(bugprone-float-loop-counter): a power of two multiplies without rounding.
    for (double span = 8 * resolution_at(run_.point[0], ordinary_span_); span < longest && !has_hopped; span *= 8) {
        std::ranges::copy(own, scales.begin());
        // What is about to be set in motion has no scale yet.
        if (scales_.is_calm(span))
            std::ranges::transform(own, scales.begin(), [](double scale) { return std::max(scale, 1.0); });
        ready_state();
        restart(span);
        Frame once = frame();
        once.attempts = once.ignores_features = 1;
        once.tolerance = std::min(once.tolerance, loosest_for_hop);
        call_kernel(once);
        has_hopped = arrays_.point.of(state_)[0] != run_.point[0];
    }
    std::ranges::copy(own, scales.begin());
    if (has_hopped) take_in_step();
    return has_hopped;
}

/// A state may reach 0 at the edge of its equation's domain and stay there, as a draining tank's level does.
bool AdaptiveDriver::come_to_rest() {
    const StateLayout& layout = run_.kernel.layout;
    Point resting = run_.point;
    for (const std::size_t v : layout.velocities())
        if (std::abs(resting[v]) <= tolerance() * scales_.size_at(v - layout.moving().first(), resting)) resting[v] = 0;
    if (resting == run_.point) return false;
    run_.modes.accelerate(resting);
    if (!is_finite(resting)) return false;
    run_.move_to(std::move(resting), ordinary_span_);
    return true;
}

} // namespace xddot::run
