#include "run/stepping/implicit.hpp"

#include "run/point.hpp"
#include "run/stepping/bracket.hpp"
#include "run/stepping/damped_newton.hpp"

namespace xddot::run {
namespace {

/// Follows the force from u until the residual changes sign, so a root on another branch is never taken.
template <class Function> std::vector<double> by_bracketing(Function r, double u) {
    const double at_u = r(u);
    if (at_u == 0) return {u};
    const double size = std::abs(u) + std::abs(at_u);
    const auto passed = [&](double v) { return !(r(v) * std::copysign(1, at_u) > 0); };
    double near = u;
    double far = near - at_u;
    for (int doublings = 1; !passed(far); ++doublings) {
        if (doublings > 6) return {};
        near = std::exchange(far, u - std::ldexp(at_u, doublings) - std::copysign(epsilon * size, at_u));
    }
    std::tie(near, far) = bisect_doubles(near, far, passed);
    // The sign also changes across a pole, or where the force ends; neither is a solution.
    if (!(std::abs(r(far)) + std::abs(r(near)) < 1e12 * size)) return {};
    return {std::abs(r(far)) < std::abs(r(near)) ? far : near};
}

} // namespace

KickSolution solve_half_kick(const derive::GuardPlan& plan, const HalfKick& kick) {
    const auto residual = [&](const std::vector<double>& v) {
        std::vector<double> r(v.size());
        plan.forces.evaluate(v, r, kick.context);
        for (std::size_t i = 0; i < r.size(); ++i) r[i] = v[i] - kick.u[i] - kick.k * r[i];
        return r;
    };
    const auto single_residual = [&](double v) {
        double force = 0;
        plan.forces.evaluate({&v, 1}, {&force, 1}, kick.context);
        return v - kick.u[0] - kick.k * force;
    };
    const std::vector<double> u = to_point(kick.u);
    if (!is_finite(residual(u))) return {};
    KickSolution solution;
    if (plan.size == 1) {
        solution.v = by_bracketing(single_residual, u[0]);
    } else {
        // Plain Newton may have found it, and only not known that the force is a small difference of large terms.
        for (const std::span start : {kick.guess, kick.u}) {
            std::vector<double> inputs = to_point(start);
            inputs.insert(inputs.end(), kick.context.begin(), kick.context.end());
            const double noise = std::abs(kick.k) * std::ranges::max(plan.forces.round_off(inputs));
            solution.v = damped_newton(residual, to_point(start), noise);
            if (!solution.v.empty()) break;
        }
    }
    solution.has_none = solution.v.empty();
    return solution;
}

} // namespace xddot::run
