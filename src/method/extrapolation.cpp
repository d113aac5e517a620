#include "method/extrapolation.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

namespace xddot::method {
namespace {

using Counts = std::array<double, Extrapolation::lanes>;

/// The weight of one lane in the polynomial in h^power through the lanes from `first` on, taken at h = 0.
long double weight(const Counts& counts, int power, std::size_t lane, std::size_t first) {
    if (lane < first) return 0;
    const long double own = std::pow(counts.at(lane), power);
    long double product = 1;
    for (std::size_t other = first; other < counts.size(); ++other)
        if (other != lane) product *= own / (own - std::pow(counts.at(other), power));
    return product;
}

Extrapolation extrapolate(const Counts& counts, int power) {
    Extrapolation table{.counts = counts};
    for (std::size_t lane = 0; lane < counts.size(); ++lane) {
        table.fractions.at(lane) = 1 / counts.at(lane);
        table.weights.at(lane) = static_cast<double>(weight(counts, power, lane, 0));
        table.error_weights.at(lane) =
            static_cast<double>(weight(counts, power, lane, 0) - weight(counts, power, lane, 1));
        table.rough_weights.at(lane) =
            static_cast<double>(weight(counts, power, lane, 1) - weight(counts, power, lane, 2));
    }
    return table;
}

Extrapolation with_times(Extrapolation table) {
    std::vector<double> times;
    for (std::size_t lane = 0; lane < Extrapolation::lanes; ++lane) {
        for (std::size_t round = 0; round < Extrapolation::most_steps; ++round) {
            const double time = std::min(static_cast<double>(round + 1) / table.counts.at(lane), 1.0);
            const auto place = std::ranges::find(times, time) - times.begin();
            if (place == std::ssize(times)) times.push_back(time);
            table.times.at(static_cast<std::size_t>(place)) = time;
            table.time_places.at(round * Extrapolation::lanes + lane) = place;
        }
    }
    table.time_count = std::ssize(times);
    return table;
}

/// For explicit steps whose tolerance round-off may reach. The estimate of the lower order has (n₁/n₀)² times the noise
/// of the other, and at full weight would shorten the spans by as much.
Extrapolation near_round_off(const Counts& counts) {
    Extrapolation table = with_times(extrapolate(counts, 2));
    for (double& weight : table.rough_weights) weight *= std::pow(counts[0] / counts[1], 2);
    return table;
}

} // namespace

const Extrapolation& extrapolation_for(const Method& method, double tolerance) {
    // Bulirsch's counts take twice the steps, and amplify round-off 7 times in h^2 and 130 times in h, where
    // consecutive ones do so about 100 and 10,000 times.
    constexpr Counts bulirsch{1, 2, 3, 4, 6, 8, 12, 16};
    if (method.is_stiff) {
        static const Extrapolation quick = extrapolate({2, 3, 4, 5, 6, 7, 8, 9}, 1);
        static const Extrapolation quiet = extrapolate(bulirsch, 1);
        return tolerance < 5e-10 ? quiet : quick;
    }
    constexpr Counts consecutive{1, 2, 3, 4, 5, 6, 7, 8};
    static const Extrapolation quick = with_times(extrapolate(consecutive, 2));
    static const Extrapolation tight = near_round_off(consecutive);
    static const Extrapolation quiet = near_round_off(bulirsch);
    constexpr double clear_of_round_off = 100 * least_quick_tolerance; // A close encounter has that much more noise.
    return tolerance >= clear_of_round_off ? quick : tolerance >= least_quick_tolerance ? tight : quiet;
}

const Extrapolation& compensated_extrapolation_for(double tolerance, bool is_smooth) {
    // With a finest sequence far beyond the next, the noise of the forces is not amplified at all.
    static const Extrapolation quietest = near_round_off({1, 2, 3, 4, 6, 8, 12, 24});
    // Its spans are half as long again, for twice the noise. Beside a pole they gain nothing.
    static const Extrapolation striding = near_round_off({3, 4, 5, 6, 7, 9, 15, 24});
    constexpr double least_for_striding = 1e-16; // Below it, only the least error matters.
    // Half the rounds of the quietest, for five times its noise, which is a tenth of that of consecutive counts.
    static const Extrapolation brisk = near_round_off({1, 2, 3, 4, 5, 6, 9, 12});
    constexpr double least_for_brisk = least_quick_tolerance / 20;
    if (is_smooth) return tolerance >= least_for_striding ? striding : quietest;
    return tolerance >= least_for_brisk ? brisk : quietest;
}

} // namespace xddot::method
