#include "run/plan.hpp"

#include "method/extrapolation.hpp"
#include "run/point.hpp"

#include <xddot/error.hpp>

#include <fmt/format.h>

#include <cmath>
#include <utility>

namespace xddot::run {
namespace {

/// Compensated sums keep a digit or so beyond a double's. Any less would only chase noise.
constexpr double least_tolerance = 1e-17;

/// The ends may each be off by two roundings, as when they are given as formulas.
double rounding_in(const Plan& plan) {
    return 4 * epsilon * (std::abs(plan.start) + std::abs(plan.end));
}

void choose_end(const Options& options, Plan& plan) {
    if (options.until) {
        plan.end = *options.until;
    } else if (options.steps) {
        plan.end = plan.start + static_cast<double>(*options.steps) * options.dt.value_or(default_step);
    } else if (options.at.empty()) {
        plan.end = plan.start + default_span;
    } else {
        const auto [earliest, latest] = std::pair{options.at.front(), options.at.back()};
        plan.end = latest <= plan.start && earliest < plan.start ? earliest : latest;
    }
    if (!std::isfinite(plan.end - plan.start))
        throw InputError("the run is too long: its length is not a finite number");
    plan.direction = plan.end < plan.start ? -1 : 1;
}

void choose_steps(const Options& options, Plan& plan) {
    const double span = std::abs(plan.end - plan.start);
    const bool divided = options.steps && options.until && !options.dt;
    if (divided && (*options.steps == 0) != (span == 0))
        throw InputError(
            fmt::format("{} steps cannot lead from t0 = {} until {}", *options.steps, plan.start, plan.end));
    const double size =
        divided && span > 0 ? span / static_cast<double>(*options.steps) : options.dt.value_or(default_step);
    plan.step = plan.direction * size;
    const double count = span / size;
    const bool is_lost = plan.start + plan.step == plan.start;
    if (!plan.names_method && (count > 0x1p53 || is_lost)) {
        plan.has_steps = false;
        if (plan.rows != Plan::Rows::steps) return;
        throw InputError(
            fmt::format("{}; choose the rows with at or last",
                        is_lost ? fmt::format("rows {} apart are lost in rounding beside t0 = {}", size, plan.start)
                                : fmt::format("this run would have {:.3g} rows, and the limit is 2^53", count)));
    }
    if (count > 0x1p53)
        throw InputError(fmt::format("this run would take {:.3g} steps, and the limit is 2^53; raise dt", count));
    if (is_lost)
        throw InputError(fmt::format("dt = {} is lost in rounding beside t0 = {}; raise dt, or start nearer to 0", size,
                                     plan.start));

    const bool whole = std::abs(span - std::round(count) * size) <= rounding_in(plan) && (count >= 0.5 || span == 0);
    plan.whole_steps = static_cast<std::int64_t>(whole ? std::round(count) : std::floor(count));
    plan.short_last_step = !whole;
    plan.is_shorter_than_default_step = !options.dt && options.until && !whole && plan.whole_steps == 0;
    if (options.steps && options.until && options.dt && (!whole || plan.whole_steps != *options.steps))
        throw InputError(
            fmt::format("dt, steps and until disagree: {} steps of {} do not lead from {} until {}; give two of them",
                        *options.steps, size, plan.start, plan.end));
    if (options.steps) plan.whole_steps = *options.steps;
}

void choose_rows(Options& options, Plan& plan) {
    const bool last = options.last || (options.has_many_runs() && !options.every && !options.refine &&
                                       !options.events && options.at.empty());
    plan.rows = last                 ? Plan::Rows::last
                : options.events     ? Plan::Rows::events
                : options.at.empty() ? Plan::Rows::steps
                                     : Plan::Rows::times;
    plan.every = options.every.value_or(1);
    plan.refine = options.refine.value_or(1);
    std::vector<double>& times = options.at;
    if (plan.direction < 0) std::ranges::reverse(times);
    plan.times = times;
    if (times.empty()) return;
    for (const double t : {times.front(), times.back()})
        if (plan.is_before(t, plan.start) ||
            (plan.is_before(plan.end, t) && std::abs(t - plan.end) > rounding_in(plan)))
            throw InputError(
                fmt::format("at asks for a row at t = {}, but the run goes from {} until {}", t, plan.start, plan.end));
    for (auto t = times.rbegin(); t != times.rend() && plan.is_before(plan.end, *t); ++t) *t = plan.end;
}

/// From the start, unless the run comes much nearer to 0, where the user's own times have more digits.
void choose_origin(Plan& plan) {
    plan.clock_end = plan.end;
    if (plan.start == 0 || plan.end / plan.start < 0.5) return;
    plan.origin = std::exchange(plan.start, 0);
    plan.end -= plan.origin;
}

} // namespace

std::optional<double> Plan::row_count() const {
    if (rows == Rows::last) return 1;
    if (rows == Rows::times) return times.size();
    if (rows == Rows::events || (method->is_adaptive && rows != Rows::grid)) return std::nullopt;
    const std::int64_t rows_on_steps = whole_steps / every + 2;
    return static_cast<double>(rows_on_steps) * refine;
}

std::string Plan::clock_text(double t) const {
    const double shared_digits = std::log10(std::abs(origin + start) / std::abs(end - start));
    return fmt::format("{:.{}g}", clock(t),
                       6 + (shared_digits > 0 ? static_cast<int>(std::min(shared_digits + 1, 11.0)) : 0));
}

Plan Plan::without_rows() const {
    Plan bare = *this;
    bare.rows = Rows::last;
    bare.refine = 1;
    bare.times = {};
    return bare;
}

Plan Plan::adaptive(double own_tolerance) const {
    Plan other = *this;
    other.method = &method::extrapolated;
    other.tolerance = std::max(own_tolerance, least_tolerance);
    other.is_scale_free = true;
    if (rows == Rows::steps && step != 0) other.rows = Rows::grid;
    return other;
}

std::optional<double> Plan::grid_time(std::int64_t row) const {
    if (refine == 1) return row * every < step_count() ? std::optional{time_of(row * every)} : std::nullopt;
    const std::int64_t index = row / refine;
    if (index >= step_count()) return std::nullopt;
    const double from = time_of(index);
    const double to = index < whole_steps ? time_of(index + 1) : end;
    return from + (to - from) * static_cast<double>(row % refine) / refine;
}

Plan Plan::beginning(std::int64_t steps) const {
    Plan brief = without_rows();
    if (whole_steps <= steps) return brief;
    brief.end = time_of(steps);
    brief.clock_end = origin + brief.end;
    brief.whole_steps = steps;
    brief.short_last_step = false;
    return brief;
}

Plan make_plan(Options& options) {
    Plan plan;
    if (!std::ranges::is_sorted(options.at)) std::ranges::sort(options.at);
    plan.start = options.t0.value_or(0);
    choose_end(options, plan);
    choose_rows(options, plan);
    plan.names_method = names_method(options);
    plan.is_checked = options.check || !plan.names_method;
    if (options.tol) {
        plan = plan.adaptive(*options.tol);
        plan.is_scale_free = options.scale_free;
        if (plan.tolerance < method::least_quick_tolerance) plan.method = &method::precise;
    } else {
        plan.order = options.order.value_or(2);
        plan.method = plan.order == 2 ? &method::verlet : &method::composed;
        choose_steps(options, plan);
    }
    choose_origin(plan);
    return plan;
}

} // namespace xddot::run
