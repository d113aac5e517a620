#include "run/failure.hpp"

#include <fmt/format.h>

namespace xddot::run {
namespace {

constexpr std::size_t most_values_shown = 12;

std::pair<std::string_view, std::string_view> cause_and_advice(const Report& report, const Plan& plan) {
    switch (report.status) {
    case Status::no_solution:
        return {"the implicit step has no solution",
                "Try a smaller dt, or tol. If it fails at the same time, the motion blows up there."};
    case Status::step_too_small:
        return {
            "the step became too small",
            "The motion blows up there, leaves the domain of a function, or switches without end. Stop before it with "
            "until or an event, or try a fixed step."};
    case Status::stiff:
        return {"the problem is stiff: its damping forces tiny adaptive steps",
                "Use a fixed step of order 2, which treats damping implicitly."};
    case Status::events_pile_up:
        return {"events pile up, as when a bouncing ball comes to rest",
                "End the run before then with until, or with an event such as: when x < 0 && abs(v) < 1e-3: stop"};
    case Status::jump:
        return {report.jump, "That derivative is an impulse. Smooth the jump, or write the derivative out and let an "
                             "event give the impulse."};
    default: break;
    }
    if (report.steps == 0 && report.t == plan.t0)
        return {"the acceleration or the first step is not finite",
                "Check the initial values for a division by 0 or the root or logarithm of a negative number; or try a "
                "smaller dt."};
    return {"the state is no longer finite", "Try a smaller dt, or tol. If it fails at the same time, the motion blows "
                                             "up or leaves the domain of a function there."};
}

} // namespace

std::string describe_failure(const Report& report, const Plan& plan, std::span<const std::string> names) {
    std::vector<std::string> values;
    for (std::size_t i = 0; i < std::min(report.state.size(), most_values_shown); ++i)
        values.push_back(fmt::format("{} = {:.9g}", names[1 + i], report.state[i]));
    if (report.state.size() > most_values_shown) values.emplace_back("...");
    const auto [cause, advice] = cause_and_advice(report, plan);
    return fmt::format("the run failed at t = {:.9g}: {}\n  Last good state: {}\n  {}", report.t, cause,
                       fmt::join(values, ", "), advice);
}

} // namespace xddot::run
