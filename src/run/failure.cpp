#include "run/failure.hpp"

#include "expr/arrays.hpp"
#include "expr/least_squares.hpp"

#include <fmt/format.h>

namespace xddot::run {
namespace {

constexpr std::size_t most_values_shown = 12;

std::pair<std::string_view, std::string_view> cause_and_advice(const Report& report, const Plan& plan) {
    switch (report.status) {
    case Status::no_solution:
        if (report.steps == 0 && !report.hint.empty()) return {"no motion fits the equations at the start", {}};
        return {"the implicit step has no solution",
                "Try a smaller dt, or tol. If it fails at the same time, the motion blows up there."};
    case Status::step_too_small:
        return {
            "the step became too small",
            "The motion blows up there, leaves the domain of a function, or switches without end. Stop before it with "
            "until or an event, or try a fixed step."};
    case Status::stiff:
        return {"the problem is stiff, and too densely coupled for the stiff method",
                "Use a fixed step of order 2, which treats damping implicitly."};
    case Status::events_pile_up:
        return {"events pile up, as when a bouncing ball comes to rest",
                "For a body that should come to rest, write a contact in place of the event, as in constraint: x >= 0, "
                "bounce 0.8. "
                "Or end the run before then with until, or with an event such as: when x < 0 && abs(v) < 1e-3: stop"};
    case Status::jump:
        return {report.jump, "That derivative is an impulse. Smooth the jump, or write the derivative out and let an "
                             "event give the impulse."};
    default: break;
    }
    if (report.steps == 0 && report.t == plan.clock(plan.start))
        return {"the acceleration or the first step is not finite",
                "Check the initial values for a division by 0 or the root or logarithm of a negative number; or try a "
                "smaller dt."};
    return {"the state is no longer finite", "Try a smaller dt, or tol. If it fails at the same time, the motion blows "
                                             "up or leaves the domain of a function there."};
}

/// Names the constraint whose gradient is nearest to those before it, if that is near.
std::string hint_at_constraints(const Modes& modes, PointView point) {
    // The sine of the angle. A step before a dead point, it is about the root of the step.
    constexpr double near_singular = 0.1;
    const model::System& system = modes.equations().piecewise.system;
    if (system.constraints().empty()) return {};
    const std::vector<double> gradients = modes.evaluate(modes.equations().constraint_gradients, point);
    std::vector<std::vector<double>> rows;
    for (auto row = gradients.begin(); row != gradients.end(); row += std::ssize(system.v))
        rows.emplace_back(row, row + std::ssize(system.v));
    const std::vector<double> shares = expr::independent_shares(rows);
    std::optional<std::size_t> weakest;
    for (std::size_t j = 0; j < shares.size(); ++j)
        if (shares[j] < (weakest ? shares[*weakest] : near_singular)) weakest = j;
    if (!weakest)
        return "The constraints may have no solution beyond this time. If they have, try a smaller dt, or tol.";
    return fmt::format(
        "This is at or near a singular position, where the constraint {} is not independent of those before it. "
        "The mechanism may lock there, or contradict itself. If it should pass, try a smaller dt, or tol.",
        system.constraints()[*weakest].name);
}

} // namespace

std::string_view cause_of(const Report& report, const Plan& plan) {
    return cause_and_advice(report, plan).first;
}

std::string hint_for(const Modes& modes, PointView point) {
    const Equations& equations = modes.equations();
    const expr::Graph& graph = equations.piecewise.system.graph;
    const expr::Nodes& written = equations.piecewise.written_accelerations;
    if (is_finite(modes.evaluate(equations.tape(written), point))) return hint_at_constraints(modes, point);
    expr::Graph scratch = graph;
    expr::Nodes faults;
    for (const expr::NodeId id : graph.reachable(written)) {
        if (graph[id].op != expr::Op::Pow) continue;
        const expr::Expr base{scratch, graph[id].slots[0]};
        const expr::Expr exponent{scratch, graph[id].slots[1]};
        faults.push_back(
            lowest(select(apply(expr::Op::Greater, exponent, apply(expr::Op::Floor, exponent)), base, base.constant(0)))
                .id);
    }
    if (std::ranges::any_of(modes.evaluate(equations.tape(faults, &scratch), point),
                            [](double base) { return base < 0; }))
        return "A negative number has no fractional power. For a cube root write cbrt(u), and for any other odd "
               "power sign(u)*abs(u)^p; or stop before u is negative, with an event.";
    return {};
}

std::string describe_failure(const Report& report, const Plan& plan, const model::Columns& columns) {
    if (report.status == Status::not_converged) return report.hint;
    std::vector<std::string> values;
    for (std::size_t i = 0; i < std::min(report.state.size(), most_values_shown); ++i)
        values.push_back(fmt::format("{} = {:.9g}", columns.name(i), report.state[i]));
    if (report.state.size() > most_values_shown) values.emplace_back("...");
    const auto [cause, advice] = cause_and_advice(report, plan);
    return fmt::format("the run failed at t = {:.9g}: {}\n  Last good state: {}\n  {}", report.t, cause,
                       fmt::join(values, ", "), report.hint.empty() ? advice : report.hint);
}

} // namespace xddot::run
