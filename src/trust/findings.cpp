#include "trust/findings.hpp"

#include <fmt/format.h>

namespace xddot::trust {
namespace {

std::string difference(const Verdict& verdict, const model::Columns& names) {
    if (!verdict.culprit) return "an independent run ends at another time, or in another way";
    // A comparison ends once no digit is left.
    const std::string share = verdict.error > 0.1 ? "over 10" : fmt::format("{:.2g}", 100 * verdict.error);
    return fmt::format("an independent run parts from it, first in {}, by {}% of the range",
                       *verdict.culprit < names.size() ? names.name(*verdict.culprit) : "a measure or a sensitivity",
                       share);
}

std::string cause_of_difference(const Evidence& evidence, const run::Plan& plan, std::string_view clock,
                                const model::Columns& names) {
    const std::string what = difference(evidence.comparison.verdict(), names);
    const bool is_adaptive = plan.method->is_adaptive;
    if (plan.names_method)
        return fmt::format("the {} is too large to trust after t = {}: {}. Try a smaller {}, or name no method. If "
                           "that does not help, the motion is chaotic, and only its general shape can be known",
                           is_adaptive ? "tolerance" : "step", clock, what, is_adaptive ? "tol" : "dt");
    if (!is_adaptive)
        return fmt::format("the result cannot be trusted after t = {}: {}. The fixed step was kept, since {}", clock,
                           what, evidence.obstacle);
    return fmt::format("the digits may be gone after t = {}: {}. The motion magnifies even round-off, as chaos or a "
                       "close encounter does, so from then on only its general shape can be known",
                       clock, what);
}

/// Whether the motion is too fast, and not stuck at one instant.
bool has_pace(const Track& track) {
    // Even a step with an event in it takes less effort than this.
    constexpr double most_effort_in_step = 1000;
    return std::isfinite(track.projected_steps()) && track.effort() < most_effort_in_step * track.steps();
}

} // namespace

std::string obstacle_in(const Track& track) {
    if (track.ending().status == Status::stiff)
        return "the problem is stiff, and too densely coupled for adaptive steps";
    if (track.ending().kind == Ending::Kind::beyond_method)
        return "a force switches without end, which adaptive steps cannot follow";
    if (!has_pace(track)) return "adaptive steps make no headway";
    return fmt::format(
        "adaptive steps would number about {:.0e}. If the motion is that fast, shorten the run with until",
        track.projected_steps());
}

std::string note_of_adapting(const run::Plan& fixed, const run::Plan& adaptive, std::optional<double> wrong_from) {
    std::string reason = "would be wrong";
    if (!fixed.fits_fixed_step()) reason = fixed.against_fixed_step;
    else if (!wrong_from) reason = fmt::format("would take {:.3g} steps", (fixed.end - fixed.start) / fixed.step);
    else if (*wrong_from != fixed.start) reason += fmt::format(" after t = {}", fixed.clock_text(*wrong_from));
    const bool has_own_rows = adaptive.rows == run::Plan::Rows::grid && adaptive.step != fixed.step;
    return fmt::format(
        "Verlet at {} {}, so this run took adaptive steps{}{}", run::default_step, reason,
        has_own_rows ? fmt::format(", on a grid of {:.6g}", std::abs(adaptive.step)) : "",
        fixed.has_steps && fixed.fits_fixed_step() ? fmt::format("; for Verlet give --dt {}", run::default_step) : "");
}

std::optional<Doubt> doubt_from(const Evidence& evidence, const run::Plan& plan, const model::Columns& names) {
    const auto doubt = [&](double t, std::string cause) {
        return Doubt{.t = plan.clock(t), .elapsed = std::abs(t - plan.start), .cause = std::move(cause)};
    };
    if (const auto t = evidence.comparison.verdict().agrees_until)
        return doubt(*t, cause_of_difference(evidence, plan, plan.clock_text(*t), names));
    const bool is_adaptive = plan.method->is_adaptive;
    const Ending& own = is_adaptive ? evidence.track.ending() : evidence.comparison.ending();
    const Ending& judge = is_adaptive ? evidence.comparison.ending() : evidence.track.ending();
    // An adaptive run that has itself fallen short says so by failing.
    if (!(judge.falls_short() || judge.kind == Ending::Kind::too_fast) || own.falls_short()) return std::nullopt;
    const double t = plan.is_before(own.t, judge.t) ? own.t : judge.t;
    return doubt(t, fmt::format("the result could not be checked after t = {}, since {}", plan.clock_text(t),
                                is_adaptive ? "a more exact run makes no headway" : evidence.obstacle));
}

std::optional<double> error_estimate_from(const Evidence& evidence) {
    const Verdict& verdict = evidence.comparison.verdict();
    if (verdict.agrees_until ||
        (evidence.track.ending().is_conclusive() && evidence.comparison.ending().is_conclusive()))
        return verdict.error;
    return std::nullopt;
}

std::string hint_for_too_long(const Track& track) {
    if (!has_pace(track)) return "Adaptive steps make no headway there. Try a fixed step.";
    return fmt::format(
        "At this pace the run would take about {:.0e} steps. If the motion is that fast, shorten the run with until; "
        "otherwise try a fixed step.",
        track.projected_steps());
}

} // namespace xddot::trust
