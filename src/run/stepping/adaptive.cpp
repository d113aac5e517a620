#include "run/stepping/adaptive.hpp"

#include "run/stepping/planar_slip.hpp"
#include "run/stepping/stiffness.hpp"

namespace xddot::run {
namespace {

/// A step of this share of t still has four digits.
constexpr double least_relative_span = 1e-12;
/// The stiff method amplifies round-off up to about this.
constexpr double least_stiff_tolerance = 1e-13;
/// A side step is within a good step, so it seldom needs a second attempt.
constexpr int most_side_attempts = 200;

// Reviews come at doubling intervals, in steps. The first is late enough to cost a short run nothing.
constexpr std::int64_t first_review = 96;
constexpr std::int64_t soonest_review = 12;
constexpr std::int64_t longest_between_reviews = 2048;
constexpr std::int64_t longest_in_noise = 64;
constexpr std::int64_t between_stiff_reviews = 48;
/// The fastest mode holds the steps back if they are longer than this share of its time. Once the stiff method's own
/// steps are shorter than that time, the explicit method's will be longer.
constexpr double least_stiff_step = 0.1;
/// The stiff method is compiled only if at least so many explicit steps, for each of its passes' worth of
/// operations, lie ahead.
constexpr double steps_worth_compiling = 500;
/// Without it, a run that needs fewer steps than this, some seconds' worth, is left to finish.
constexpr double tolerable_steps = 2e7;

/// A hop is at most this share of an ordinary step, or this many roundings of the clock.
constexpr double longest_hop = 1e-9;
constexpr double longest_hop_in_roundings = 4096;
/// The stiff method leaves about the inverse of this of a transient.
constexpr double longest_hop_in_damping_times = 1e10;
/// So many impasses, each within a hop of the last, are no isolated points.
constexpr int most_impasses = 200;

} // namespace

AdaptiveDriver::AdaptiveDriver(Run& run)
    : run_(run), plan_(run.plan), arrays_(run.kernel.layout), state_(arrays_.state_size()),
      scales_(run, arrays_.scales.of(state_)) {}

void AdaptiveDriver::begin(const Start& start) {
    run_.begin(start);
    state_[Frame::steps] = state_[Frame::rejected] = 0;
    is_stiff_ = has_been_stiff_ = false;
    patience_ = soonest_review;
    impasses_ = 0;
    // Steps would close in on a singular start, where the forces may be nothing but round-off.
    if (run_.past_singularity && plan_.start != plan_.end) run_.leap(*run_.past_singularity);
    scales_.begin();
    restart(ordinary_span_ = first_span());
    schedule_review(first_review);
}

bool AdaptiveDriver::wants_batch() {
    while (run_.goes_on()) {
        ready_state();
        if (!is_stiff_) return true;
        Frame own = frame();
        code()(own);
        absorb();
    }
    is_stiff_ = false;
    scales_.warn_if_unresolved();
    return false;
}

void AdaptiveDriver::ready_state() {
    std::ranges::copy(run_.point, arrays_.point.of(state_).begin());
    state_[Frame::end] = plan_.end;
    state_[Frame::pause] = run_.recorder.next_time().value_or(plan_.end);
    state_[Frame::quota] = static_cast<double>(next_quota());
}

const jit::NativeCode& AdaptiveDriver::code() const {
    return is_stiff_ ? run_.kernel.stiff->code() : run_.kernel.code;
}

double AdaptiveDriver::tolerance() const {
    return is_stiff_ ? std::max(plan_.tolerance, least_stiff_tolerance) : plan_.tolerance;
}

AdaptiveDriver::Frame AdaptiveDriver::frame() {
    const std::int64_t about_a_millisecond =
        (run_.kernel.program.newton.empty() ? 50'000 : 1000) / run_.kernel.cost + 1;
    return {.inputs = run_.modes.inputs().data(),
            .rescuer = &run_.guard,
            .extrapolation = &method::extrapolation_for(is_stiff_ ? method::stiff : *plan_.method, plan_.tolerance),
            .tolerance = tolerance(),
            .state = state_.data(),
            .attempts = about_a_millisecond};
}

void AdaptiveDriver::take_all() {
    for (Frame own = frame(); wants_batch(); absorb()) run_.kernel.code(own);
}

void AdaptiveDriver::absorb() {
    const bool is_cut = take_in_step();
    if (run_.report.status != Status::ok || is_cut || run_.point[0] == plan_.end) return;
    if (state_[Frame::outcome] == +Frame::step_too_small) pass_impasse();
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
    if (report.status == Status::ok && run_.companion != nullptr && report.steps % run_.companion->period() == 0) {
        run_.companion->adjust(run_.point);
        std::ranges::fill(arrays_.lost.of(state_), 0);
    }
    return is_cut;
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
    side_state_[Frame::span] = t - run_.point[0];
    Frame side = frame();
    side.inputs = run_.step_inputs().data();
    side.state = side_state_.data();
    side.attempts = side.ignores_features = 1;
    const PointView reached = arrays_.point.of(side_state_);
    for (int attempt = 0; attempt < most_side_attempts && reached[0] != t; ++attempt) code()(side);
    std::ranges::copy(reached, point.begin());
    if (reached[0] != t) std::ranges::fill(point, NAN);
    point[0] = t;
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

void AdaptiveDriver::schedule_review(std::int64_t steps) {
    review_interval_ = steps;
    next_review_ = run_.report.steps + steps;
    reviewed_time_ = run_.point[0];
}

/// Looks for what keeps the steps short, and changes the method or the scales to suit.
void AdaptiveDriver::review() {
    const double span = std::abs(state_[Frame::last_span]);
    const PointView before = arrays_.previous.of(state_);
    if (before[0] == run_.point[0]) return;
    if (is_stiff_) return review_stiff_steps(span);
    schedule_review(std::min(2 * review_interval_, scales_.are_raised() ? longest_in_noise : longest_between_reviews));
    const bool is_short = is_held_back(run_, scales_, before, run_.point);
    if (is_short && stop_planar_slips(run_, span)) restart(ordinary_span_);
    else if ((is_short || scales_.are_raised()) && scales_.allow_for_noise(span)) schedule_review(1);
    else if (is_short && span * spectral_radius(run_, scales_) > least_stiff_step) enter_stiff_method(span);
}

void AdaptiveDriver::review_stiff_steps(double span) {
    const double mean_span = std::abs(run_.point[0] - reviewed_time_) / static_cast<double>(review_interval_);
    if (std::max(span, mean_span) * spectral_radius(run_, scales_) < 1) {
        patience_ *= 2;
        return leave_stiff_method();
    }
    patience_ = soonest_review;
    const bool is_noisy = (span < 2 * explicit_span_ || scales_.are_raised()) && scales_.allow_for_noise(span);
    schedule_review(is_noisy ? 1 : std::min(2 * review_interval_, between_stiff_reviews));
}

/// `span` is what the explicit method can do. Returns whether the stiff one has taken over.
bool AdaptiveDriver::enter_stiff_method(double span) {
    const double steps_left = std::abs(plan_.end - run_.point[0]) / span;
    if (!has_been_stiff_) {
        if (steps_left < steps_worth_compiling) return false;
        const std::optional<std::int64_t> cost = run_.kernel.stiff->cost(run_.kernel.piecewise);
        if (!cost && steps_left > tolerable_steps) run_.report.status = Status::stiff;
        if (!cost ||
            steps_left * static_cast<double>(run_.kernel.cost) < steps_worth_compiling * static_cast<double>(*cost))
            return false;
    }
    is_stiff_ = has_been_stiff_ = true;
    explicit_span_ = span;
    state_[Frame::last_span] = 0;
    schedule_review(between_stiff_reviews);
    return true;
}

void AdaptiveDriver::leave_stiff_method() {
    is_stiff_ = false;
    state_[Frame::last_span] = 0;
    schedule_review(patience_);
}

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
    const Places moving = run_.kernel.layout.moving();
    const std::span scales = arrays_.scales.of(state_);
    const std::vector<double> own = to_point(scales);
    double longest = std::max(longest_hop * ordinary_span_,
                              longest_hop_in_roundings * epsilon * std::abs(plan_.clock(run_.point[0])));
    if (const double damping = run_.damping(); is_stiff_ && damping > 0)
        longest = std::max(longest, longest_hop_in_damping_times / damping);
    bool has_hopped = false;
    for (double span = 8 * resolution_at(run_.point[0], ordinary_span_); span < longest && !has_hopped; span *= 8) {
        std::ranges::copy(own, scales.begin());
        // What is about to be set in motion has no scale yet.
        if (scales_.is_calm(span)) std::ranges::fill(scales, 1);
        ready_state();
        restart(span);
        Frame once = frame();
        once.attempts = once.ignores_features = 1;
        code()(once);
        has_hopped = arrays_.point.of(state_)[0] != run_.point[0];
    }
    for (std::size_t i = 0; i < scales.size(); ++i)
        scales[i] = std::max(own[i], std::min(std::abs(arrays_.point.of(state_)[moving[i]]), 1.0));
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
