#include "analyse/minimiser.hpp"

#include "run/point.hpp"

#include <cminpack.h>

#include <algorithm>
#include <cmath>
#include <exception>
#include <utility>

namespace xddot::analyse {
namespace {

/// Near a root the error is about the square of the last step, and in a fit a millionth of the standard error.
constexpr double least_relative_step = 1e-10;
constexpr double least_relative_gain = 1e-13;
/// A step at most doubles an unknown, so this reaches over 30 decades and back.
constexpr int most_evaluations = 200;

class Minimiser {
public:
    Minimiser(const Residuals& residuals, double enough) : residuals_(residuals), enough_(enough) {}

    std::optional<Linearisation> run(Vector point, Stride stride) {
        if (!evaluate(point, true)) return std::nullopt;
        if (!is_close_enough() && !point.empty()) iterate(point, first_factor(stride));
        if (error_) std::rethrow_exception(error_);
        return evaluate(Vector{best_.point}, true) ? last_ : best_;
    }

private:
    bool evaluate(const Vector& point, bool with_jacobian) {
        const auto serves = [&](const Linearisation& known) {
            return known.point == point && (!with_jacobian || known.jacobian.rows > 0);
        };
        if (has_any_ && serves(last_)) return true;
        auto found = has_any_ && serves(best_) ? best_
                     : run::is_finite(point)   ? residuals_(point, with_jacobian)
                                               : std::nullopt;
        if (!found || !run::is_finite(found->residuals) || !run::is_finite(found->jacobian.entries)) return false;
        last_ = std::move(*found);
        if (!std::exchange(has_any_, true) || norm(last_.residuals) <= norm(best_.residuals)) best_ = last_;
        return true;
    }

    [[nodiscard]] bool is_close_enough() const {
        for (std::size_t i = 0; i < last_.residuals.size(); ++i)
            if (std::abs(last_.residuals[i]) > (enough_ > 0 ? enough_ * last_.ranges[i] : 0)) return false;
        return true;
    }

    /// MINPACK's first radius is this times the length of the guess, where each unknown counts by its effect.
    [[nodiscard]] double first_factor(Stride stride) const {
        double length = 0;
        for (std::size_t j = 0; j < last_.point.size(); ++j) {
            const double effect = norm(last_.jacobian.column(j));
            length = std::hypot(length, (effect == 0 ? 1 : effect) * last_.point[j]);
        }
        const double miss = norm(last_.residuals);
        constexpr double unbounded = 1e6;
        constexpr double telling_share = 1e-3; // A smaller guess is as good as 0, and gives no scale.
        const double radius = stride == Stride::bold          ? unbounded * std::max(miss, length)
                              : length > telling_share * miss ? length / 2
                                                              : miss;
        return radius / (length == 0 ? 1 : length);
    }

    void iterate(Vector& point, double factor) {
        // It wants no fewer residuals than unknowns, so the rest are 0.
        const std::size_t n = point.size();
        const std::size_t m = std::max(last_.residuals.size(), n);
        Vector values(m);
        Vector jacobian(m * n);
        Vector long_work(m);
        Matrix work{n, 5};
        std::vector<int> pivots(n);
        int evaluations = 0;
        int jacobians = 0;
        lmder(&Minimiser::answer, this, static_cast<int>(m), static_cast<int>(n), point.data(), values.data(),
              jacobian.data(), static_cast<int>(m), least_relative_gain, least_relative_step, 0, most_evaluations,
              &work(0, 0), 1, factor, 0, &evaluations, &jacobians, pivots.data(), &work(0, 1), &work(0, 2), &work(0, 3),
              &work(0, 4), long_work.data());
    }

    /// Returns whether to go on.
    bool fill(const Vector& point, bool wants_jacobian, std::span<double> values, std::span<double> jacobian) {
        const bool has_value = evaluate(point, wants_jacobian);
        if (wants_jacobian) {
            std::ranges::fill(jacobian, 0);
            for (std::size_t j = 0; has_value && j < point.size(); ++j)
                std::ranges::copy(last_.jacobian.column(j), &jacobian[j * values.size()]);
            return has_value;
        }
        // So great a loss makes the next step a tenth as long.
        std::ranges::fill(values, has_value ? 0 : 100 * norm(best_.residuals));
        if (has_value) std::ranges::copy(last_.residuals, values.begin());
        if (!has_value || !is_close_enough()) return true;
        best_ = last_;
        return false;
    }

    static int answer(void* self, int m, int n, const double* point, double* values, double* jacobian, int /*height*/,
                      int wanted) {
        auto& own = *static_cast<Minimiser*>(self);
        try {
            return own.fill({point, point + n}, wanted == 2, {values, values + m},
                            {jacobian, static_cast<std::size_t>(m) * static_cast<std::size_t>(n)})
                       ? 0
                       : -1;
        } catch (...) {
            own.error_ = std::current_exception();
            return -1;
        }
    }

    const Residuals& residuals_;
    double enough_;
    bool has_any_ = false;
    Linearisation last_;
    Linearisation best_;
    std::exception_ptr error_; ///< It cannot pass through C.
};

} // namespace

std::optional<Linearisation> minimise(const Residuals& residuals, const Vector& guess, Stride stride, double enough) {
    return Minimiser{residuals, enough}.run(guess, stride);
}

double noise_of(double accuracy) {
    return std::max(100 * accuracy, 1e-10);
}

Diagnosis::Diagnosis(const Linearisation& at, std::span<const double> scales, double accuracy) {
    const double noise = noise_of(accuracy);
    // A well-posed problem may magnify the errors of its steps this much.
    const double negligible_step = std::clamp(1e3 * accuracy, 1e-7, 1e-2);
    if (at.jacobian.rows == 0) return;
    Matrix scaled = at.jacobian;
    Vector left = at.residuals;
    for (std::size_t i = 0; i < scaled.rows; ++i) {
        const double range = at.ranges[i] > 0 ? at.ranges[i] : 1;
        left[i] /= range;
        for (std::size_t j = 0; j < scaled.columns; ++j) scaled(i, j) *= scales[j] / range;
    }
    const double miss = largest(left);
    const Svd svd{scaled};
    const std::size_t rank = svd.rank(noise);
    double step = 0;
    for (std::size_t k = 0; k < rank; ++k) {
        const double along = dot(svd.u.column(k), left);
        step = std::hypot(step, along / svd.values[k]);
        for (std::size_t i = 0; i < left.size(); ++i) left[i] -= along * svd.u(i, k);
    }
    is_root = step <= negligible_step && largest(left) <= 10 * noise + 1e-12 * miss;
    is_isolated = rank == scaled.columns;
}

} // namespace xddot::analyse
