#pragma once

#include <xddot/xddot.hpp>

#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>
#include <random>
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
using Pairs = std::vector<std::pair<std::string, std::string>>;

/// Sanitizers hold on to freed memory, and reserve terabytes of addresses.
#if defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__)
constexpr bool is_sanitized = true;
#else
constexpr bool is_sanitized = false;
#endif

/// The state at the end of a run.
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

/// Each statement must be refused with a message that holds its cause.
inline void check_refusals(const Pairs& causes) {
    for (const auto& pair : causes) {
        CAPTURE(pair.first);
        CHECK_HAS(refusal(pair.first), pair.second);
    }
}

inline xddot::RunError failure(std::string_view statements, const xddot::Options& options = {}) {
    try {
        std::ignore = xddot::Solver{statements}.solve(options);
    } catch (const xddot::RunError& error) {
        return error;
    }
    throw std::logic_error("the run was expected to fail");
}

/// Whether or not some cases fail.
inline xddot::Solution rows_of(const xddot::Solver& solver, const xddot::Options& options = {}) {
    try {
        return solver.solve(options);
    } catch (const xddot::RunError& error) {
        return error.solution();
    }
}

inline double distance(const Numbers& a, const Numbers& b) {
    REQUIRE(a.size() == b.size());
    double largest = 0;
    for (std::size_t i = 0; i < a.size(); ++i)
        largest = std::isnan(a[i] - b[i]) ? HUGE_VAL : std::max(largest, std::abs(a[i] - b[i]));
    return largest;
}

/// The two problems of each pair must end in the same state.
inline void check_alike(const Pairs& problems, const xddot::Options& options) {
    for (const auto& pair : problems) {
        CAPTURE(pair.first);
        CHECK(distance(end_of(pair.first, options), end_of(pair.second, options)) < 1e-12);
    }
}

/// Verlet, each higher order and adaptive steps, for a run of about one time unit, with the error that each may make.
inline std::vector<std::pair<xddot::Options, double>> methods() {
    return {{{.dt = 1e-4}, 1e-6},
            {{.dt = 2e-3, .order = 4}, 1e-9},
            {{.dt = 0.01, .order = 6}, 1e-10},
            {{.dt = 0.02, .order = 8}, 1e-10},
            {{.dt = 0.02, .order = 10}, 1e-10},
            {{.tol = 1e-12}, 1e-10}};
}

/// By every method, alone and in a sweep.
inline void check_end(const std::string& statements, const Numbers& exact) {
    CAPTURE(statements);
    const xddot::Solver solver{statements + "; unused = 0"};
    for (auto method : methods()) {
        CAPTURE(method.first.order.value_or(method.first.tol ? 16 : 2));
        const xddot::Report single = solver.stream(method.first, {});
        CHECK(distance(single.state, exact) < method.second);
        CHECK(single.warnings.empty());
        method.first.sweep = {{.name = "unused", .first = 0, .last = 1, .count = 3}};
        const xddot::Solution lanes = solver.solve(method.first);
        Numbers last;
        for (const std::string& name : solver.problem().states()) last.push_back(lanes[name].at(2));
        CHECK(distance(last, exact) < method.second);
    }
}

/// Seeded numbers. `xddot-tests --rand-seed=N` gives others.
class Dice {
public:
    explicit Dice(unsigned seed) : random_(1000 * doctest::getContextOptions()->rand_seed + seed) {}

    double between(double low, double high) { return std::uniform_real_distribution{low, high}(random_); }
    /// As likely in each decade.
    double scale(double low, double high) { return std::exp(between(std::log(low), std::log(high))); }
    int whole(int low, int high) { return std::uniform_int_distribution{low, high}(random_); }

private:
    std::mt19937 random_;
};

inline const std::vector<xddot::Options> either_method{{.dt = 1e-3}, {.tol = 1e-10}};

/// Fixed and adaptive steps must both end in this state, without a warning.
inline void check_either_method(const std::string& statements, const Numbers& exact, double fixed_error = 1e-5,
                                double adaptive_error = 1e-8) {
    CAPTURE(statements);
    const xddot::Solver solver{statements};
    for (const xddot::Options& options : either_method) {
        const bool is_adaptive = options.tol.has_value();
        CAPTURE(is_adaptive);
        const xddot::Report report = solver.stream(options, {});
        CHECK(distance(report.state, exact) <= (is_adaptive ? adaptive_error : fixed_error));
        CHECK(report.warnings.empty());
    }
}

/// Those that this machine can run.
inline std::vector<xddot::Cpu> cpus() {
    std::vector<xddot::Cpu> usable;
    for (const xddot::Cpu cpu : {xddot::Cpu::baseline, xddot::Cpu::avx2, xddot::Cpu::avx512})
        if (refusal_of([&] { end_of("0", {.steps = 1, .cpu = cpu}); }).empty()) usable.push_back(cpu);
    return usable;
}

} // namespace test
