#include "run/tables.hpp"

#include <algorithm>
#include <span>
#include <vector>

namespace xddot::run {
namespace {

using jit::Composition;
using jit::Extrapolation;

// Each composition is symmetric, so its weights are given up to the middle one.
// Suzuki 1990
constexpr std::array order_4{0.414490771794375737142354063, 0.414490771794375737142354063,
                             -0.657963087177502948569416252};
// Kahan and Li 1997
constexpr std::array order_6{0.39216144400731413927925056, 0.33259913678935943859974864, -0.70624617255763935980996482,
                             0.08221359629355080023149045, 0.79854399093482996339895035};
// Kahan and Li 1997
constexpr std::array order_8{
    0.13020248308889008087881763, 0.56116298177510838456196441,  -0.38947496264484728640807860,
    0.15884190655515560089621075, -0.39590389413323757733623154, 0.18453964097831570709183254,
    0.25837438768632204729397911, 0.29501172360931029887096624,  -0.60550853383003451169892108};
// Sofroniou and Spaletta 2005
constexpr std::array order_10{
    0.07879572252168641926390768,  0.31309610341510852776481247,  0.02791838323507806610952027,
    -0.22959284159390709415121340, 0.13096206107716486317465686,  -0.26973340565451071434460973,
    0.07497334315589143566613711,  0.11199342399981020488957508,  0.36613344954622675119314812,
    -0.39910563013603589787862981, 0.10308739852747107731580277,  0.41143087395589023782070412,
    -0.00486636058313526176219566, -0.39203335370863990644808194, 0.05194250296244964703718290,
    0.05066509075992449633587434,  0.04967437063972987905456880,  0.04931773575959453791768001};

Composition compose(std::span<const double> half) {
    Composition composition;
    const std::size_t count = 2 * half.size() - 1;
    long double end = 0;
    for (std::size_t stage = 0; stage < count; ++stage) {
        composition.sizes.at(stage) = half[std::min(stage, count - 1 - stage)];
        end += composition.sizes.at(stage);
        composition.ends.at(stage) = stage + 1 < count ? static_cast<double>(end) : 1;
    }
    composition.sizes.at(count) = half.front();
    composition.count = static_cast<std::int64_t>(count);
    return composition;
}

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

const Composition* composition_of(int order) {
    static const std::array all{compose(order_4), compose(order_6), compose(order_8), compose(order_10)};
    return order == 2 ? nullptr : &all.at(static_cast<std::size_t>(order / 2 - 2));
}

const Extrapolation& extrapolation_for(double tolerance) {
    // The quick sequence amplifies round-off about 100 times. The other takes twice the steps and amplifies it 7 times.
    static const Extrapolation quick = extrapolate({1, 2, 3, 4, 5, 6, 7, 8});
    static const Extrapolation quiet = extrapolate({1, 2, 3, 4, 6, 8, 12, 16});
    return tolerance < 5e-14 ? quiet : quick;
}

} // namespace xddot::run
