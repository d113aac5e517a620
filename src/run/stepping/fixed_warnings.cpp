#include "run/stepping/fixed_warnings.hpp"

#include "run/stepping/planar_slip.hpp"

#include <fmt/format.h>

namespace xddot::run {

void FixedWarnings::begin() {
    has_planar_start_ = false;
    const Plan& plan = run_.plan;
    if (!plan.names_method) return;
    std::vector<std::string>& warnings = run_.report.warnings;
    if (plan.is_shorter_than_default_step)
        warnings.emplace_back(
            "the whole run is shorter than the default step, so it takes one step; give dt, steps or tol");
    if (run_.kernel.is_nonsmooth && plan.order > 2)
        warnings.push_back(fmt::format(
            "order {} is lost wherever the force has a kink or a jump; tol locates such switches", plan.order));
    if (const double damping = run_.damping(true); plan.damps_within_step(damping))
        warnings.push_back(fmt::format("the damping at the start acts within less than a step, so the result may be "
                                       "far off; use dt well below {:.2g}, or tol",
                                       1 / damping));
}

/// A slow planar slip turns to the direction of its load within far less than a step.
void FixedWarnings::note_cut() {
    has_planar_start_ = has_planar_start_ || (run_.plan.order > 2 && !starting_planar_slips(run_).empty());
}

void FixedWarnings::finish() {
    if (run_.plan.order > 2 && (has_planar_start_ || run_.plan.damps_within_step(run_.damping())))
        run_.report.warnings.push_back(fmt::format(
            "the damping is too strong for order {}, some of whose stages run backward; use order 2, or a smaller dt",
            run_.plan.order));
}

} // namespace xddot::run
