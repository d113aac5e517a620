#include "trust/findings.hpp"

#include <fmt/format.h>

namespace xddot::trust {
namespace {

/// That of the run that could not go on, if one could not.
const Ending* shortfall_in(const Evidence& evidence) {
    for (const Ending* ending : {&evidence.comparison.ending(), &evidence.track.ending()})
        if (ending->kind == Ending::Kind::too_long || ending->kind == Ending::Kind::beyond_method) return ending;
    return nullptr;
}

std::string obstacle(const Evidence& evidence, const Ending& ending) {
    if (ending.status == Status::stiff) return "the problem is stiff, and too densely coupled for adaptive steps";
    if (ending.kind == Ending::Kind::beyond_method)
        return "a force switches without end, which adaptive steps cannot follow";
    if (&ending != &evidence.track.ending()) return "a more exact run would take too long";
    return fmt::format(
        "adaptive steps would number about {:.0e}. Shorten the run with until, or give tol to wait for them",
        evidence.track.projected_steps());
}

std::string difference(const Verdict& verdict, std::span<const std::string> names) {
    if (!verdict.culprit) return "an independent run ends at another time, or in another way";
    return fmt::format("{} differs from an independent run by {:.2g}% of its range{}", names[*verdict.culprit],
                       100 * verdict.first_error, verdict.error > 2 * verdict.first_error ? ", and later by more" : "");
}

std::string cause_of_difference(const Evidence& evidence, const run::Plan& plan, double clock,
                                std::span<const std::string> names) {
    const std::string what = difference(evidence.comparison.verdict(), names);
    const bool is_adaptive = plan.method->is_adaptive;
    if (plan.names_method)
        return fmt::format("the {} is too large to trust after t = {:.6g}: {}. Try a smaller {}, or name no method. If "
                           "that does not help, the motion is chaotic, and only its general shape can be known",
                           is_adaptive ? "tolerance" : "step", clock, what, is_adaptive ? "tol" : "dt");
    if (const Ending* shortfall = shortfall_in(evidence); shortfall != nullptr && !is_adaptive)
        return fmt::format("the result cannot be trusted after t = {:.6g}: {}. The fixed step was kept, since {}",
                           clock, what, obstacle(evidence, *shortfall));
    return fmt::format("the digits are gone after t = {:.6g}: {}. The motion magnifies even round-off, as chaos or a "
                       "close encounter does, "
                       "so from then on only its general shape can be known",
                       clock, what);
}

} // namespace

std::string note_of_adapting(const run::Plan& fixed, const run::Plan& adaptive, std::optional<double> wrong_from) {
    const std::string reason =
        wrong_from
            ? fmt::format("would be wrong{}",
                          *wrong_from == fixed.start ? "" : fmt::format(" after t = {:.6g}", fixed.clock(*wrong_from)))
            : fmt::format("would take {:.3g} steps", (fixed.end - fixed.start) / fixed.step);
    const bool has_own_rows = adaptive.rows == run::Plan::Rows::grid && adaptive.step != fixed.step;
    return fmt::format("Verlet at {} {}, so this run took adaptive steps{}{}", run::default_step, reason,
                       has_own_rows ? fmt::format(", on a grid of {:.6g}", std::abs(adaptive.step)) : "",
                       fixed.has_steps ? fmt::format("; for Verlet give --dt {}", run::default_step) : "");
}

std::optional<Doubt> doubt_from(const Evidence& evidence, const run::Plan& plan, std::span<const std::string> names) {
    const auto doubt = [&](double t, std::string cause) {
        return Doubt{.t = plan.clock(t), .elapsed = std::abs(t - plan.start), .cause = std::move(cause)};
    };
    if (const auto t = evidence.comparison.verdict().agrees_until)
        return doubt(*t, cause_of_difference(evidence, plan, plan.clock(*t), names));
    const Ending* shortfall = shortfall_in(evidence);
    // A run that has itself fallen short says so by failing.
    const Ending& own = plan.method->is_adaptive ? evidence.track.ending() : evidence.comparison.ending();
    if (shortfall == nullptr || (plan.method->is_adaptive && own.kind != Ending::Kind::complete)) return std::nullopt;
    const double t = plan.is_before(own.t, shortfall->t) ? own.t : shortfall->t;
    return doubt(t, fmt::format("the result could not be checked after t = {:.6g}, since {}", plan.clock(t),
                                obstacle(evidence, *shortfall)));
}

std::optional<double> error_estimate_from(const Evidence& evidence) {
    const Verdict& verdict = evidence.comparison.verdict();
    const bool is_whole = shortfall_in(evidence) == nullptr &&
                          evidence.track.ending().kind != Ending::Kind::cancelled &&
                          evidence.comparison.ending().kind != Ending::Kind::cancelled;
    return is_whole || verdict.agrees_until ? std::optional{verdict.error} : std::nullopt;
}

std::string hint_for_too_long(const Track& track) {
    return fmt::format("The motion is so fast that the run would take about {:.0e} steps. Shorten it with until, or "
                       "check the units.",
                       track.projected_steps());
}

} // namespace xddot::trust
