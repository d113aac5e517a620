#include "run/stepping/implicit.hpp"

#include "run/point.hpp"
#include "run/stepping/bracket.hpp"

#include <cmath>
#include <functional>
#include <limits>
#include <numeric>

namespace xddot::run {
namespace {

using Vector = std::vector<double>;
using Residual = std::function<Vector(const Vector&)>;

/// Infinite if any element is not finite.
double largest(std::span<const double> values) {
    double size = 0;
    for (const double value : values) size = std::isnan(value) ? HUGE_VAL : std::max(size, std::abs(value));
    return size;
}

/// Gaussian elimination with row exchanges. The last column is the right side.
Vector solve_augmented(std::vector<Vector> rows) {
    const std::size_t n = rows.size();
    for (std::size_t pivot = 0; pivot < n; ++pivot) {
        const auto rest = std::span{rows}.subspan(pivot);
        std::swap(rows[pivot],
                  *std::ranges::max_element(rest, {}, [&](const Vector& row) { return std::abs(row[pivot]); }));
        for (std::size_t i = 0; i < n; ++i) {
            const double factor = i == pivot ? 0 : rows[i][pivot] / rows[pivot][pivot];
            for (std::size_t j = pivot; j <= n; ++j) rows[i][j] -= factor * rows[pivot][j];
        }
    }
    Vector solution(n);
    for (std::size_t i = 0; i < n; ++i) solution[i] = rows[i][n] / rows[i][i];
    return solution;
}

/// Newton's step with a Jacobian from differences, which is finite where the symbolic one is 0/0.
Vector newton_step(const Residual& residual, const Vector& v, const Vector& r, double scale) {
    std::vector<Vector> rows(v.size());
    for (std::size_t j = 0; j < v.size(); ++j) {
        Vector moved = v;
        moved[j] += 1e-8 * scale;
        const Vector changed = residual(moved);
        for (std::size_t i = 0; i < v.size(); ++i) rows[i].push_back((changed[i] - r[i]) / (moved[j] - v[j]));
    }
    for (std::size_t i = 0; i < v.size(); ++i) rows[i].push_back(-r[i]);
    return solve_augmented(std::move(rows));
}

/// Shortens each step until the residual falls. Empty if it stalls above round-off. `hidden` is the size of
/// terms that may cancel in the residual.
Vector damped_newton(const Residual& residual, Vector v, double hidden = 0) {
    Vector r = residual(v);
    const double scale = largest(v) + largest(r) + hidden;
    for (int iteration = 0; iteration < 100 && std::isfinite(scale) && largest(r) > epsilon * largest(v); ++iteration) {
        const Vector step = newton_step(residual, v, r, largest(v) + hidden + std::min(largest(r), largest(v) + 1));
        bool improved = false;
        for (int halvings = 0; halvings < 12 && !improved; ++halvings) {
            Vector trial = v;
            for (std::size_t i = 0; i < v.size(); ++i) trial[i] += std::ldexp(step[i], -halvings);
            Vector trial_r = residual(trial);
            improved = largest(trial_r) < largest(r);
            if (improved) std::tie(v, r) = std::pair{std::move(trial), std::move(trial_r)};
        }
        if (!improved) break;
    }
    return std::isfinite(scale) && largest(r) <= 256 * epsilon * scale ? v : Vector{};
}

class KickSolver {
public:
    KickSolver(const derive::GuardPlan& plan, const HalfKick& kick)
        : plan_(plan), kick_(kick), u_(kick.u.begin(), kick.u.end()), inputs_(u_) {
        inputs_.insert(inputs_.end(), kick.context.begin(), kick.context.end());
        inputs_.resize(inputs_.size() + plan.jump_count);
    }

    KickSolution run() {
        const Residual live = [this](const Vector& v) { return residual(plan_.forces, v); };
        if (plan_.jump_count == 0 && comes_to_rest(live)) return {.v = Vector(u_.size()), .on_jump = true};
        if (!std::isfinite(largest(live(u_)))) return {};
        KickSolution solution = plan_.size == 1        ? by_bracketing()
                                : plan_.jump_count > 0 ? across_jumps()
                                                       : KickSolution{.v = damped_newton(live, u_)};
        solution.has_none = solution.v.empty();
        return solution;
    }

private:
    Vector evaluate(const expr::Tape& tape, const Vector& v) {
        std::ranges::copy(v, inputs_.begin());
        return tape(inputs_);
    }

    Vector residual(const expr::Tape& forces, const Vector& v) {
        Vector r = evaluate(forces, v);
        for (std::size_t i = 0; i < r.size(); ++i) r[i] = v[i] - u_[i] - kick_.k * r[i];
        return r;
    }

    /// Whether the residual points outward all around v = 0, as under friction that can hold the load. The
    /// force at rest itself is not asked for: that of `-v/abs(v)`, or of a puck on a table, is 0/0.
    bool comes_to_rest(const Residual& live) {
        const double radius = std::max(1e-7 * largest(u_), 1e-100);
        const auto points_outward = [&](Vector direction, Vector& load) {
            const double size = largest(direction);
            for (double& part : direction) part *= radius / size;
            const Vector r = live(direction);
            for (std::size_t i = 0; i < r.size(); ++i) load[i] -= r[i];
            return std::inner_product(r.begin(), r.end(), direction.begin(), 0.0) > 0;
        };
        Vector load(u_.size());
        for (std::size_t probe = 0; probe < 2 * u_.size(); ++probe) {
            Vector axis(u_.size());
            axis[probe / 2] = probe % 2 == 0 ? 1 : -1;
            if (!points_outward(axis, load)) return false;
        }
        return largest(load) == 0 || points_outward(load, load);
    }

    /// Follows the force from u until the residual changes sign, so a root on another branch is never taken.
    KickSolution by_bracketing() {
        const auto r = [&](double v) {
            double force = 0;
            inputs_[0] = v;
            plan_.forces.evaluate(inputs_, {&force, 1});
            return v - u_[0] - kick_.k * force;
        };
        const double at_u = r(u_[0]);
        const double size = std::abs(u_[0]) + std::abs(at_u);
        const auto stuck_at = [&](double v) {
            return r(std::nextafter(v, -HUGE_VAL)) < -16 * epsilon * size &&
                   r(std::nextafter(v, HUGE_VAL)) > 16 * epsilon * size;
        };
        if (const double last = kick_.last_v[0]; stuck_at(last) && std::abs(last - u_[0]) <= 4 * size)
            return {.v = {last}, .on_jump = true};
        if (at_u == 0) return {.v = u_};

        const auto passed = [&](double v) { return !(r(v) * std::copysign(1, at_u) > 0); };
        double near = u_[0];
        double far = near - at_u;
        for (int doublings = 1; !passed(far); ++doublings) {
            if (doublings > 6) return {};
            near = std::exchange(far, u_[0] - std::ldexp(at_u, doublings) - std::copysign(epsilon * size, at_u));
        }
        std::tie(near, far) = bisect_doubles(near, far, passed);
        // The sign also changes across a pole, or where the force ends; neither is a solution.
        if (!(std::abs(r(far)) + std::abs(r(near)) < 1e12 * size)) return {};
        const double v = std::abs(r(far)) < std::abs(r(near)) ? far : near;
        return {.v = {v}, .on_jump = std::abs(r(far) - r(near)) > 1e3 * epsilon * size};
    }

    /// Each jump has a mode from -1 to 1 that mixes its two sides. One after another, the modes are set so
    /// that the solution lies on the side that was assumed, or else on the jump itself.
    KickSolution across_jumps() {
        for (const double side : {-1.0, 1.0}) {
            modes_.assign(plan_.jump_count, side);
            kick_size_ = std::max(kick_size_, largest(mixed_residual(u_)));
        }
        Vector v = u_;
        for (int sweep = 0; sweep < 200; ++sweep) {
            const Vector before = modes_;
            for (std::size_t jump = 0; jump < modes_.size(); ++jump)
                if (v = settle(jump); v.empty()) return {};
            double change = 0;
            for (std::size_t jump = 0; jump < modes_.size(); ++jump)
                change = std::max(change, std::abs(modes_[jump] - before[jump]));
            if (modes_.size() > 1 && change > 1e-9) continue;
            const bool on_jump = std::ranges::any_of(modes_, [](double mode) { return std::abs(mode) < 1; });
            for (std::size_t i = 0; on_jump && i < v.size(); ++i)
                if (std::abs(v[i]) < 1e-8 * widest_jump_) v[i] = 0;
            return {.v = v, .on_jump = on_jump};
        }
        return {};
    }

    Vector settle(std::size_t jump) {
        Vector v;
        const auto value_with = [&](double mode) {
            modes_[jump] = mode;
            v = damped_newton([this](const Vector& trial) { return mixed_residual(trial); }, u_, kick_size_);
            return v.empty() ? std::numeric_limits<double>::quiet_NaN() : evaluate(plan_.jumps_in_modes, v)[jump];
        };
        const double above = value_with(1);
        if (!(above < 0)) return v;
        const double below = value_with(-1);
        if (!(below > 0)) return v;
        widest_jump_ = std::max(widest_jump_, below - above);
        // The value is very nearly linear in the mode, so its first slope serves throughout.
        double mode = -1;
        double value = below;
        for (int iteration = 0; iteration < 30 && std::abs(value) > 1e-13 * (below - above); ++iteration) {
            mode += 2 * value / (below - above);
            value = value_with(mode);
        }
        return v;
    }

    Vector mixed_residual(const Vector& v) {
        const std::span sides = std::span{inputs_}.last(modes_.size());
        std::ranges::transform(modes_, sides.begin(), [](double mode) { return mode < 0 ? -1 : 1; });
        const Vector pure = residual(plan_.forces_in_modes, v);
        Vector mixed = pure;
        for (std::size_t jump = 0; jump < modes_.size(); ++jump) {
            const double share = (1 - std::abs(modes_[jump])) / 2;
            if (share == 0) continue;
            sides[jump] = -sides[jump];
            const Vector other = residual(plan_.forces_in_modes, v);
            sides[jump] = -sides[jump];
            for (std::size_t i = 0; i < mixed.size(); ++i) mixed[i] += share * (other[i] - pure[i]);
        }
        return mixed;
    }

    const derive::GuardPlan& plan_;
    const HalfKick& kick_;
    Vector u_;
    Vector inputs_;
    Vector modes_;
    double kick_size_ = 0;
    double widest_jump_ = 0;
};

} // namespace

KickSolution solve_half_kick(const derive::GuardPlan& plan, const HalfKick& kick) {
    return KickSolver{plan, kick}.run();
}

} // namespace xddot::run
