#include "run/horner.hpp"

#include <cstring>
#include <ranges>
#include <utility>

namespace xddot::run {
namespace {

constexpr std::size_t lane_count = 4;
using Lanes = double __attribute__((vector_size(lane_count * sizeof(double))));
constexpr std::make_index_sequence<std::tuple_size_v<HornerGroup> / lane_count> each_vector;

/// A pack rather than a loop, which GCC would leave in memory.
template <std::size_t... i>
[[gnu::always_inline]] inline void in_registers(std::span<const double> coefficients, const HornerGroup& arguments,
                                                HornerGroup& values, std::index_sequence<i...> /*vectors*/) {
    struct Sum {
        Lanes argument;
        Lanes value;
    };
    std::array<Sum, sizeof...(i)> sums{};
    (std::memcpy(&sums[i].argument, &arguments[lane_count * i], sizeof(Lanes)), ...);
    for (const double coefficient : std::views::reverse(coefficients))
        ((sums[i].value = sums[i].value * sums[i].argument + coefficient), ...);
    (std::memcpy(&values[lane_count * i], &sums[i].value, sizeof(Lanes)), ...);
}

#if defined(__x86_64__)
[[gnu::target("avx2")]] void with_avx2(std::span<const double> coefficients, const HornerGroup& arguments,
                                       HornerGroup& values) {
    in_registers(coefficients, arguments, values, each_vector);
}
#endif

} // namespace

void horner(std::span<const double> coefficients, const HornerGroup& arguments, HornerGroup& values) {
#if defined(__x86_64__)
    if (__builtin_cpu_supports("avx2")) return with_avx2(coefficients, arguments, values);
#endif
    in_registers(coefficients, arguments, values, each_vector);
}

} // namespace xddot::run
