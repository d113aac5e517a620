#include "trust/comparison.hpp"

namespace xddot::trust {
namespace {

using Kind = Ending::Kind;

/// A velocity is nothing but round-off if its range is at most so many times that of one adaptive step.
constexpr double range_in_noise = 1e4;
/// At rest, adaptive steps grow until they are unstable, and stir up far more. That is excused if fixed steps keep
/// still.
constexpr double stirred_in_noise = 1e7;
constexpr double still_in_noise = 100;
/// An event that one run has within this share of the span before the end, the other may have just after it.
constexpr double slack_at_end = 1e-6;
/// A fixed step places a failure only to within itself. That must be at most this share of the time until then.
constexpr double loosest_failure_time = 0.01;

} // namespace

void Comparison::begin(run::Run& run) {
    run_ = &run;
    weights_.clear();
    for (const double scale : track_->scales()) weights_.push_back(1 / scale);
    has_excused_ = false;
    direction_ = run.plan.direction;
    is_adaptive_ = run.plan.method->is_adaptive;
    head_for(1);
    ending_.last_cut = last_compared_ = run.plan.start;
    ending_.kind = Kind::complete;
    attempts_ = 0;
    first_side_work_ = run.side_work();
    verdict_ = {};
}

/// Beyond the last checkpoint lies the track's end, where a stop or a failure must be found afresh.
void Comparison::head_for(std::size_t index) {
    next_ = index;
    const double from = track_->time(std::min(index, track_->size()) - 1);
    const Ending& ending = track_->ending();
    goal_ = index < track_->size()        ? track_->time(index)
            : ending.status == Status::ok ? ending.t
                                          : direction_ * HUGE_VAL;
    longest_ = is_adaptive_ ? std::abs(goal_ - from) / (rules_.fewest_steps_between - 0.5) : 0;
    rounding_ = index < track_->size() ? 4 * run::epsilon * (std::abs(goal_) + std::abs(from)) : 0;
}

void Comparison::spend(double attempts) {
    attempts_ += attempts;
    const double effort = attempts_ + static_cast<double>(run_->side_work() - first_side_work_);
    if (effort <= rules_.most_steps || run_->report.status != Status::ok) return;
    ending_.kind = Kind::too_long;
    run_->report.status = Status::cancelled;
}

double Comparison::aim(double t, double span) {
    const double left = direction_ * (goal_ - t);
    if (!is_adaptive_) return direction_ * std::min(left, std::abs(span));
    spend(1);
    const double longest = std::min(std::abs(span), longest_);
    // Two even steps rather than a long one and a sliver.
    const double length = longest >= left ? left : std::min(longest, left / 2);
    return length > 4 * run::epsilon * std::abs(t) ? direction_ * length : span;
}

void Comparison::see(run::LanePoint point) {
    const double t = point[0];
    while (next_ < track_->size() && direction_ * (t - goal_) > rounding_) head_for(next_ + 1);
    if (direction_ * (goal_ - t) > rounding_ || next_ == track_->size()) return;
    const std::span<const std::size_t> places = run_->kernel.reported;
    compare(track_->state(next_), [&](std::size_t column) { return point[places[column]]; });
    last_compared_ = t;
    const bool has_seen_enough = verdict_.error > rules_.last_error && run_->report.status == Status::ok;
    if (has_seen_enough) run_->report.status = Status::cancelled;
    head_for(has_seen_enough ? track_->size() : next_ + 1);
}

template <class ValueOf> void Comparison::compare(std::span<const double> wanted, ValueOf value_of) {
    // Nearly every checkpoint of a sweep passes this way, with no branch that could be mispredicted.
    double largest = verdict_.error;
    double sum = 0;
    for (std::size_t i = 0; i < wanted.size(); ++i) {
        const double error = std::abs(value_of(i) - wanted[i]) * weights_[i];
        largest = std::max(largest, error);
        sum += error;
    }
    if (largest <= rules_.first_sign && !std::isnan(sum)) {
        verdict_.error = largest;
        return;
    }
    for (std::size_t i = 0; i < wanted.size(); ++i) {
        const double difference = std::abs(value_of(i) - wanted[i]);
        if (difference * weights_[i] <= verdict_.error) continue;
        if (difference * weights_[i] > rules_.tolerable_error && !std::exchange(has_excused_, true)) {
            run::Point point = run_->point;
            for (std::size_t column = 0; column < wanted.size(); ++column)
                point[run_->kernel.reported[column]] = value_of(column);
            excuse_round_off(point);
        }
        take_in(difference * weights_[i], i);
    }
}

void Comparison::take_in(double error, std::optional<std::size_t> culprit) {
    if (verdict_.error <= rules_.first_sign) before_first_sign_ = last_compared_;
    verdict_.error = std::max(verdict_.error, std::fmin(error, 1.0));
    if (verdict_.error <= rules_.tolerable_error || verdict_.agrees_until) return;
    verdict_.agrees_until = before_first_sign_;
    verdict_.culprit = culprit;
}

/// Where forces cancel, as at an equilibrium, what is left of them is round-off. No two runs agree on the motion that
/// this causes, and it is too small to matter.
void Comparison::excuse_round_off(const run::Point& point) {
    const run::Kernel& kernel = run_->kernel;
    const run::StateLayout& layout = kernel.layout;
    const run::Point noise = run_->modes.rate_noise(point);
    const std::vector<double> damping = run_->modes.evaluate(kernel.damping, point);
    const double span = std::abs(track_->ending().t - run_->plan.start);
    // By place: the range that round-off could give a value.
    std::vector<double> reach(layout.size());
    for (std::size_t column = 0; column < weights_.size(); ++column) {
        const std::size_t v = kernel.reported[column];
        if (!layout.velocities().contains(v)) continue;
        // Damping forgets the round-off of the earlier part of a step.
        const double memory = std::fmin(span / track_->steps(), 1 / std::abs(damping[v - layout.velocities().first()]));
        const double unit = noise[v] * memory;
        const bool keeps_still =
            !run_->plan.method->is_adaptive && std::abs(point[v] - track_->state(0)[column]) <= still_in_noise * unit;
        const double own = (keeps_still ? stirred_in_noise : range_in_noise) * unit;
        if (!std::isfinite(own) || own < track_->scales()[column]) continue;
        reach[v] = own;
        if (layout.coordinate_velocities().contains(v)) reach[v - layout.positions().size()] = own * span;
    }
    for (std::size_t column = 0; column < weights_.size(); ++column)
        if (const double own = reach[kernel.reported[column]]; own > 0)
            weights_[column] = std::min(weights_[column], promised_share / own);
}

void Comparison::end(const run::Run& run) {
    ending_.take_from(run);
    if (ending_.is_conclusive() && track_->ending().is_conclusive()) compare_endings(run.plan);
}

void Comparison::compare_endings(const run::Plan& plan) {
    const Ending& wanted = track_->ending();
    const double elapsed = std::abs(wanted.t - plan.start);
    const double delay = plan.direction * (ending_.t - wanted.t);
    if (ending_.kind != wanted.kind) return take_in(1, std::nullopt);
    if (ending_.kind == Kind::failed && !plan.method->is_adaptive) {
        const double step = std::abs(plan.step) * (1 + promised_share);
        if (delay < -std::min(step, loosest_failure_time * elapsed) || delay > step / 2) take_in(1, std::nullopt);
        return;
    }
    if (delay != 0) take_in(std::abs(delay) / elapsed, std::nullopt);
    const auto has_just_jumped = [&](const Ending& one) {
        return std::abs(one.t - one.last_cut) <= slack_at_end * elapsed;
    };
    const bool straddles_event =
        ending_.events != wanted.events && has_just_jumped(ending_.events > wanted.events ? ending_ : wanted);
    if (ending_.kind == Kind::complete && !straddles_event)
        compare(wanted.state, [&](std::size_t column) { return ending_.state[column]; });
}

} // namespace xddot::trust
