#include "model/request/nearest.hpp"

#include "expr/least_squares.hpp"

#include <cmath>
#include <numeric>

namespace xddot::model {
namespace {

using Numbers = std::vector<double>;
using Indices = std::vector<std::size_t>;

/// A guess that is out by a factor of 1e30 halves its error a hundred times.
constexpr int most_iterations = 200;
constexpr int most_halvings = 50;
/// Far above the round-off of a gradient that others imply.
constexpr double least_rank_share = 1e-10;

double length_of(const Numbers& numbers) {
    return std::accumulate(numbers.begin(), numbers.end(), 0.0,
                           [](double sum, double one) { return std::hypot(sum, one); });
}

Numbers picked(const Numbers& values, const Indices& free) {
    Numbers own;
    for (const std::size_t i : free) own.push_back(values[i]);
    return own;
}

Numbers moved(Numbers values, const Indices& free, const Numbers& change, double share) {
    for (std::size_t i = 0; i < free.size(); ++i) values[free[i]] += share * change[i];
    return values;
}

/// The conditions to first order in the free values. Each is divided by the length of its gradient.
struct Linearised {
    Linearised(const Conditions& conditions, const Indices& free, const Numbers& values) {
        Numbers all;
        conditions.evaluate(values, residuals, all);
        for (std::size_t j = 0; j < residuals.size(); ++j) {
            const auto first = all.begin() + static_cast<std::ptrdiff_t>(j * values.size());
            const Numbers row{first, first + std::ssize(values)};
            const double length = length_of(row);
            weights.push_back(std::isnormal(length) ? 1 / length : 1);
            for (const std::size_t i : free) matrix.push_back(std::isfinite(row[i]) ? weights[j] * row[i] : 0);
        }
    }

    [[nodiscard]] Numbers weighted(Numbers own) const {
        for (std::size_t j = 0; j < own.size(); ++j) own[j] *= weights[j];
        return own;
    }
    [[nodiscard]] Numbers solve(const Numbers& right) const {
        return expr::least_squares(matrix, right, least_rank_share).solution;
    }

    Numbers residuals;
    Numbers weights;
    Numbers matrix;
};

/// The part of the free values that lies along the conditions, and so could still be taken away.
Numbers along_conditions(const Conditions& conditions, const Indices& free, const Numbers& values) {
    const Linearised linear{conditions, free, values};
    Numbers own = picked(values, free);
    Numbers right(linear.residuals.size());
    for (std::size_t at = 0; at < linear.matrix.size(); ++at)
        right[at / own.size()] += linear.matrix[at] * own[at % own.size()];
    const Numbers across = linear.solve(right);
    for (std::size_t i = 0; i < own.size(); ++i) own[i] -= across[i];
    return own;
}

/// Along the conditions, which must hold.
void slide_toward_zero(const Conditions& conditions, const Indices& free, Numbers& values) {
    // Near the end the distance changes by less than its round-off, and only the slope shows progress.
    constexpr double round_off = 1e-14;
    double share = 1;
    for (int iteration = 0; iteration < most_iterations; ++iteration) {
        const Numbers slope = along_conditions(conditions, free, values);
        const double distance = length_of(picked(values, free));
        if (!(length_of(slope) > round_off * distance)) return;
        Numbers trial = moved(values, free, slope, -share);
        move_onto(conditions, free, trial);
        const double gain = 1 - length_of(picked(trial, free)) / distance;
        const bool is_better =
            conditions.hold(trial) &&
            (gain > round_off ||
             (gain > -round_off && length_of(along_conditions(conditions, free, trial)) < length_of(slope)));
        if (is_better) values = std::move(trial);
        else share /= 2;
        if (share < round_off) return;
    }
}

} // namespace

void move_onto(const Conditions& conditions, const Indices& free, Numbers& values) {
    for (int iteration = 0; iteration < most_iterations && !free.empty() && !conditions.hold(values); ++iteration) {
        const Linearised linear{conditions, free, values};
        const Numbers misses = linear.weighted(linear.residuals);
        if (!std::isfinite(length_of(misses))) return;
        const Numbers change = linear.solve(misses);
        bool is_better = false;
        for (int halvings = 0; halvings < most_halvings && !is_better; ++halvings) {
            const Numbers trial = moved(values, free, change, -std::ldexp(1, -halvings));
            Numbers residuals;
            Numbers gradients;
            conditions.evaluate(trial, residuals, gradients);
            is_better = length_of(linear.weighted(residuals)) < length_of(misses);
            if (is_better) values = trial;
        }
        if (!is_better) return;
    }
}

void choose_nearest_zero(const Conditions& conditions, const Indices& free, Numbers& values) {
    constexpr int guesses = 12;
    // A later guess must be nearer by more than the error of the search.
    constexpr double nearer_share = 1 - 1e-9;
    if (free.empty() || conditions.hold(values)) return;
    const double scale = length_of(values) > 0 ? length_of(values) / std::sqrt(values.size()) : 1;
    const Numbers start = values;
    const auto merit = [&](const Numbers& trial) {
        const Linearised linear{conditions, free, trial};
        const bool fits = conditions.hold(trial);
        const double length = length_of(fits ? picked(trial, free) : linear.weighted(linear.residuals));
        return std::pair{!fits, std::isnan(length) ? HUGE_VAL : length};
    };
    auto best = std::pair{true, HUGE_VAL};
    for (int guess = 0; guess < guesses; ++guess) {
        // From 0; from below, where a gradient that vanishes at 0 has a direction; and then from all around.
        Numbers trial = start;
        for (std::size_t i = 0; guess > 0 && i < free.size(); ++i) {
            const double spread =
                std::fmod(std::sqrt(2.0 + static_cast<double>(i) * std::sqrt(3.0)) * guess * guess, 1);
            trial[free[i]] = scale * (guess == 1   ? (i + 1 == free.size() ? -1 : 0)
                                      : guess == 2 ? -0.5 - spread
                                                   : 4 * spread - 2);
        }
        move_onto(conditions, free, trial);
        if (conditions.hold(trial)) slide_toward_zero(conditions, free, trial);
        if (auto own = merit(trial); std::pair{own.first, own.second / nearer_share} < best)
            std::tie(best, values) = std::pair{own, trial};
    }
}

} // namespace xddot::model
