#include "run/stepping/damped_newton.hpp"

#include "run/point.hpp"

namespace xddot::run {
namespace {

using Vector = std::vector<double>;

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

} // namespace

Vector damped_newton(const Residual& residual, Vector v, double noise) {
    Vector r = residual(v);
    const double scale = largest(v) + largest(r);
    for (int iteration = 0; iteration < 100 && std::isfinite(scale) && largest(r) > epsilon * largest(v); ++iteration) {
        const Vector step = newton_step(residual, v, r, largest(v) + std::min(largest(r), largest(v) + 1));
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
    return std::isfinite(scale + noise) && largest(r) <= 256 * epsilon * scale + 4 * noise ? v : Vector{};
}

} // namespace xddot::run
