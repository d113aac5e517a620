#include "analyse/searches.hpp"

#include <fmt/format.h>

namespace xddot::analyse {
namespace {

bool shoot(Trials& trials, std::size_t first, Linearisation& at) {
    const Questions& questions = trials.inquiry.questions;
    trials.choose(at.point, first);
    const Vector constants = trials.answers();
    Vector times;
    for (const Questions::Condition& one : questions.conditions) times.push_back(constants[one.time]);
    if (!trials.run(times)) return false;
    for (std::size_t i = 0; i < times.size(); ++i) {
        const auto [miss, rate, time, is_time_sought] = questions.conditions[i];
        const std::span row = trials.row_at(times[i]);
        const Vector answers = trials.answers(row);
        // The state at a stop holds for any later time, unless that time is itself sought.
        const double pace = is_time_sought ? answers[rate] : 0;
        at.residuals[i] = answers[miss] + pace * (times[i] - row[0]);
        at.ranges[i] = trials.range_of(trials.inquiry.model().conditions[i].column);
        for (std::size_t d = 0; d < questions.directions && first + d < at.point.size(); ++d)
            at.jacobian(i, first + d) = answers[miss + 1 + d] + pace * (answers[time + 1 + d] - trials.delay(row, d));
    }
    return true;
}

std::string worst_miss(const Trials& trials, const Linearisation& at) {
    std::size_t worst = 0;
    for (std::size_t i = 0; i < at.residuals.size(); ++i)
        if (std::abs(at.residuals[i]) * at.ranges[worst] > std::abs(at.residuals[worst]) * at.ranges[i]) worst = i;
    return fmt::format("{} is missed by {:.3g}, and no small change of the unknowns meets it. There may be no "
                       "solution; or try another guess",
                       trials.inquiry.model().conditions[worst].text, std::abs(at.residuals[worst]));
}

} // namespace

Finding meet_conditions(Trials& trials) {
    const Residuals residuals =
        by_batches(trials, trials.inquiry.questions.conditions.size(),
                   [&](std::size_t first, Linearisation& at) { return shoot(trials, first, at); });
    const auto best = minimise(residuals, trials.guess, Stride::cautious, run::epsilon);
    if (!best) return no_start(trials);
    std::ignore = residuals(best->point, false);
    const Diagnosis diagnosis{*best, trials.scales_at(*best), trials.accuracy()};
    if (!diagnosis.is_root) return {worst_miss(trials, *best), best->point};
    if (!diagnosis.is_isolated)
        return {"the later values do not fix the unknowns: some change of these leaves them as they are, so there is "
                "no solution, or there are many",
                best->point};
    Finding finding{.unknowns = best->point};
    if (trials.last.status == Status::stopped)
        finding.report.notes.push_back(fmt::format(
            "an event stops the run at t = {:.9g}, and the state there counts for later times", trials.last.t));
    return finding;
}

} // namespace xddot::analyse
