#pragma once

#include <xddot/xddot.hpp>

#include <doctest/doctest.h>

#include <cmath>
#include <string>
#include <string_view>
#include <vector>

/// Both numbers are printed when it fails.
#define CHECK_NEAR(got, wanted, within)                                                                                \
    CHECK_MESSAGE(std::abs((got) - (wanted)) <= (within), "got ", (got), ", wanted ", (wanted), ", off by ",           \
                  (got) - (wanted))
#define CHECK_HAS(text, part) CHECK_MESSAGE(std::string{text}.find(part) != std::string::npos, std::string{text})
#define CHECK_LACKS(text, part) CHECK_MESSAGE(std::string{text}.find(part) == std::string::npos, std::string{text})

namespace test {

using Numbers = std::vector<double>;
using Names = std::vector<std::string>;

/// Sanitizers hold on to freed memory, and reserve terabytes of addresses.
#if defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__)
constexpr bool is_sanitized = true;
#else
constexpr bool is_sanitized = false;
#endif

/// The coordinates, then the velocities, at the end of a run.
inline Numbers end_of(std::string_view statements, const xddot::Options& options = {}) {
    return xddot::Solver{statements}.stream(options, {}).state;
}

/// The message of the InputError that the work throws, or nothing.
template <class Work> std::string refusal_of(Work work) {
    try {
        work();
    } catch (const xddot::InputError& error) {
        return error.what();
    }
    return {};
}

inline std::string refusal(std::string_view statements, const xddot::Options& options = {}) {
    return refusal_of([&] { std::ignore = xddot::Solver{statements}.columns(options); });
}

inline xddot::RunError failure(std::string_view statements, const xddot::Options& options = {}) {
    try {
        std::ignore = xddot::Solver{statements}.solve(options);
    } catch (const xddot::RunError& error) {
        return error;
    }
    throw std::logic_error("the run was expected to fail");
}

inline double distance(const Numbers& a, const Numbers& b) {
    REQUIRE(a.size() == b.size());
    double largest = 0;
    for (std::size_t i = 0; i < a.size(); ++i)
        largest = std::isnan(a[i] - b[i]) ? HUGE_VAL : std::max(largest, std::abs(a[i] - b[i]));
    return largest;
}

/// Those that this machine can run.
inline std::vector<xddot::Cpu> cpus() {
    std::vector<xddot::Cpu> usable;
    for (const xddot::Cpu cpu : {xddot::Cpu::baseline, xddot::Cpu::avx2, xddot::Cpu::avx512})
        if (refusal_of([&] { end_of("0", {.steps = 1, .cpu = cpu}); }).empty()) usable.push_back(cpu);
    return usable;
}

} // namespace test
