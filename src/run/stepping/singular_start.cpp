#include "run/stepping/singular_start.hpp"

#include "run/stepping/damped_newton.hpp"

namespace xddot::run {
namespace {

/// The first try is this share of the run from the start, below any scale of time that the run could resolve.
constexpr double nearest_share = 1e-30;
/// Each try is this much farther than the last,
constexpr double stretch = 8;
/// until round-off is this small beside the value, or beside its change.
constexpr double clear_of_value = 1e-8;
constexpr double clear_of_change = 0.01;
/// A limit that is approached as the seventh root of t shrinks its changes by this; a logarithm does not.
constexpr double slowest_contraction = 0.75;

struct Estimate {
    std::vector<double> values; ///< Empty if there is none.
    std::vector<double> noise;
};

class LimitFinder {
public:
    LimitFinder(const Modes& modes, const Point& start)
        : modes_(modes), layout_(modes.equations().layout), start_(start) {
        for (const std::size_t v : layout_.velocities())
            if (!std::isfinite(start[layout_.rate_of(v)])) unknown_.push_back(v);
    }

    /// The accelerations that are their own result after the time `span`.
    [[nodiscard]] Estimate consistent_after(double span, double guess) const {
        const auto residual = [&](const std::vector<double>& trial) {
            Point point = after(span, trial);
            modes_.accelerate(point);
            std::vector<double> misses;
            misses.reserve(trial.size());
            for (const std::size_t v : unknown_) misses.push_back(point[layout_.rate_of(v)] - trial[misses.size()]);
            return misses;
        };
        const std::vector<double> first(unknown_.size(), guess);
        const double noise = std::ranges::max(noise_after(span, first));
        Estimate estimate{.values = damped_newton(residual, first, noise), .noise = {}};
        if (!estimate.values.empty()) estimate.noise = noise_after(span, estimate.values);
        return estimate;
    }

    [[nodiscard]] Point with(const std::vector<double>& accelerations) const {
        Point point = start_;
        for (std::size_t i = 0; i < unknown_.size(); ++i) point[layout_.rate_of(unknown_[i])] = accelerations[i];
        return point;
    }

    [[nodiscard]] Point after(double span, const std::vector<double>& accelerations) const {
        Point point = with(accelerations);
        point[0] += span;
        for (const std::size_t x : layout_.positions())
            point[x] += span * (point[layout_.rate_of(x)] + span / 2 * point[layout_.rate_of(layout_.rate_of(x))]);
        for (const std::size_t v : layout_.velocities()) point[v] += span * point[layout_.rate_of(v)];
        return point;
    }

private:
    [[nodiscard]] std::vector<double> noise_after(double span, const std::vector<double>& accelerations) const {
        const Point all = modes_.rate_noise(after(span, accelerations));
        std::vector<double> noise;
        noise.reserve(unknown_.size());
        for (const std::size_t v : unknown_) noise.push_back(all[v]);
        return noise;
    }

    const Modes& modes_;
    const StateLayout& layout_;
    const Point& start_;
    std::vector<std::size_t> unknown_; ///< The places of the velocities whose rates have no value.
};

template <class Test> bool all_values(const Estimate& estimate, Test test) {
    return std::ranges::all_of(std::views::iota(std::size_t{0}, estimate.values.size()), test);
}

} // namespace

std::optional<Point> take_limit_of_accelerations(const Modes& modes, const Plan& plan, Point& point) {
    if (!is_finite(modes.equations().layout.state().of(point))) return std::nullopt;
    const LimitFinder finder{modes, point};
    const double length = plan.end == plan.start ? 1 : std::abs(plan.end - plan.start);
    const double nearest = std::max(nearest_share * length, stretch * epsilon * std::abs(plan.start));
    std::array<Estimate, 3> tries; // The nearest first.
    for (int count = 0; nearest * std::pow(stretch, count) < length; ++count) {
        const double distance = nearest * std::pow(stretch, count);
        std::shift_left(tries.begin(), tries.end(), 1);
        tries[2] = finder.consistent_after(plan.direction * distance, 1);
        if (std::ranges::any_of(tries, [](const Estimate& one) { return one.values.empty(); })) continue;
        const auto change = [&](std::size_t from, std::size_t i) {
            return tries[from].values[i] - tries[from + 1].values[i];
        };
        const Estimate& best = tries[0];
        const auto is_clear = [&](std::size_t i) {
            return best.noise[i] <=
                   std::max(clear_of_value * std::abs(best.values[i]), clear_of_change * std::abs(change(0, i)));
        };
        if (!all_values(best, is_clear)) continue;

        const Estimate other = finder.consistent_after(plan.direction * distance / (stretch * stretch), -1);
        const auto has_limit = [&](std::size_t i) {
            const double doubt =
                stretch * (best.noise[i] + tries[2].noise[i]) + clear_of_value * std::abs(best.values[i]);
            return std::abs(change(0, i)) <= slowest_contraction * std::abs(change(1, i)) + doubt &&
                   (other.values.empty() ||
                    std::abs(other.values[i] - best.values[i]) <= doubt + std::abs(change(0, i)));
        };
        if (!all_values(best, has_limit)) return std::nullopt;
        Point clear = finder.after(plan.direction * distance / (stretch * stretch), best.values);
        std::vector<double> limits = best.values;
        for (std::size_t i = 0; i < limits.size(); ++i) limits[i] += change(0, i) / (stretch - 1);
        point = finder.with(limits);
        return clear;
    }
    return std::nullopt;
}

} // namespace xddot::run
