// A chain and a cloud of bodies, beside loops written by hand. This file alone is built with -ffast-math.
#include "measure.hpp"

#include <xddot/xddot.hpp>

#include <array>
#include <cmath>

#ifdef __AVX512F__
#include <immintrin.h>
#endif

namespace bench {
namespace {

/// Numbers that start on a cache line, with room for one more line at each end.
class Lines {
public:
    explicit Lines(std::size_t count) : lines_(count / width + 3) {}
    [[nodiscard]] double* data() { return lines_[1].values.data(); }

private:
    static constexpr std::size_t width = 8;
    struct alignas(64) Line {
        std::array<double, width> values{};
    };
    std::vector<Line> lines_;
};

constexpr double chain_step = 0.01;

double chain_force(const double* q, double alpha) {
    const double right = q[1] - q[0];
    const double left = q[0] - q[-1];
    return (right - left) * (1 + alpha * (right + left));
}

void kick_then_drift(double* __restrict q, double* __restrict u, std::size_t count, double alpha) {
    for (std::size_t i = 0; i < count; ++i) u[i] += chain_step * chain_force(q + i, alpha);
    for (std::size_t i = 0; i < count; ++i) q[i] += chain_step * u[i];
}

void kick_and_drift(const double* __restrict q, double* __restrict next, double* __restrict u, std::size_t count,
                    double alpha) {
    for (std::size_t i = 0; i < count; ++i) {
        u[i] += chain_step * chain_force(q + i, alpha);
        next[i] = q[i] + chain_step * u[i];
    }
}

std::vector<double> chain_by_hand(std::size_t count, std::int64_t steps, bool is_fused) {
    const double alpha = at_run_time(0.25);
    std::array memory{Lines{count}, Lines{count}, Lines{count}};
    auto [q, next, u] = std::array{memory[0].data(), memory[1].data(), memory[2].data()};
    for (std::size_t i = 0; i < count; ++i) q[i] = 0.3 * std::sin(0.1 * static_cast<double>(i + 1));
    for (std::size_t i = 0; i < count; ++i) u[i] = -chain_step / 2 * chain_force(q + i, alpha);
    for (std::int64_t step = 0; step < steps; ++step) {
        if (is_fused) kick_and_drift(q, next, u, count, alpha);
        else kick_then_drift(q, u, count, alpha);
        if (is_fused) std::swap(q, next);
    }
    return {q[0], q[count / 2 - 1], q[count - 1]};
}

constexpr double cloud_step = 0.001;
constexpr double softening = 0.05;

struct Cloud {
    std::size_t count;
    double* __restrict m;
    double* __restrict x;
    double* __restrict y;
    double* __restrict z;
    double* __restrict ax;
    double* __restrict ay;
    double* __restrict az;
};

/// Each body sums over all. With `once`, it takes only those before it, and gives them their share.
template <bool once> void attract(const Cloud c) {
    for (std::size_t i = 0; i < c.count; ++i) {
        double ax = 0;
        double ay = 0;
        double az = 0;
        const auto [m, x, y, z] = std::array{c.m[i], c.x[i], c.y[i], c.z[i]};
        const std::size_t end = once ? i : c.count;
#pragma GCC ivdep
        for (std::size_t j = 0; j < end; ++j) {
            const double dx = c.x[j] - x;
            const double dy = c.y[j] - y;
            const double dz = c.z[j] - z;
            const double square = dx * dx + dy * dy + dz * dz + softening * softening;
            const double scale = 1 / (square * std::sqrt(square));
            ax += c.m[j] * scale * dx;
            ay += c.m[j] * scale * dy;
            az += c.m[j] * scale * dz;
            if (!once) continue;
            c.ax[j] -= m * scale * dx;
            c.ay[j] -= m * scale * dy;
            c.az[j] -= m * scale * dz;
        }
        std::tie(c.ax[i], c.ay[i], c.az[i]) = std::tuple{ax, ay, az};
    }
}

#ifdef __AVX512F__
// NOLINTBEGIN(portability-simd-intrinsics)
/// Each pair once, and the inverse root from its estimate.
void attract_with_intrinsics(const Cloud c) {
    for (std::size_t i = 0; i < c.count; ++i) {
        __m512d ax = _mm512_setzero_pd();
        __m512d ay = ax;
        __m512d az = ax;
        const auto [m, x, y, z] = std::array{c.m[i], c.x[i], c.y[i], c.z[i]};
        for (std::size_t j = 0; j < i; j += 8) {
            const __m512d dx = _mm512_load_pd(c.x + j) - x;
            const __m512d dy = _mm512_load_pd(c.y + j) - y;
            const __m512d dz = _mm512_load_pd(c.z + j) - z;
            const __m512d square = dx * dx + (dy * dy + (dz * dz + softening * softening));
            const __m512d root =
                _mm512_maskz_rsqrt14_pd(static_cast<__mmask8>(i - j < 8 ? (1U << (i - j)) - 1 : 0xFF), square);
            const __m512d miss = 1 - square * (root * root);
            const __m512d scale = root * root * root * (1 + miss * (1.5 + miss * (1.875 + miss * 2.1875)));
            const __m512d pull = _mm512_load_pd(c.m + j) * scale;
            ax += pull * dx;
            ay += pull * dy;
            az += pull * dz;
            _mm512_store_pd(c.ax + j, _mm512_load_pd(c.ax + j) - m * scale * dx);
            _mm512_store_pd(c.ay + j, _mm512_load_pd(c.ay + j) - m * scale * dy);
            _mm512_store_pd(c.az + j, _mm512_load_pd(c.az + j) - m * scale * dz);
        }
        std::tie(c.ax[i], c.ay[i], c.az[i]) =
            std::tuple{_mm512_reduce_add_pd(ax), _mm512_reduce_add_pd(ay), _mm512_reduce_add_pd(az)};
    }
}
// NOLINTEND(portability-simd-intrinsics)
#endif

std::vector<double> cloud_by_hand(std::size_t count, std::int64_t steps, void (*accelerate)(Cloud)) {
    std::vector<Lines> memory(10, Lines{count});
    const auto part = [&](std::size_t i) { return memory[i].data(); };
    const Cloud cloud{count, part(0), part(1), part(2), part(3), part(4), part(5), part(6)};
    for (std::size_t i = 0; i < count; ++i) {
        const auto index = static_cast<double>(i + 1);
        cloud.m[i] = (1 + 0.5 * std::sin(index)) / static_cast<double>(count);
        std::tie(cloud.x[i], cloud.y[i], cloud.z[i]) =
            std::tuple{std::sin(1.1 * index), std::sin(2.3 * index), std::sin(3.7 * index)};
    }
    for (std::int64_t step = 0; step < steps; ++step) {
        accelerate(cloud);
        for (std::size_t axis = 0; axis < 3; ++axis) {
            for (std::size_t i = 0; i < count; ++i) {
                part(7 + axis)[i] += (step == 0 ? cloud_step / 2 : cloud_step) * part(4 + axis)[i];
                part(1 + axis)[i] += cloud_step * part(7 + axis)[i];
            }
        }
    }
    return {cloud.x[0], cloud.y[count / 2 - 1], cloud.z[count - 1]};
}

Contender by_xddot(std::string name, const xddot::Solver& solver, xddot::Options options) {
    options.last = options.only = true;
    std::ignore = solver.solve(options);
    return {std::move(name), [&solver, options] {
                const xddot::Solution rows = solver.solve(options);
                return std::vector{rows.column(1)[0], rows.column(2)[0], rows.column(3)[0]};
            }};
}

} // namespace

/// The arguments are the text, its N, and the steps.
void chain(Arguments arguments) {
    const auto count = std::stoul(arguments[1]);
    const auto steps = std::stoll(arguments[2]);
    const xddot::Solver solver{arguments[0]};
    race({by_xddot("xddot", solver,
                   {.dt = chain_step, .steps = steps, .show = {"q[1]", "q[N/2]", "q[N]"}, .threads = 1}),
          {"two loops", [&] { return chain_by_hand(count, steps, false); }},
          {"one loop", [&] { return chain_by_hand(count, steps, true); }}},
         7);
}

void cloud(Arguments arguments) {
    const auto count = std::stoul(arguments[1]);
    const auto steps = std::stoll(arguments[2]);
    const xddot::Solver solver{arguments[0]};
    const auto on = [&](int threads) {
        return xddot::Options{
            .dt = cloud_step, .steps = steps, .show = {"r[1].x", "r[N/2].y", "r[N].z"}, .threads = threads};
    };
    std::vector<Contender> contenders{
        by_xddot("one thread", solver, on(1)),
        by_xddot("two threads", solver, on(2)),
        {"a plain vector loop", [&] { return cloud_by_hand(count, steps, attract<false>); }},
        {"each pair once", [&] { return cloud_by_hand(count, steps, attract<true>); }}};
#ifdef __AVX512F__
    contenders.push_back(
        {"each pair once, in intrinsics", [&] { return cloud_by_hand(count, steps, attract_with_intrinsics); }});
#endif
    race(contenders, 7);
}

} // namespace bench
