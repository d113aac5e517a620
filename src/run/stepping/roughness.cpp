#include "run/stepping/roughness.hpp"

#include <algorithm>
#include <cmath>
#include <cstring>

namespace xddot::run {
namespace {

constexpr std::size_t scan_width = 4;
using ScanLanes = double __attribute__((vector_size(scan_width * sizeof(double))));

/// A range need not be exact, and so many rounds of each scan give it well enough.
constexpr std::size_t samples_of_range = 96;

/// `rounds` times `scan_width` steps.
struct ScanJob {
    const double* values;
    std::size_t series;
    std::size_t rounds;
    double* lows;
    double* highs;
    double* roughest;
};

template <class Number> [[gnu::always_inline]] inline void scan_place(const ScanJob& job, std::size_t place) {
    const std::size_t stride = scan_width * job.series;
    const auto load = [](Number& number, const double* from) { std::memcpy(&number, from, sizeof(Number)); };
    Number above;
    load(above, job.roughest + place);
    Number below = -above;
    const double* const values = job.values + place;
    for (const double* oldest = values; oldest < values + job.rounds * stride; oldest += stride) {
        Number first;
        Number second;
        Number third;
        Number newest;
        load(first, oldest);
        load(second, oldest + job.series);
        load(third, oldest + 2 * job.series);
        load(newest, oldest + 3 * job.series);
        const Number difference = (newest - first) - 3 * (third - second);
        above = above > difference ? above : difference;
        below = below < difference ? below : difference;
    }
    above = above > -below ? above : -below;
    std::memcpy(job.roughest + place, &above, sizeof(Number));

    Number low;
    Number high;
    load(low, job.lows + place);
    load(high, job.highs + place);
    for (std::size_t round = 0; round < job.rounds; round += job.rounds / samples_of_range + 1) {
        Number earlier;
        Number sum;
        load(earlier, values + round * stride + 2 * job.series);
        load(sum, values + round * stride + 3 * job.series);
        sum += earlier;
        low = low < sum ? low : sum;
        high = high > sum ? high : sum;
    }
    std::memcpy(job.lows + place, &low, sizeof(Number));
    std::memcpy(job.highs + place, &high, sizeof(Number));
}

[[gnu::always_inline]] inline void scan_in_vectors(const ScanJob& job) {
    for (std::size_t vector = 0; vector < job.series; ++vector) scan_place<ScanLanes>(job, vector * scan_width);
}

#if defined(__x86_64__)
[[gnu::target("avx2")]] void scan_with_avx2(const ScanJob& job) {
    scan_in_vectors(job);
}
#endif

void scan_rounds(const ScanJob& job) {
#if defined(__x86_64__)
    if (__builtin_cpu_supports("avx2")) return scan_with_avx2(job);
#endif
    scan_in_vectors(job);
}

} // namespace

RoughnessScan::RoughnessScan(std::size_t series, std::size_t steps)
    : series_(series), values_((history + steps) * series), lows_(scan_width * series, HUGE_VAL),
      highs_(scan_width * series, -HUGE_VAL), roughest_(scan_width * series) {}

void RoughnessScan::restart(std::span<const double> values, std::span<const double> rates, double step, double lead) {
    for (std::size_t i = 0; i < series_; ++i) {
        for (std::size_t back = 0; back < history; ++back)
            values_[(history - 1 - back) * series_ + i] =
                values[i] + (lead - static_cast<double>(back)) * step * rates[i];
        lows_[i] = std::min(lows_[i], 2 * values[i]);
        highs_[i] = std::max(highs_[i], 2 * values[i]);
    }
}

void RoughnessScan::scan(std::size_t steps) {
    ScanJob job{values_.data(), series_, steps / scan_width, lows_.data(), highs_.data(), roughest_.data()};
    if (job.rounds > 0) scan_rounds(job);
    job.values += job.rounds * scan_width * series_;
    job.rounds = 1;
    for (std::size_t place = 0; place < steps % scan_width * series_; ++place) scan_place<double>(job, place);
}

double RoughnessScan::roughness(std::size_t step, std::size_t series) const {
    const auto at = [&](std::size_t later) { return values_[(step + later) * series_ + series]; };
    return std::abs((at(3) - at(0)) - 3 * (at(2) - at(1)));
}

void RoughnessScan::move_on(std::size_t steps) {
    std::memmove(values_.data(), &values_[steps * series_], history * series_ * sizeof(double));
}

RoughnessScan::Extremes RoughnessScan::extremes(std::size_t series) const {
    Extremes all{HUGE_VAL, -HUGE_VAL, 0};
    for (std::size_t place = series; place < lows_.size(); place += series_)
        all = {std::min(all.low, lows_[place] / 2), std::max(all.high, highs_[place] / 2),
               std::max(all.roughness, roughest_[place])};
    return all;
}

} // namespace xddot::run
