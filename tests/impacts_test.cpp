#include "support.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numbers>

using std::numbers::pi;
using test::check_either_method;
using test::Numbers;
using xddot::Options;
using xddot::Solver;
using xddot::Status;

namespace {

/// Both are exact in free flight.
std::vector<Options> flights(double until) {
    return {{.dt = 0.01, .until = until, .refine = 3}, {.until = until, .tol = 1e-10, .refine = 20}};
}

/// Balls of diameter 1 above a floor, all elastic, under a gravity of 2.
std::string stack_of(const Numbers& masses, const Numbers& heights, const char* comparison) {
    std::string text = fmt::format("when q0 {} 0: vq0 = -vq0", comparison);
    for (std::size_t i = 0; i < masses.size(); ++i) {
        text += fmt::format("; q{0}'' = -2; q{0}(0) = {1}", i, heights[i] + static_cast<double>(i));
        if (i == 0) continue;
        const double share = 2 * masses[i] / (masses[i] + masses[i - 1]);
        text += fmt::format(
            "; when q{1} - q{0} {2} 1: vq{0} = vq{0} + {3}*(vq{1} - vq{0}), vq{1} = vq{1} - {4}*(vq{1} - vq{0})", i - 1,
            i, comparison, share, 2 - share);
    }
    return text;
}

Numbers heights_with_gaps(test::Dice& dice, std::size_t count) {
    Numbers heights{dice.between(1, 3)};
    while (heights.size() < count) heights.push_back(heights.back() + (dice.whole(0, 2) == 0 ? dice.between(0, 1) : 0));
    return heights;
}

} // namespace

TEST_SUITE_BEGIN("impacts");

TEST_CASE("a body in a wedge keeps its speed and stays inside, even if it hits the very tip") {
    test::Dice dice{1};
    Solver solver{"x'' = 0; y'' = 0; a = 0; b = 1; left = y*cos(a) - x*sin(a); right = x*sin(b) - y*cos(b);"
                  "when left < 0: vx = vx*cos(2a) + vy*sin(2a), vy = vx*sin(2a) - vy*cos(2a);"
                  "when right < 0: vx = vx*cos(2b) + vy*sin(2b), vy = vx*sin(2b) - vy*cos(2b); :show left, right"};
    for (int trial = 0; trial < 150; ++trial) {
        const double turn = dice.between(0, 2 * pi);
        const double opening = dice.scale(0.02, 3);
        const double start = turn + opening * dice.between(0.1, 0.9);
        const double miss = trial % 3 == 0 ? 0 : dice.scale(1e-16, 0.1);
        solver.set("a", turn);
        solver.set("b", turn + opening);
        CAPTURE(trial);
        for (Options options : flights(2.5)) {
            options.x0 = {std::cos(start), std::sin(start)};
            options.v0 = {-std::cos(start + miss), -std::sin(start + miss)};
            const auto run = solver.solve(options);
            const Numbers& end = run.report().state;
            CHECK_NEAR(std::hypot(end[2], end[3]), 1, 1e-12);
            // Unfolded in the walls, the path is straight.
            CHECK_NEAR(std::hypot(end[0], end[1]), std::sqrt(7.25 - 5 * std::cos(miss)), 1e-9);
            CHECK(std::min(std::ranges::min(run["left"]), std::ranges::min(run["right"])) > -1e-11);
        }
    }
}

TEST_CASE("equal balls in a stack move as if they passed through each other") {
    test::Dice dice{2};
    for (int trial = 0; trial < 8; ++trial) {
        const auto count = static_cast<std::size_t>(dice.whole(2, 5));
        const Numbers heights = heights_with_gaps(dice, count);
        Numbers alone;
        for (const double height : heights)
            alone.push_back(height - std::pow(std::remainder(7, 2 * std::sqrt(height)), 2));
        std::ranges::sort(alone);
        const Solver solver{stack_of(Numbers(count, 1), heights, trial % 2 == 0 ? "<" : "<=")};
        CAPTURE(solver.problem().text());
        for (const Options& options : flights(7)) {
            const auto run = solver.solve(options);
            for (std::size_t i = 0; i < count; ++i)
                CHECK_NEAR(run[fmt::format("q{}", i)].back() - static_cast<double>(i), alone[i], 1e-8);
        }
    }
}

TEST_CASE("any stack keeps its energy, and no ball enters another") {
    test::Dice dice{3};
    for (int trial = 0; trial < 12; ++trial) {
        Numbers masses(static_cast<std::size_t>(dice.whole(2, 5)));
        std::ranges::generate(masses, [&] { return dice.scale(0.1, 10); });
        const Numbers heights = heights_with_gaps(dice, masses.size());
        const Solver solver{stack_of(masses, heights, trial % 2 == 0 ? "<" : "<=")};
        CAPTURE(solver.problem().text());
        for (const Options& options : flights(6)) {
            const auto run = solver.solve(options);
            double gain = 0;
            double deepest = 0;
            Numbers below(run.size(), -1);
            for (std::size_t i = 0; i < masses.size(); ++i) {
                const Numbers& q = run[fmt::format("q{}", i)];
                gain += masses[i] * (std::pow(run[fmt::format("vq{}", i)].back(), 2) / 2 + 2 * (q.back() - q.front()));
                for (std::size_t row = 0; row < q.size(); ++row) deepest = std::min(deepest, q[row] - below[row] - 1);
                below = q;
            }
            CHECK_NEAR(gain, 0, 1e-8);
            CHECK(deepest > -1e-10);
        }
    }
}

TEST_CASE("impacts at one instant run their course") {
    check_either_method(
        "x'' = 0; y'' = 0; when y < 0: vy = -vy; when y > x: vx = vy, vy = vx; :x0 2,1; :v0 -2,-1; :until 2",
        {2, 1, 2, 1}, 1e-9);
    check_either_method(
        "x'' = 0; y'' = 0; when y == 0: vy = -vy; when y == x: vx = vy, vy = vx; :x0 2,1; :v0 -2,-1; :until 2",
        {2, 1, 2, 1}, 1e-9);
    // Galperin's blocks count the digits of pi, here all at once since the light one starts against the wall.
    for (const Options& options : flights(10))
        CHECK(Solver{"M = 1e4; a'' = 0; b'' = 0; b(0) = 2; vb(0) = -1; when a < 0: va = -va;"
                     "when b < a: va = ((1 - M)*va + 2M*vb)/(1 + M), vb = ((M - 1)*vb + 2va)/(1 + M)"}
                  .stream(options, {})
                  .events == 314);
    // A counter on the wall counts, although the body has been turned away by then.
    check_either_method("0; x(0) = 1; v(0) = -1; n = 0; when x < 0: v = -v; when 2x < 0: n = n + 1", {9, 1, 1}, 1e-9);
}

TEST_CASE("a surface may start at exactly 0") {
    for (const char* start :
         {"v(0) = 2; when x < 0", "v(0) = 2; when x <= 0", "v(0) = 2; when x == 0", "v(0) = -2; when x < 0"})
        check_either_method(fmt::format("-2; :until 5; {}: v = -v", start), {1, 0}, 1e-9);
    CHECK(Solver{"t^5; when x > 0: stop"}.stream({.tol = 1e-10}, {}).t < 1e-15);
    CHECK_HAS(Solver{"0; when t == 0: v = 1"}.stream({}, {}).warnings.at(0), "never fired");
    check_either_method("-x; v(0) = 1; n = 0; when x == 0: n = n + 1", {std::sin(10), std::cos(10), 3});
}

TEST_CASE("an event puts a body to rest") {
    for (const char* event : {"when y <= 0: v = 0, y = 0", "when y < 0: v = 0", "when y == 0: v = 0"})
        check_either_method(fmt::format("y'' = y > 0 ? -2 : 0; y(0) = 1; {}", event), {0, 0}, 1e-9, 1e-9);
    check_either_method("-on; on = 1; v(0) = 1; when v < 0: v = 0, on = 0", {0.5, 0, 0}, 1e-9);
}

TEST_CASE("== fires at roots, and not at poles or branch cuts") {
    const std::vector<std::pair<std::string, int>> counts{
        {"tan(t) == 1", 3},      {"tan(t) == 0", 3},         {"1/(t - 1) == 0", 0},
        {"1/(t - 1) == 2", 1},   {"1e-9/(t - 1) == 5", 1},   {"atan(1/(t - 1)) == 0", 0},
        {"cbrt(t - 1) == 0", 1}, {"(t - 1)^3 == 0", 1},      {"atan2(sin(t), cos(t)) == 1", 2},
        {"mod(t, 3) == 1.5", 3}, {"atan(tan(t)) == 0.5", 4}, {"tanh(1e9*(t - 1)) == 0.5", 1}};
    for (const auto& count : counts) {
        CAPTURE(count.first);
        const Solver solver{fmt::format("0; when {}: mark", count.first)};
        for (const Options& options : flights(10)) CHECK(solver.stream(options, {}).events == count.second);
    }
}

TEST_CASE("events that pile up end the run, however they do it") {
    const std::vector<std::pair<std::string, double>> ends{
        {"-1; v(0) = 1; when v < 0: v = 0", 1},
        {"T' = on - 0.5; on = 1; when T > 1: on = 0; when T < 1: on = 1", 2},
        {"-2; when x < 0: v = -v", 0},
        {"-9.81; x(0) = 1; when x < 0.01sin(t): v = 0.018cos(t) - 0.8v; :until 1000", 4.064}};
    for (const auto& end : ends) {
        CAPTURE(end.first);
        for (const Options& options : {Options{.dt = 1e-3}, Options{.tol = 1e-8}}) {
            const auto report = test::failure(end.first, options).report();
            CHECK(report.status == Status::events_pile_up);
            CHECK_NEAR(report.t, end.second, 1e-3);
            CHECK(report.events < 3000);
        }
    }
    // Flights of 2/n never reach round-off, and never reach t = 1000 either.
    const auto slow =
        test::failure("-2; x(0) = 1; when x < 0: v = -v/(1 + abs(v))", {.until = 1000, .tol = 1e-8, .last = true});
    CHECK(slow.report().status == Status::events_pile_up);
    CHECK(slow.report().events < 200'000);
}

TEST_CASE("a motion is as accurate on a clock that started long ago") {
    test::Dice dice{4};
    const Solver spring{"-1000^2*x; x(0) = 1; when x < 0: v = -v"};
    const Solver block{"-x - 0.1*sign(v); x(0) = 1; when x < -0.5: v = -v/2"};
    for (int trial = 0; trial < 10; ++trial) {
        const double t0 = std::round(dice.scale(1e3, 1e12)) * (trial % 2 == 0 ? 1 : -1);
        CAPTURE(t0);
        const auto run = spring.solve({.t0 = t0, .tol = 1e-10, .at = {t0 + 0.125, t0 + 0.5}});
        CHECK(run["t"] == Numbers{t0 + 0.125, t0 + 0.5});
        CHECK(test::distance(run["x"], {std::abs(std::cos(125)), std::abs(std::cos(500))}) < 1e-7);
        CHECK(block.stream({.t0 = t0, .dt = 0.01, .until = t0 + 8}, {}).state ==
              block.stream({.dt = 0.01, .until = 8}, {}).state);
    }
    check_either_method("0; when t > 1.7e9 + 0.25: v = 1; :t0 1.7e9; :until 1.7e9 + 1", {0.75, 1}, 1e-12, 1e-12);
}

TEST_SUITE_END();
