#include "run/stepping/adaptive.hpp"

namespace xddot::run {
namespace {

/// Enough for a brief stiff spell to pass, and still only milliseconds.
constexpr std::int64_t steps_between_stiffness_checks = 8192;
/// A stiff run that needs fewer steps than this, some seconds' worth, is left to finish.
constexpr double tolerable_steps = 2e7;
/// A step of this share of t still has four digits.
constexpr double least_relative_span = 1e-12;

} // namespace

AdaptiveDriver::AdaptiveDriver(Run& run)
    : run_(run), plan_(run.plan), arrays_(run.kernel.layout), state_(arrays_.state_size()) {}

void AdaptiveDriver::begin(const Start& start) {
    run_.begin(start);
    std::ranges::fill(state_, 0);
    state_[Frame::span] = first_span();
    slow_motion_.begin();
    review_floors();
    checked_time_ = plan_.t0;
}

bool AdaptiveDriver::wants_batch() {
    if (!run_.goes_on()) {
        slow_motion_.warn_if_unresolved();
        return false;
    }
    std::ranges::copy(run_.point, arrays_.point.of(state_).begin());
    state_[Frame::end] = next_end();
    state_[Frame::pause] = run_.recorder.next_time().value_or(plan_.end);
    state_[Frame::quota] = static_cast<double>(next_quota());
    return true;
}

AdaptiveDriver::Frame AdaptiveDriver::frame() {
    const std::int64_t about_a_millisecond =
        (run_.kernel.program.newton.empty() ? 50'000 : 1000) / run_.kernel.cost + 1;
    return {.inputs = run_.modes.inputs().data(),
            .rescuer = &run_.guard,
            .extrapolation = &method::extrapolation_for(plan_.tolerance),
            .tolerance = plan_.tolerance,
            .state = state_.data(),
            .attempts = about_a_millisecond};
}

void AdaptiveDriver::take_all() {
    for (Frame own = frame(); wants_batch(); absorb()) run_.kernel.code(own);
}

void AdaptiveDriver::absorb() {
    Report& report = run_.report;
    const PointView reached = arrays_.point.of(state_);
    const PointView before = arrays_.previous.of(state_);
    const bool near_surface = state_[Frame::outcome] == +Frame::near_surface;
    report.steps = static_cast<std::int64_t>(state_[Frame::steps]);
    report.rejected_steps = static_cast<std::int64_t>(state_[Frame::rejected]);
    const bool stepped = before[0] != reached[0];
    const bool needs_care = stepped && (near_surface || run_.recorder.wants_between(reached[0]));
    std::ranges::copy(needs_care ? before : reached, run_.point.begin());
    const auto side = [this](const double* inputs, const Point& from, double t) { return side_step(inputs, from, t); };
    if (needs_care && !run_.pass_through(to_point(reached), near_surface, side)) restart_after_cut(before[0]);
    if (stepped) run_.recorder.step(report.steps, run_.point);
    if (report.status != Status::ok) return;

    if (state_[Frame::outcome] == +Frame::step_too_small) {
        if (slow_motion_.give_up()) state_[Frame::span] = first_span();
        else report.status = Status::step_too_small;
        state_[Frame::last_span] = 0;
        review_floors();
    } else if (stepped && report.steps % steps_between_stiffness_checks == 0) {
        check_stiffness();
    }
    if (report.steps == slow_motion_.next_review()) review_floors();
    if (stepped && run_.companion != nullptr && report.steps % run_.companion->period() == 0) {
        run_.companion->adjust(run_.point);
        forget_rounding();
    }
}

/// Half the time in which some position or first-order state changes by its own size. The control soon corrects it.
double AdaptiveDriver::first_span() {
    const StateLayout& layout = run_.kernel.layout;
    double rate = std::max(1.0, run_.damping() / 8);
    for (const std::size_t x : layout.positions()) {
        const std::size_t v = layout.rate_of(x);
        const double scale = std::max(1.0, std::abs(run_.point[x]));
        rate = std::max(
            {rate, std::abs(run_.point[v]) / scale, std::sqrt(std::abs(run_.point[layout.rate_of(v)]) / scale)});
    }
    for (const std::size_t z : layout.first_order())
        rate = std::max(rate, std::abs(run_.point[layout.rate_of(z)]) / std::max(1.0, std::abs(run_.point[z])));
    return plan_.direction * std::max(0.5 / rate, least_relative_span * std::abs(plan_.t0));
}

double AdaptiveDriver::next_end() {
    double end = plan_.end;
    if (run_.kernel.piecewise().peaks.empty()) return end;
    // A peak within rounding of the present would leave a step too short to grow from.
    const double ahead = run_.point[0] + plan_.direction * least_relative_span * std::abs(run_.point[0]);
    for (const double peak : run_.modes.evaluate(run_.kernel.peaks, run_.point))
        if (plan_.is_before(ahead, peak) && plan_.is_before(peak, end)) end = peak;
    return end;
}

std::int64_t AdaptiveDriver::next_quota() const {
    const auto next_multiple = [&](std::int64_t period) { return (run_.report.steps / period + 1) * period; };
    const std::int64_t routine = next_multiple(steps_between_stiffness_checks);
    const std::int64_t tending = run_.companion != nullptr ? next_multiple(run_.companion->period()) : routine;
    const std::int64_t row = plan_.rows == Plan::Rows::steps ? next_multiple(plan_.every) : routine;
    return std::min({routine, tending, row, slow_motion_.next_review().value_or(routine)});
}

Point AdaptiveDriver::side_step(const double* inputs, const Point& from, double t) {
    std::vector<double> state(state_.size());
    std::ranges::copy(from, arrays_.point.of(state).begin());
    std::ranges::fill(arrays_.floors.of(state), 1);
    state[Frame::end] = t;
    state[Frame::span] = t - from[0];
    Frame side = frame();
    side.inputs = inputs;
    side.state = state.data();
    side.attempts = side.forced = 1;
    run_.kernel.code(side);
    return to_point(arrays_.point.of(state));
}

void AdaptiveDriver::forget_rounding() {
    std::ranges::fill(arrays_.lost.of(state_), 0);
}

/// The next step should be about as long as the part of this one that was used, or free flight between
/// events would lengthen it without bound.
void AdaptiveDriver::restart_after_cut(double from) {
    forget_rounding();
    const double tried = std::abs(std::exchange(state_[Frame::last_span], 0));
    const double used = std::abs(run_.point[0] - from);
    state_[Frame::span] =
        plan_.direction * std::max(std::min(std::abs(state_[Frame::span]), std::max(4 * used, tried / 2)),
                                   64 * resolution_at(from, tried));
    review_floors();
}

/// Stiff: the steps are as long as the damping lets them be, not as the accuracy does.
void AdaptiveDriver::check_stiffness() {
    const double mean_step =
        std::abs(run_.point[0] - std::exchange(checked_time_, run_.point[0])) / steps_between_stiffness_checks;
    const double steps_left = std::abs(plan_.end - run_.point[0]) / mean_step;
    if (steps_left > tolerable_steps && run_.damping() * mean_step > 1) run_.report.status = Status::stiff;
}

void AdaptiveDriver::review_floors() {
    slow_motion_.review(state_[Frame::span], next_end(), arrays_.floors.of(state_));
}

} // namespace xddot::run
