#include "expr/lu.hpp"

#include <array>
#include <cmath>
#include <utility>

namespace xddot::expr {
namespace {

/// The lanes that are worked on together, where there are so many. It fills a cache line.
constexpr std::size_t lane_group = 8;

/// Some lanes of an array whose numbers are `stride` doubles apart.
template <class Number> struct Strided {
    Number* first;
    std::size_t stride;

    Number* operator[](std::size_t index) const { return first + index * stride; }
};

template <std::size_t lanes> [[gnu::always_inline]] inline void factor_group(Strided<double> a, std::size_t size) {
    for (std::size_t k = 0; k < size; ++k) {
        for (std::size_t lane = 0; lane < lanes; ++lane) {
            std::size_t best = k;
            for (std::size_t i = k + 1; i < size; ++i)
                if (std::abs(a[i * size + k][lane]) > std::abs(a[best * size + k][lane])) best = i;
            a[size * size + k][lane] = static_cast<double>(best);
            for (std::size_t j = 0; best != k && j < size; ++j)
                std::swap(a[k * size + j][lane], a[best * size + j][lane]);
            a[k * size + k][lane] = 1 / a[k * size + k][lane];
        }
        for (std::size_t i = k + 1; i < size; ++i) {
            std::array<double, lanes> factor{};
            for (std::size_t lane = 0; lane < lanes; ++lane)
                factor[lane] = a[i * size + k][lane] *= a[k * size + k][lane];
            for (std::size_t j = k + 1; j < size; ++j) {
                double* __restrict const own = a[i * size + j];
                const double* __restrict const above = a[k * size + j];
                for (std::size_t lane = 0; lane < lanes; ++lane) own[lane] -= factor[lane] * above[lane];
            }
        }
    }
}

/// `spread` is 0 where one matrix serves all lanes, and otherwise 1.
template <std::size_t lanes, std::size_t spread>
[[gnu::always_inline]] inline void solve_group(Strided<double> b, Strided<const double> a, std::size_t size) {
    for (std::size_t k = 0; k < size; ++k)
        for (std::size_t lane = 0; lane < lanes; ++lane)
            std::swap(b[k][lane], b[static_cast<std::size_t>(a[size * size + k][spread * lane])][lane]);
    // By columns, so that no operation waits for the one before.
    const auto eliminate = [&](std::size_t k, std::size_t first, std::size_t past) {
        std::array<double, lanes> known{};
        for (std::size_t lane = 0; lane < lanes; ++lane) known[lane] = b[k][lane];
        for (std::size_t i = first; i < past; ++i) {
            double* __restrict const own = b[i];
            const double* __restrict const entry = a[i * size + k];
            for (std::size_t lane = 0; lane < lanes; ++lane) own[lane] -= entry[spread * lane] * known[lane];
        }
    };
    for (std::size_t k = 0; k < size; ++k) eliminate(k, k + 1, size);
    for (std::size_t k = size; k-- > 0;) {
        for (std::size_t lane = 0; lane < lanes; ++lane) b[k][lane] *= a[k * size + k][spread * lane];
        eliminate(k, 0, k);
    }
}

} // namespace

double* factor_lu(double* matrix, std::size_t size, std::size_t lanes) {
    std::size_t lane = 0;
    if (lanes == 1) factor_group<1>({matrix + lane++, 1}, size);
    for (; lane + lane_group <= lanes; lane += lane_group) factor_group<lane_group>({matrix + lane, lanes}, size);
    for (; lane < lanes; ++lane) factor_group<1>({matrix + lane, lanes}, size);
    return matrix;
}

double* solve_lu(double* right, const double* factors, std::size_t size, std::size_t lanes, std::size_t factor_lanes) {
    const auto own = [&](std::size_t lane) {
        return Strided<const double>{factors + (factor_lanes == 1 ? 0 : lane), factor_lanes};
    };
    std::size_t lane = 0;
    for (; lane + lane_group <= lanes; lane += lane_group)
        if (factor_lanes == 1) solve_group<lane_group, 0>({right + lane, lanes}, own(lane), size);
        else solve_group<lane_group, 1>({right + lane, lanes}, own(lane), size);
    for (; lane < lanes; ++lane) solve_group<1, 0>({right + lane, lanes}, own(lane), size);
    return right;
}

} // namespace xddot::expr
