#include "trust/track.hpp"

#include "run/failure.hpp"

#include <bit>

namespace xddot::trust {
namespace {

using run::epsilon;

/// An adaptive step takes about 5 ns for each operation of its pass.
constexpr double operations_in_patience = 1e8;
constexpr double least_patience = 2000;

/// Every step is kept until there are about this many numbers. The gaps then grow with the count of steps, so that
/// a track grows only as its logarithm.
constexpr double dense_numbers = 8192;
constexpr double fewest_dense_steps = 32;

/// Two runs meet an event at slightly different times, and between those they differ by its whole jump. So no
/// checkpoint lies nearer to a cut than this share of the time since the one before, or of a fixed step.
constexpr double slack_between_cuts = 1e-6;
/// A fixed step has a row there, so it is excused no more than the error of the reference.
constexpr double slack_on_grid = 1e-8;
constexpr double most_slack_in_steps = 0.01;
/// Likewise in a spike whose steps are this much shorter than the mean, as at a collision or a close encounter. A shift
/// in time that matters nowhere else would show there.
constexpr double spike_share = 1e-4;

/// A start or a jump may set off an error that soon decays. So the first step after it goes to the very next point of
/// the grid, and each further one this many times as far as all before it, until they are as long as they could be.
constexpr double ramp_factor = 4;
/// A step is up to two radians of the motion, so with this many parts a peak is missed by 3% at most.
constexpr double parts_of_gap = 4;
/// Fixed steps do not follow the motion, so their checkpoints are this far apart: a radian at Verlet's limit.
constexpr double gap_in_fixed_steps = 16;
/// A step to the grid is at least so long, or its rejection could not make it any shorter.
constexpr double shortest_in_roundings = 16;

/// An error of so many roundings of a value is no fault of the method.
constexpr double roundings_excused = 16;
/// Ahead of a wave in a lattice, adaptive steps hold values to a thousandth of the largest's tolerance, and no better.
constexpr double least_share_of_lattice = 1e-6;
/// The checkpoints of a motion that they resolve cover more than this share of its range.
constexpr double least_share_seen = 0.5;

} // namespace

void Ending::take_from(const run::Run& run) {
    status = run.report.status;
    if (kind == Kind::complete && status == Status::cancelled) kind = Kind::cancelled;
    else if (kind == Kind::complete && run::is_failure(status))
        kind = run.is_beyond_method() ? Kind::beyond_method : Kind::failed;
    t = run.point[0];
    state.clear();
    for (const std::size_t place : run.kernel.reported) state.push_back(run.point[place]);
    events = run.report.events;
}

double Track::patience_with(const run::Kernel& kernel) {
    return std::max(operations_in_patience / static_cast<double>(kernel.cost), least_patience);
}

void Track::begin(run::Run& run) {
    run_ = &run;
    width_ = 1 + run.kernel.reported.size();
    size_ = 0;
    off_grid_.assign(width_ - 1, {});
    ending_.kind = Ending::Kind::complete;
    ending_.last_cut = last_time_ = time_at_look_ = run.plan.start;
    landing_ = NAN;
    ramp_ = ramp_end_ = cut_slack_ = seen_ = next_kept_ = attempts_ = effort_at_look_ = 0;
    first_side_work_ = side_work_ = run.side_work();
    is_starting_ = true;
    inverse_step_ = rules_.grid != nullptr ? 1 / rules_.grid->step : 0;
    growth_of_gaps_ = std::min(static_cast<double>(width_) / dense_numbers, 1 / fewest_dense_steps);
    if (!rules_.guide.empty()) growth_of_gaps_ /= 2 * parts_of_gap;
    next_in_guide_ = 1;
    next_look_ = patience_with(run.kernel);
    add_checkpoint(run.plan.start, {run.point.data()});
}

double Track::aim(double t, double span) {
    spend(1, t);
    if (rules_.grid == nullptr) return span;
    if (!run_->plan.method->is_adaptive)
        span = std::copysign(std::min(std::abs(span), gap_in_fixed_steps * std::abs(rules_.grid->step)), span);
    if (is_starting_) ramp_end_ = std::max(ramp_end_, std::abs(span));
    if (const double ramp = std::exchange(ramp_, 0); ramp > std::abs(span)) span = std::copysign(ramp, span);
    if (!rules_.guide.empty()) span = std::copysign(std::min(std::abs(span), longest_by_guide(t)), span);
    landing_ = landing_from(t, span);
    return std::isnan(landing_) ? span : landing_ - t;
}

double Track::longest_by_guide(double t) {
    const std::span guide = rules_.guide;
    while (next_in_guide_ + 1 < guide.size() && !rules_.grid->is_before(t, guide[next_in_guide_])) ++next_in_guide_;
    return std::max(std::abs(guide[next_in_guide_] - guide[next_in_guide_ - 1]) / parts_of_gap,
                    1.5 * std::abs(rules_.grid->step));
}

/// Steps end at multiples of a power of two, which the cases of a sweep then mostly share.
double Track::landing_from(double t, double span) const {
    const run::Plan& plan = *rules_.grid;
    const double here = (t - plan.start) * inverse_step_;
    const double length = std::min(span * inverse_step_, static_cast<double>(plan.step_count()));
    const double rounding = 4 * epsilon * (std::abs(t * inverse_step_) + here + length);
    const double reach = here + length + rounding;
    const bool reaches_end = reach >= static_cast<double>(plan.step_count());
    if (reaches_end && !is_starting_) return NAN;
    const double too_near = here + shortest_in_roundings * rounding;
    // Clearing the bits below the top two of the length shortens a step by a sixth, in the mean.
    const auto unit = static_cast<std::int64_t>(std::bit_floor(static_cast<std::uint64_t>(length / 2 + rounding) | 1U));
    const std::int64_t index = is_starting_
                                   ? static_cast<std::int64_t>(too_near + std::abs(cut_slack_ * inverse_step_)) + 1
                                   : static_cast<std::int64_t>(reach) & -unit;
    const auto place = static_cast<double>(index);
    return place > too_near && place <= reach && index < plan.step_count() ? plan.time_of(index) : NAN;
}

void Track::see(run::LanePoint point) {
    const double t = point[0];
    const double step = std::abs(t - std::exchange(last_time_, t));
    if (step == 0) return;
    ++seen_;
    if (rules_.grid == nullptr) {
        const bool is_in_spike = step * seen_ < spike_share * std::abs(t - time(0));
        if (!is_in_spike && t != run_->plan.end && std::abs(t - ending_.last_cut) > cut_slack_)
            add_checkpoint(t, point);
    } else if (std::abs(t - landing_) <= 4 * epsilon * (std::abs(t) + step)) {
        const double since = std::abs(t - ending_.last_cut);
        if (!std::exchange(is_starting_, false) && 2 * step < since) ramp_end_ = 0;
        ramp_ = std::min(ramp_factor * since, ramp_end_);
        if (ramp_ == ramp_end_) ramp_end_ = 0;
        add_checkpoint(landing_, point);
    } else {
        for (std::size_t i = 0; i < off_grid_.size(); ++i) off_grid_[i].take_in(point[run_->kernel.reported[i]]);
    }
}

void Track::add_checkpoint(double t, run::LanePoint point) {
    if (size_ > 0 && seen_ <= next_kept_) return;
    // A run that follows natural steps must have room for different ones.
    next_kept_ = seen_ + seen_ * growth_of_gaps_ + (rules_.grid != nullptr ? 0 : 1);
    if (checkpoints_.size() < (size_ + 1) * width_) checkpoints_.resize(2 * (size_ + 1) * width_);
    double* value = &checkpoints_[size_++ * width_];
    *value = t;
    for (const std::size_t place : run_->kernel.reported) *++value = point[place];
}

void Track::note_cut(double t, run::Trajectory& step) {
    const double since = std::abs(t - std::exchange(ending_.last_cut, t));
    const run::Plan* grid = rules_.grid;
    cut_slack_ = grid == nullptr ? slack_between_cuts * since
                                 : std::min(slack_on_grid * since, most_slack_in_steps * std::abs(grid->step));
    if (size() > 1 && std::abs(t - time(size() - 1)) <= cut_slack_) --size_;
    // The rows on both sides of an event must be on the same side of it in the other run.
    if (grid != nullptr) {
        const double before = grid->time_of(static_cast<std::int64_t>((t - grid->start) * inverse_step_));
        if (grid->is_before(step.from()[0], before) && grid->direction * (t - before) > cut_slack_) {
            const run::Point point = step(before);
            ++seen_;
            if (run::is_finite(point)) add_checkpoint(before, {point.data()});
        }
    }
    last_time_ = t;
    is_starting_ = true;
    ramp_ = ramp_end_ = 0;
}

std::vector<double> Track::times() const {
    std::vector<double> all(size());
    for (std::size_t i = 0; i < all.size(); ++i) all[i] = time(i);
    all.push_back(ending_.t);
    return all;
}

double Track::effort() const {
    return attempts_ + static_cast<double>(side_work_ - first_side_work_);
}

void Track::spend(double attempts, double t) {
    attempts_ += attempts;
    side_work_ = run_->side_work();
    if (effort() >= next_look_ && run_->report.status == Status::ok) look_at_pace(t);
}

void Track::note_side_step(double t) {
    spend(0, t);
}

/// That is done each time that the effort has doubled.
void Track::look_at_pace(double t) {
    next_look_ = 2 * effort();
    const run::Plan& plan = run_->plan;
    const double progress = std::max(plan.direction * (t - std::exchange(time_at_look_, t)), 0.0);
    const double spent = effort() - std::exchange(effort_at_look_, effort());
    projected_steps_ = effort() + spent * std::abs(plan.end - t) / progress;
    if (projected_steps_ > rules_.most_steps) ending_.kind = Ending::Kind::too_long;
    else if (rules_.ends_if_too_fast && seen_ > 2 * (t - plan.start) * inverse_step_)
        ending_.kind = Ending::Kind::too_fast;
    else return;
    run_->report.status = Status::cancelled;
}

void Track::end(const run::Run& run) {
    ending_.take_from(run);
    find_scales(run.kernel);
}

void Track::find_scales(const run::Kernel& kernel) {
    ranges_.assign(width_ - 1, {});
    scales_.resize(ranges_.size());
    for (std::size_t i = 0; i < ranges_.size(); ++i) {
        Range range;
        for (std::size_t at = 1 + i; at < size_ * width_; at += width_) range.take_in(checkpoints_[at]);
        if (ending_.kind == Ending::Kind::complete) range.take_in(ending_.state[i]);
        const double size = std::max(-range.low, range.high);
        // An event may give a variable a value that is right, and hardly differs from the one before.
        const double least = kernel.layout.variables().contains(kernel.reported[i])
                                 ? size
                                 : roundings_excused * epsilon * size / promised_share;
        scales_[i] = std::max({range.high - range.low, least, std::numeric_limits<double>::min()});
        ranges_[i] = range;
    }
    for (const std::vector<std::size_t>& members : kernel.lattices) {
        const double least = least_share_of_lattice * run::largest_at(members, scales_);
        for (const std::size_t i : members) scales_[i] = std::max(scales_[i], least);
    }
    is_hidden_from_grid_ = false;
    for (std::size_t i = 0; i < ranges_.size(); ++i) {
        const double whole = std::max(ranges_[i].high, off_grid_[i].high) - std::min(ranges_[i].low, off_grid_[i].low);
        is_hidden_from_grid_ = is_hidden_from_grid_ || scales_[i] < least_share_seen * whole;
    }
}

} // namespace xddot::trust
