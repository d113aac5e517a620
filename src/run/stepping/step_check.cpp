#include "run/stepping/step_check.hpp"

#include "run/failure.hpp"
#include "run/stepping/planar_slip.hpp"

#include <fmt/format.h>

#include <numeric>

namespace xddot::run {
namespace {

/// Verlet comes to this with about 20 steps to a period.
constexpr double tolerable_error = 0.01;
/// A probe costs as much as some tens of steps.
constexpr std::int64_t steps_per_probe = 2000;
/// A rate of fewer round-offs than this cannot show an error of 1%, with a margin.
constexpr double least_rate_in_noise = 1000;

} // namespace

void StepCheck::begin() {
    next_probe_ = 0;
    has_planar_start_ = false;
    velocities_ = accelerations_ = {};
    first_order_.assign(run_.kernel.reported_first_order.size(), {});
    const Plan& plan = run_.plan;
    std::vector<std::string>& warnings = run_.report.warnings;
    if (plan.is_shorter_than_default_step)
        warnings.emplace_back(
            "the whole run is shorter than the default step, so it takes one step; give dt, steps or tol");
    if (run_.kernel.is_nonsmooth && plan.order > 2)
        warnings.push_back(fmt::format(
            "order {} is lost wherever the force has a kink or a jump; tol locates such switches", plan.order));
    if (const double damping = run_.damping(true); damping * std::abs(plan.step) > 1)
        warnings.push_back(fmt::format("the damping at the start acts within less than a step, so the result may be "
                                       "far off; use dt well below {:.2g}, or tol",
                                       1 / damping));
}

void StepCheck::probe(const SideStep& side_step) {
    const Plan& plan = run_.plan;
    const std::int64_t index = run_.report.steps;
    // An odd spacing, so that the probes do not keep time with the motion.
    next_probe_ = index + (plan.whole_steps / std::clamp<std::int64_t>(plan.whole_steps / steps_per_probe, 5, 101) | 1);
    const Point& from = run_.point;
    const double to = index < plan.whole_steps ? plan.time_of(index + 1) : plan.end;
    const Point whole = side_step(from, to);
    const Point halved = side_step(side_step(from, std::midpoint(from[0], to)), to);
    std::ignore = run_.guard.take_failure();

    const StateLayout& layout = run_.kernel.layout;
    for (const std::size_t x : run_.kernel.reported_positions) {
        const std::size_t v = layout.rate_of(x);
        velocities_.take_in(from, whole, halved, x, v);
        // Across a jump no step is short enough.
        if (!run_.kernel.is_nonsmooth) accelerations_.take_in(from, whole, halved, v, layout.rate_of(v));
    }
    for (std::size_t i = 0; i < first_order_.size(); ++i)
        if (const std::size_t z = run_.kernel.reported_first_order[i]; !run_.kernel.rate_jumps[z])
            first_order_[i].take_in(from, whole, halved, z, layout.rate_of(z));
}

void StepCheck::Agreement::take_in(const Point& from, const Point& whole, const Point& halved, std::size_t index,
                                   std::size_t rate) {
    size = std::max({size, std::abs(from[rate]), std::abs(whole[rate])});
    const double rounding = 8 * epsilon * (std::abs(from[index]) + std::abs(from[rate] * whole[0]));
    const double own = (std::abs(whole[index] - halved[index]) - rounding) / std::abs(whole[0] - from[0]);
    if (own > error) std::tie(error, time) = std::pair{own, from[0]};
}

StepCheck::Agreement StepCheck::worst_agreement() const {
    Agreement worst;
    // At an equilibrium a rate may be nothing but round-off.
    const auto consider = [&](const Agreement& own, double rate, std::span<const std::size_t> places) {
        if (own.share() <= std::max(worst.share(), tolerable_error)) return;
        if (rate == 0 || rate > least_rate_in_noise * largest_at(places, run_.modes.rate_noise(run_.point)))
            worst = own;
    };
    for (const Agreement* own : {&accelerations_, &velocities_})
        consider(*own, accelerations_.size, run_.kernel.reported_velocities);
    for (std::size_t i = 0; i < first_order_.size(); ++i)
        consider(first_order_[i], first_order_[i].size, {&run_.kernel.reported_first_order[i], 1});
    return worst;
}

/// A slow planar slip turns to the direction of its load within far less than a step.
void StepCheck::note_cut() {
    has_planar_start_ = has_planar_start_ || (run_.plan.order > 2 && !starting_planar_slips(run_).empty());
}

void StepCheck::finish() {
    if (run_.plan.order > 2 && (has_planar_start_ || run_.damping() * std::abs(run_.plan.step) > 1))
        run_.report.warnings.push_back(fmt::format(
            "the damping is too strong for order {}, some of whose stages run backward; use order 2, or a smaller dt",
            run_.plan.order));
    const Agreement worst = worst_agreement();
    if (worst.share() <= tolerable_error || is_failure(run_.report.status)) return;
    run_.step_too_large =
        fmt::format("the step is too large for this motion: at t = {:.6g}, one step and two half steps "
                    "differ by {:.0f}%; use a smaller dt, or tol",
                    run_.plan.clock(worst.time), 100 * worst.share());
    run_.report.warnings.push_back(*run_.step_too_large);
}

} // namespace xddot::run
