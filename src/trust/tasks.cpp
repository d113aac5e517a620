#include "trust/tasks.hpp"

namespace xddot::trust {
namespace {

/// Where the default step gives fewer rows than this and is wrong, it is too coarse to show the motion either.
constexpr std::int64_t fewest_useful_rows = 100;
constexpr std::int64_t intervals_instead = 1000;

/// Adaptive steps that cannot follow a motion mostly fail early. A run with no trial looks this far before it starts.
constexpr std::int64_t steps_scouted = 100'000;

/// Any tighter is round-off.
constexpr double finest_tolerance = 1e-15;
/// A run that judges another must be this much more exact.
constexpr double margin_of_judge = 1000;
constexpr double loosest_for_judge = 1e-8;

/// Adaptive steps let the energy drift, so their error grows as the square of the time, and Verlet's only in
/// proportion. A step that was asked for may be far more exact than the default.
double reference_tolerance(const run::Plan& fixed) {
    if (fixed.names_method) return fixed.order > 2 ? finest_tolerance : answer_tolerance;
    const auto steps = static_cast<double>(fixed.step_count());
    return std::clamp(1 / (steps * steps + 1), answer_tolerance, loosest_for_judge);
}

std::optional<run::Task> with_shorter_steps(const run::Task& fixed, const run::Kernel& adaptive) {
    // It is a power of two, so that the steps end together. Even at first order, 7/8 of the error then shows.
    constexpr int parts = 8;
    const bool locates_every_switch = fixed.kernel->surfaces.size() == adaptive.surfaces.size() &&
                                      std::ranges::none_of(adaptive.piecewise.surfaces, &derive::Surface::is_of_curve);
    if (!locates_every_switch || adaptive.program.has_narrow_features || fixed.plan.whole_steps < fewest_useful_rows)
        return std::nullopt;
    run::Plan plan = fixed.plan;
    plan.step /= parts;
    plan.whole_steps *= parts;
    return fixed.unrecorded(plan);
}

run::Plan adapted(const run::Plan& fixed) {
    run::Plan plan = fixed.adaptive(answer_tolerance);
    if (fixed.has_steps && fixed.step_count() + 1 < fewest_useful_rows && fixed.start != fixed.end) {
        plan.step = (fixed.end - fixed.start) / intervals_instead;
        plan.whole_steps = intervals_instead;
        plan.short_last_step = false;
    }
    return plan;
}

} // namespace

bool may_take_fixed_step(const run::Plan& plan) {
    return !plan.method->is_adaptive && plan.has_steps && plan.fits_fixed_step();
}

bool tries_fixed_step(const run::Plan& plan) {
    return may_take_fixed_step(plan) && (plan.names_method || plan.step_count() <= most_steps_tried);
}

Tasks::Tasks(const run::Task& asked, const run::Kernel& adaptive_kernel, const model::Columns& state_names)
    : asked_plan(asked.plan), are_many(asked.cases->are_many()), tries_fixed_first(tries_fixed_step(asked.plan)),
      names(state_names) {
    const run::Plan& plan = asked.plan;
    run::Task by_adaptive_steps = asked;
    by_adaptive_steps.kernel = &adaptive_kernel;
    if (may_take_fixed_step(plan))
        fixed = {.reference = by_adaptive_steps.unrecorded(plan.adaptive(reference_tolerance(plan))),
                 .second_reference = with_shorter_steps(asked, adaptive_kernel),
                 .trial = asked.unrecorded(plan),
                 .answer = asked};
    if (plan.names_method && fixed) return;
    if (!plan.names_method) by_adaptive_steps.plan = adapted(plan);
    const double finer =
        std::clamp(by_adaptive_steps.plan.tolerance / margin_of_judge, finest_tolerance, loosest_for_judge);
    adaptive = {.trial = by_adaptive_steps.unrecorded(
                    tries_fixed_first ? by_adaptive_steps.plan : by_adaptive_steps.plan.beginning(steps_scouted)),
                .answer = by_adaptive_steps,
                .verification = by_adaptive_steps.unrecorded(plan.adaptive(finer))};
}

} // namespace xddot::trust
