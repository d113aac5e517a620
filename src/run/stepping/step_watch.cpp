#include "run/stepping/step_watch.hpp"

#include <fmt/format.h>

#include <numeric>

namespace xddot::run {
namespace {

/// The share of a velocity's range by which a step and its halves may differ. Verlet comes to this with 20 steps to a
/// period.
constexpr double tolerable_share = 1e-3;
/// Across a jump in the force the error is of first order, but it is made only once.
constexpr double tolerable_share_at_jump = 0.02;
/// In an oscillation, the error in the position over the step is about ten times that in the velocity.
constexpr double weight_of_position = 0.1;
/// The roughness is four times the error across a jump, and more anywhere else.
constexpr double least_roughness_in_errors = 4;
/// Each probe needs this much more roughness than the last, so that a run has few.
constexpr double record_factor = 1.5;
/// An error of fewer round-offs than this says nothing about the step.
constexpr double least_error_in_noise = 10;
/// Enough for a call of the kernel to cost nothing, and too few for malloc to fetch new pages for each run.
constexpr std::int64_t trace_doubles = 12'288;
constexpr std::int64_t fewest_traced_steps = 32;

} // namespace

StepWatch::StepWatch(Run& run, SideStep side_step)
    : run_(run), side_step_(std::move(side_step)),
      capacity_(std::min(std::max(trace_doubles / std::ssize(run.kernel.program.traced), fewest_traced_steps),
                         run.plan.whole_steps + 1)),
      scan_(run.kernel.program.traced.size(), static_cast<std::size_t>(capacity_)),
      values_(run.kernel.program.traced.size()), rates_(values_) {
    const Kernel& kernel = run.kernel;
    const auto add = [&](std::span<const Kernel::Traced> members) {
        kinds_.push_back(
            {members, kernel.rate_jumps[members.front().places.first()] ? tolerable_share_at_jump : tolerable_share});
    };
    const auto first_order = std::ranges::find_if(kernel.traced, [&](const Kernel::Traced& one) {
        return kernel.layout.first_order().contains(one.places.first());
    });
    if (first_order != kernel.traced.begin()) add({kernel.traced.begin(), first_order});
    for (auto one = first_order; one != kernel.traced.end(); ++one) add({one, 1});
    restart(run.point);
    // A force that keeps time with the steps looks smooth in them.
    probe(run.point, run.plan.whole_steps > 0 ? run.plan.time_of(1) : run.plan.end);
}

void StepWatch::restart(const Point& point) {
    trace_at(point, values_);
    scan_.restart(values_, rates_, run_.plan.step, run_.kernel.program.trace_lead);
}

void StepWatch::trace_at(const Point& point, std::span<double> values) {
    for (const auto& [places, series] : run_.kernel.traced) {
        const std::span own = places.of(point);
        const auto [lowest, highest] = std::ranges::minmax_element(own);
        for (const std::size_t i : series) {
            const std::size_t place =
                places[static_cast<std::size_t>((i == series.first() ? lowest : highest) - own.begin())];
            values[i] = point[place];
            rates_[i] = point[run_.kernel.layout.rate_of(place)];
        }
    }
}

void StepWatch::take_batch(std::int64_t steps, double span, const Replay& replay) {
    scan_.scan(static_cast<std::size_t>(steps));
    const Kind* suspect = nullptr;
    double worst = least_roughness_in_errors;
    for (Kind& kind : kinds_) {
        const auto [range, roughness] = extremes_of(kind);
        if (roughness <= record_factor * kind.probed_roughness) continue;
        const double in_errors = roughness / (kind.tolerable_share * range);
        if (in_errors > least_roughness_in_errors) kind.probed_roughness = roughness;
        if (in_errors > worst) std::tie(worst, suspect) = std::pair{in_errors, &kind};
    }
    if (suspect != nullptr) {
        // A third difference spans three steps.
        const std::int64_t last = roughest_step(*suspect, steps);
        std::int64_t step = std::max<std::int64_t>(last - 2, 0);
        for (Point from = replay(step); step <= last; ++step) {
            const double next = from[0] + span;
            const double to = run_.plan.is_before(next, run_.plan.end) ? next : run_.plan.end;
            probe(from, to);
            from = side_step_(from, to);
        }
    }
    scan_.move_on(static_cast<std::size_t>(steps));
}

void StepWatch::take_step(const Point& from, const Point& to) {
    trace_at(from, values_);
    scan_.restart(values_, rates_, to[0] - from[0], 0);
    trace_at(to, {trace(), values_.size()});
    take_batch(1, to[0] - from[0], [&](std::int64_t) { return from; });
}

void StepWatch::probe(const Point& from, double to) {
    const StateLayout& layout = run_.kernel.layout;
    const Point halved = side_step_(side_step_(from, std::midpoint(from[0], to)), to);
    const Point whole = side_step_(from, to);
    const auto difference = [&](std::size_t place) {
        const double rounding = 8 * epsilon * (std::abs(from[place]) + std::abs(from[layout.rate_of(place)] * to));
        return std::abs(whole[place] - halved[place]) - rounding;
    };
    for (Kind& kind : kinds_) {
        for (const Kernel::Traced& member : kind.members)
            for (const std::size_t v : member.places) {
                double error = difference(v);
                if (layout.coordinate_velocities().contains(v))
                    error = std::max(error, weight_of_position * difference(v - layout.positions().size()) /
                                                std::abs(to - from[0]));
                if (error > kind.error) std::tie(kind.error, kind.time) = std::pair{error, from[0]};
            }
    }
}

std::optional<std::string> StepWatch::finding() const {
    const Kind* worst = nullptr;
    double largest_share = 0;
    for (const Kind& kind : kinds_) {
        const auto [range, roughness] = extremes_of(kind);
        // An error that no roughness shows is that of a force which keeps time with the steps, and is made in each.
        const double repeats = kind.error > roughness ? std::max(static_cast<double>(run_.report.steps), 1.0) : 1;
        const double share = repeats * kind.error / range;
        if (share > std::max(kind.tolerable_share, largest_share) && !is_round_off(kind))
            std::tie(worst, largest_share) = std::pair{&kind, share};
    }
    if (worst == nullptr) return std::nullopt;
    return fmt::format("the step is too large for this motion: at t = {}, halving it changes the motion by "
                       "{:.3g}% of its range; use a smaller dt, or tol",
                       run_.plan.clock_text(worst->time), std::round(1000 * std::min(largest_share, 1.0)) / 10);
}

std::pair<double, double> StepWatch::extremes_of(const Kind& kind) const {
    double range = 0;
    double roughness = 0;
    for (const Kernel::Traced& member : kind.members) {
        const RoughnessScan::Extremes lower = scan_.extremes(member.series.first());
        const RoughnessScan::Extremes upper = scan_.extremes(member.series.past() - 1);
        range = std::max(range, upper.high - lower.low);
        roughness = std::max({roughness, lower.roughness, upper.roughness});
    }
    return {range, roughness};
}

std::int64_t StepWatch::roughest_step(const Kind& kind, std::int64_t steps) const {
    std::pair<double, std::int64_t> roughest{0, 0};
    for (std::int64_t step = 0; step < steps; ++step)
        for (const Kernel::Traced& member : kind.members)
            for (const std::size_t series : member.series)
                if (const double own = scan_.roughness(static_cast<std::size_t>(step), series); own > roughest.first)
                    roughest = {own, step};
    return roughest.second;
}

/// At an equilibrium a rate may be nothing but round-off.
bool StepWatch::is_round_off(const Kind& kind) const {
    const Point noise = run_.modes.rate_noise(run_.point);
    return std::ranges::any_of(kind.members, [&](const Kernel::Traced& member) {
        return kind.error < least_error_in_noise * std::abs(run_.plan.step) * std::ranges::max(member.places.of(noise));
    });
}

} // namespace xddot::run
