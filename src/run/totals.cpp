#include "run/totals.hpp"

#include "run/plan.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace xddot::run {
namespace {

std::string warning_of_doubt(const Report& total, const Doubt& earliest) {
    return fmt::format("{} of {} cases cannot be trusted to the end. The soonest to go is case {}, in which {}",
                       total.doubtful_cases, total.cases, earliest.in_case, earliest.cause);
}

} // namespace

void add_cases(Report& total, const Report& part) {
    const bool earlier = part.reported_case < total.reported_case;
    const bool none_failed = total.failed_cases == 0;
    if (total.cases == 0 || (part.failed_cases > 0 ? none_failed || earlier : none_failed && !earlier)) {
        total.status = part.status;
        total.t = part.t;
        total.state = part.state;
        total.jump = part.jump;
        total.hint = part.hint;
        total.found = part.found;
        total.reported_case = part.reported_case;
    }
    if (part.cases > 0) total.method = total.cases == 0 || total.method == part.method ? part.method : Method::mixed;
    total.dt = std::max(total.dt, part.dt);
    total.tol = std::max(total.tol, part.tol);
    total.error_estimate = std::max(total.error_estimate, part.error_estimate);
    if (part.doubt && (!total.doubt || std::pair{part.doubt->elapsed, part.doubt->in_case} <
                                           std::pair{total.doubt->elapsed, total.doubt->in_case}))
        total.doubt = part.doubt;
    total.steps += part.steps;
    total.rejected_steps += part.rejected_steps;
    total.events += part.events;
    total.cases += part.cases;
    total.failed_cases += part.failed_cases;
    total.stopped_cases += part.stopped_cases;
    total.adapted_cases += part.adapted_cases;
    total.doubtful_cases += part.doubtful_cases;
    // Cases mostly share their troubles, so one case's warnings stand for all.
    if (total.warnings.empty()) total.warnings = part.warnings;
}

void sum_up(Report& total) {
    if (total.adapted_cases > 0)
        total.notes.push_back(fmt::format(
            "{} of {} cases took adaptive steps, since Verlet at {} does not suit them; for that step give --dt {}",
            total.adapted_cases, total.cases, default_step, default_step));
    if (total.doubt) total.warnings.push_back(warning_of_doubt(total, *total.doubt));
}

Report before_summing_up(Report total) {
    total.notes.clear();
    if (total.doubt) std::erase(total.warnings, warning_of_doubt(total, *total.doubt));
    return total;
}

} // namespace xddot::run
