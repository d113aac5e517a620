#include "run/stepping/adaptive.hpp"

namespace xddot::run {
namespace {

/// A step of this share of t still has four digits.
constexpr double least_relative_span = 1e-12;
/// The stiff method amplifies round-off up to about this.
constexpr double least_stiff_tolerance = 1e-13;
/// A constraint is met to a few round-offs of the positions themselves, however short the step. Without one, the
/// round-off is that of their increments.
constexpr double least_constrained_tolerance = 1e-14;
constexpr double noise_of_constraints = 100;
/// Of the run, for a step near a switch that is not located. Its samples then see what lasts a tenth of that, and no
/// run takes more than some thousand steps for it.
constexpr double share_near_switch = 1e-3;
/// A side step is within a good step, so it seldom needs a second attempt.
constexpr int most_side_attempts = 200;

} // namespace

AdaptiveDriver::AdaptiveDriver(Run& run)
    : run_(run), plan_(run.plan), arrays_(run.kernel.layout), state_(arrays_.state_size()),
      scales_(run, arrays_.scales.of(state_)) {}

void AdaptiveDriver::begin(const Start& start) {
    run_.begin(start);
    state_[Frame::steps] = state_[Frame::rejected] = 0;
    is_stiff_ = false;
    last_impasse_ = INFINITY;
    // Steps would close in on a singular start, where the forces may be nothing but round-off.
    if (run_.past_singularity && plan_.start != plan_.end) run_.leap(*run_.past_singularity);
    scales_.begin();
    restart(ordinary_span_ = first_span(run_.damping()));
    // A body that rests on a support has no size of motion yet, but the round-off of the forces that cancel on it.
    const auto holds = [&](const derive::Support& support) { return run_.modes.mode(support.gap) == 0; };
    if (std::ranges::any_of(run_.kernel.piecewise.supports, holds)) scales_.allow_for_noise(ordinary_span_);
    begin_reviews();
}

void AdaptiveDriver::begin_plainly(PointView point, std::span<const double> slopes) {
    std::ranges::copy(point, run_.point.begin());
    scales_.begin();
    restart(first_span(run_.fastest_damping(slopes, false)));
    begin_reviews();
    ready_state();
}

bool AdaptiveDriver::wants_batch() {
    if (const StepCode& code = run_.kernel.code; code.is_worth_improving() && run_.goes_on())
        run_.await_compiler([&](const jit::Patience& patience) { code.improve(patience); });
    while (run_.goes_on()) {
        ready_state();
        if (run_.observer != nullptr) state_[Frame::span] = aim(run_.point[0], state_[Frame::span]);
        if (!is_stiff_) return true;
        Frame own = frame();
        call_kernel(own);
        absorb();
    }
    is_stiff_ = false;
    scales_.warn_if_unresolved();
    return false;
}

double AdaptiveDriver::aim(double t, double span) {
    const double to_knot = state_[Frame::end] - t;
    return run_.observer->aim(t,
                              state_[Frame::end] != plan_.end && std::abs(to_knot) < std::abs(span) ? to_knot : span);
}

void AdaptiveDriver::ready_state() {
    std::ranges::copy(run_.point, arrays_.point.of(state_).begin());
    state_[Frame::end] = knots_.next_stop(run_.point);
    offered_span_ = state_[Frame::span];
    state_[Frame::pause] = run_.recorder.next_time().value_or(plan_.end);
    state_[Frame::quota] = static_cast<double>(next_quota());
}

void AdaptiveDriver::call_kernel(Frame& own) const {
    if (is_stiff_) (*stiff_code_)(own);
    else run_.kernel.code(own);
}

double AdaptiveDriver::tolerance() const {
    return std::max(plan_.tolerance, is_stiff_                ? least_stiff_tolerance
                                     : run_.kernel.projects() ? least_constrained_tolerance
                                                              : 0);
}

const method::Extrapolation& AdaptiveDriver::extrapolation() const {
    if (is_stiff_) return method::extrapolation_for(method::stiff, plan_.tolerance);
    const derive::StepProgram& program = run_.kernel.program;
    if (program.is_compensated())
        return method::compensated_extrapolation_for(plan_.tolerance, !program.has_features());
    return method::extrapolation_for(*plan_.method,
                                     plan_.tolerance / (run_.kernel.projects() ? noise_of_constraints : 1));
}

AdaptiveDriver::Frame AdaptiveDriver::frame() {
    const std::int64_t about_a_millisecond =
        (run_.kernel.program.newton.empty() ? 50'000 : 1000) / run_.kernel.cost + 1;
    return {.inputs = run_.modes.inputs().data(),
            .rescuer = &run_.guard,
            .workspace = &run_.workspace,
            .extrapolation = &extrapolation(),
            .tolerance = tolerance(),
            .largest_scale = scales_.limit_for(derive::Decay::none),
            .largest_decaying_scale = scales_.limit_for(derive::Decay::with_others),
            .longest_near_switch = share_near_switch * std::abs(plan_.end - plan_.start),
            .state = state_.data(),
            .attempts = run_.observer == nullptr ? about_a_millisecond : 1};
}

void AdaptiveDriver::take_all() {
    for (Frame own = frame(); wants_batch(); absorb()) run_.kernel.code(own);
}

void AdaptiveDriver::absorb() {
    const bool is_cut = take_in_step();
    if (run_.report.status != Status::ok || is_cut || run_.point[0] == plan_.end) return;
    if (run_.point[0] == state_[Frame::end]) pass_knot();
    const double t = arrays_.previous.of(state_)[0];
    if (std::abs(state_[Frame::span]) < std::abs(t) * Frame::least_span_by_time + Frame::least_span) pass_impasse();
    else if (run_.report.steps >= next_review_) review();
}

bool AdaptiveDriver::take_in_step() {
    Report& report = run_.report;
    const PointView reached = arrays_.point.of(state_);
    const PointView before = arrays_.previous.of(state_);
    // A condition may turn true at the very end, without a crossing.
    const bool near_surface =
        state_[Frame::outcome] == +Frame::near_surface || (reached[0] == plan_.end && !run_.kernel.events.empty());
    report.steps = static_cast<std::int64_t>(state_[Frame::steps]);
    report.rejected_steps = static_cast<std::int64_t>(state_[Frame::rejected]);
    const bool stepped = before[0] != reached[0];
    const bool needs_care = stepped && (near_surface || run_.recorder.wants_between(reached[0]));
    std::ranges::copy(needs_care ? before : reached, run_.point.begin());
    if (!stepped) return false;

    bool is_cut = false;
    if (needs_care) {
        reached_.assign(reached.begin(), reached.end());
        allowed_.resize(arrays_.scales.size());
        for (std::size_t i = 0; i < allowed_.size(); ++i)
            allowed_[i] =
                std::max(tolerance(), epsilon) * std::max(scales_.size_at(i, before), scales_.size_at(i, reached));
        const Trajectory::Fit fit = is_stiff_ ? Trajectory::Fit::values : Trajectory::Fit::values_and_rates;
        is_cut = !run_.pass_through(reached_, near_surface, side_step_, fit, allowed_);
        if (is_cut) restart_after_cut(before[0]);
    }
    run_.recorder.step(report.steps, run_.point);
    if (run_.observer != nullptr && !is_cut) run_.observer->see({run_.point.data()});
    if (report.status == Status::ok && run_.companion != nullptr && report.steps % run_.companion->period() == 0) {
        run_.companion->adjust(run_.point);
        std::ranges::fill(arrays_.lost.of(state_), 0);
    }
    return is_cut;
}

/// Half the time in which some position or first-order state changes by its own size. The control soon corrects it.
double AdaptiveDriver::first_span(double damping) const {
    const StateLayout& layout = run_.kernel.layout;
    double rate = std::max(1.0, damping / 8);
    for (const std::size_t x : layout.positions()) {
        const std::size_t v = layout.rate_of(x);
        const double scale = std::max(1.0, std::abs(run_.point[x]));
        rate = std::max(
            {rate, std::abs(run_.point[v]) / scale, std::sqrt(std::abs(run_.point[layout.rate_of(v)]) / scale)});
    }
    for (const std::size_t z : layout.first_order())
        rate = std::max(rate, std::abs(run_.point[layout.rate_of(z)]) / std::max(1.0, std::abs(run_.point[z])));
    return std::max(std::min(0.5 / rate, std::abs(plan_.end - plan_.start)),
                    least_relative_span * std::abs(plan_.start));
}

std::int64_t AdaptiveDriver::next_quota() const {
    const auto next_multiple = [&](std::int64_t period) { return (run_.report.steps / period + 1) * period; };
    std::int64_t quota = next_review_;
    if (run_.companion != nullptr) quota = std::min(quota, next_multiple(run_.companion->period()));
    return plan_.rows == Plan::Rows::steps ? std::min(quota, next_multiple(plan_.every)) : quota;
}

/// A step that is cut short is a new step, and must pass its own error estimate.
void AdaptiveDriver::side_step(double t, Point& point) {
    side_state_ = state_;
    std::ranges::copy(run_.point, arrays_.point.of(side_state_).begin());
    std::ranges::fill(arrays_.lost.of(side_state_), 0);
    side_state_[Frame::end] = side_state_[Frame::pause] = t;
    Frame side = frame();
    side.inputs = run_.step_inputs().data();
    side.state = side_state_.data();
    side.attempts = side.ignores_features = 1;
    const PointView reached = arrays_.point.of(side_state_);
    if (run_.observer != nullptr) run_.observer->note_side_step(t);
    const int attempts = run_.report.status == Status::cancelled ? 0 : most_side_attempts;
    const auto arrives = [&] {
        side_state_[Frame::span] = t - reached[0];
        for (int attempt = 0; attempt < attempts && reached[0] != t; ++attempt) call_kernel(side);
        return reached[0] == t;
    };
    if (!arrives()) {
        // What rests throughout the whole step has no scale, and here fails by the round-off of forces that cancel.
        const std::span scales = arrays_.scales.of(side_state_);
        for (std::size_t i = 0; i < scales.size(); ++i)
            if (scales_.size_at(i, reached_) <= Frame::no_scale) scales[i] = 1;
        arrives();
    }
    std::ranges::copy(reached, point.begin());
    if (reached[0] != t) std::ranges::fill(point, NAN);
    point[0] = t;
}

/// A step that a knot has made short is no guide to the next.
void AdaptiveDriver::pass_knot() {
    const double taken = std::abs(state_[Frame::last_span]);
    const double next = std::abs(state_[Frame::span]);
    if (next >= taken && next < std::abs(offered_span_)) state_[Frame::span] = offered_span_;
    state_[Frame::last_span] = 0;
}

/// The steps start afresh, with one of this length.
void AdaptiveDriver::restart(double span) {
    std::ranges::fill(arrays_.lost.of(state_), 0);
    state_[Frame::last_span] = 0;
    state_[Frame::span] = plan_.direction * span;
}

/// The next step should be about as long as the part of this one that was used, or free flight between
/// events would lengthen it without bound. The stiff method would damp any fast motion that the change sets off.
void AdaptiveDriver::restart_after_cut(double from) {
    const double tried = std::abs(state_[Frame::last_span]);
    const double used = std::abs(run_.point[0] - from);
    double span = std::min(std::abs(state_[Frame::span]), std::max(4 * used, tried / 2));
    if (is_stiff_) {
        span = std::min(span, explicit_span_);
        leave_stiff_method();
    }
    ordinary_span_ = std::max(span, 64 * resolution_at(from, tried));
    restart(ordinary_span_);
}

} // namespace xddot::run
