#include "method/extrapolation.hpp"

#include <algorithm>
#include <vector>

namespace xddot::method {
namespace {

/// The weight of one lane in the polynomial through the lanes from `first` on, taken at a step of zero.
long double weight(const std::array<double, Extrapolation::lanes>& counts, std::size_t lane, std::size_t first) {
    if (lane < first) return 0;
    const long double own = counts.at(lane) * counts.at(lane);
    long double product = 1;
    for (std::size_t other = first; other < counts.size(); ++other)
        if (other != lane) product *= own / (own - counts.at(other) * counts.at(other));
    return product;
}

Extrapolation extrapolate(const std::array<double, Extrapolation::lanes>& counts) {
    Extrapolation table{.counts = counts};
    std::vector<double> times;
    for (std::size_t lane = 0; lane < counts.size(); ++lane) {
        table.fractions.at(lane) = 1 / counts.at(lane);
        table.weights.at(lane) = static_cast<double>(weight(counts, lane, 0));
        table.error_weights.at(lane) = static_cast<double>(weight(counts, lane, 0) - weight(counts, lane, 1));
        for (std::size_t round = 0; round < Extrapolation::most_steps; ++round) {
            const double time = std::min(static_cast<double>(round + 1) / counts.at(lane), 1.0);
            const auto place = std::ranges::find(times, time) - times.begin();
            if (place == std::ssize(times)) times.push_back(time);
            table.times.at(static_cast<std::size_t>(place)) = time;
            table.time_places.at(round * counts.size() + lane) = place;
        }
    }
    return table;
}

} // namespace

const Extrapolation& extrapolation_for(double tolerance) {
    // The quick sequence amplifies round-off about 100 times. The other takes twice the steps and amplifies it 7 times.
    static const Extrapolation quick = extrapolate({1, 2, 3, 4, 5, 6, 7, 8});
    static const Extrapolation quiet = extrapolate({1, 2, 3, 4, 6, 8, 12, 16});
    return tolerance < 5e-14 ? quiet : quick;
}

} // namespace xddot::method
