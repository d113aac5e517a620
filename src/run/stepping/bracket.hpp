#pragma once

#include <bit>
#include <cmath>
#include <cstdint>
#include <numeric>
#include <utility>

namespace xddot::run {

/// Narrows the bracket to two neighbouring doubles, of which `passed` holds for the second alone.
/// It halves the count of doubles between them, so 64 halvings do, even for a change at 0.
template <class Passed> std::pair<double, double> bisect_doubles(double near, double far, Passed passed) {
    const auto rank = [](double value) { return std::bit_cast<std::int64_t>(std::abs(value)) * (value < 0 ? -1 : 1); };
    for (;;) {
        const std::int64_t middle_rank = std::midpoint(rank(near), rank(far));
        if (middle_rank == rank(near)) return {near, far};
        const double middle =
            std::copysign(std::bit_cast<double>(std::abs(middle_rank)), static_cast<double>(middle_rank));
        (passed(middle) ? far : near) = middle;
    }
}

} // namespace xddot::run
