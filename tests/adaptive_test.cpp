#include "support.hpp"

#include <fmt/format.h>

#include <numbers>

using std::numbers::pi;
using test::distance;
using test::end_of;
using test::Numbers;
using xddot::Solver;
using xddot::Status;

TEST_SUITE_BEGIN("adaptive");

TEST_CASE("the error follows the tolerance, for each update at each width") {
    const std::vector<std::pair<std::string, Numbers>> cases{
        {"-x + 3*cos(2*t); x(0) = -1", {-std::cos(20), 2 * std::sin(20)}},
        {"-2*v - 2*x; v(0) = 1", {std::exp(-10) * std::sin(10), std::exp(-10) * (std::cos(10) - std::sin(10))}},
        {"1 - v^2", {std::log(std::cosh(10)), std::tanh(10)}},
    };
    for (const auto& problem : cases) {
        CAPTURE(problem.first);
        const Solver solver{problem.first};
        for (const xddot::Cpu cpu : test::cpus())
            for (const double tol : {1e-6, 1e-9, 1e-12})
                CHECK(distance(solver.stream({.tol = tol, .cpu = cpu}, {}).state, problem.second) < 10 * tol);
    }
}

TEST_CASE("every function works in lanes") {
    const std::string sum = "tan(x/2) + asin(x/2) + acos(x/2) + atan(x) + atan2(x, 2) + sinh(x) + cosh(x) + tanh(x) + "
                            "asinh(x) + acosh(3 + x) + "
                            "atanh(x/2) + exp(x) + log(2 + x) + log10(2 + x) + log2(2 + x) + cbrt(2 + x) + hypot(x, 1) "
                            "+ (2 + x)^x + erf(x) + cos(x)";
    const Solver solver{"-(" + sum + ")/9; :until 1"};
    const Numbers by_scalar_functions = solver.stream({.dt = 0.01, .order = 8}, {}).state;
    for (const xddot::Cpu cpu : test::cpus())
        CHECK(distance(solver.stream({.tol = 1e-13, .cpu = cpu}, {}).state, by_scalar_functions) < 1e-12);
}

TEST_CASE("below round-off the steps do not collapse") {
    const auto report = Solver{"-x"}.stream({.x0 = {1}, .until = 100, .tol = 1e-20}, {});
    CHECK(distance(report.state, {std::cos(100), -std::sin(100)}) < 3e-14);
    CHECK(report.steps < 200);
}

TEST_CASE("a close encounter is followed, forward and backward") {
    const Solver solver{
        "r = hypot(x, y); x'' = -x/r^3; y'' = -y/r^3; x(0) = 1.999; vy(0) = sqrt(0.001/1.999); :tol 1e-13"};
    for (const double until : {2 * pi, -2 * pi})
        CHECK(distance(solver.stream({.until = until}, {}).state, {1.999, 0, 0, std::sqrt(0.001 / 1.999)}) < 1e-7);
}

TEST_CASE("kinks and switches are located") {
    const std::vector<std::pair<std::string, Numbers>> cases{
        {"-sign(x); x(0) = 0.5; :until 8", {0.5, 0}},
        {"x > 0 ? -x : -4*x; x(0) = 1; :until 3*pi/2", {1, 0}},
        {"-x - 3*min(x, 0); x(0) = 1; :until 3*pi/2", {1, 0}},
        {"-x - 3*max(x, 0); x(0) = -1; :until -3*pi/2", {-1, 0}},
        {"abs(t - 1); :until 2", {1, 1}},
        {"floor(t); :until 3", {2.5, 3}},
        {"ceil(t); :until 2", {2.5, 3}},
        {"mod(t, 1); :until 2", {5.0 / 6, 1}},
        {"-v*abs(v); v(0) = -1; :until 1", {-std::log(2), -0.5}},
    };
    for (const auto& problem : cases) {
        CAPTURE(problem.first);
        const auto report = Solver{problem.first}.stream({.tol = 1e-12}, {});
        CHECK(distance(report.state, problem.second) < 1e-10);
        CHECK(report.steps < 40);
    }
}

TEST_CASE("a short pulse is never stepped over") {
    for (const char* pulse :
         {"t > 500 && t < 500.001 ? 1000 : 0", "abs(t - 500) < 0.0005 ? 1000 : 0", "(t - 500)^2 < 0.0005^2 ? 1000 : 0",
          "max(0, 1000 - 1e6*abs(t - 500))", "mod(t, 100) < 0.0001 ? 1000 : 0",
          "exp(-((t - 500)/0.001)^2)*1000/sqrt(pi)", "1/(1 + ((t - 500)/0.0005)^2) > 0.5 ? 1000 : 0",
          "5*(erf((t - 500)/0.01) - erf((t - 500.1)/0.01))", "sin(t*pi/100) > cos(pi/100*0.01) ? 10 : 0"}) {
        CAPTURE(std::string{pulse});
        CHECK_NEAR(end_of(pulse, {.until = 999, .tol = 1e-10})[1], 1, 1e-6);
    }
}

TEST_CASE("a force that has no value beyond its switch") {
    // Hertz contact is elastic.
    CHECK_NEAR(end_of("x < 0 ? 1000*(-x)^1.5 : 0", {.x0 = {1}, .v0 = {-1}, .tol = 1e-11})[1], 1, 1e-8);
    CHECK(test::failure("t > 0 ? sqrt(1 - t) : 0", {.tol = 1e-9}).report().t == doctest::Approx(1));
}

TEST_CASE("dry friction sticks, slips again and does not crawl") {
    for (const char* friction : {"0.3*sign(v)", "(v > 0 ? 0.3 : -0.3)", "(v > 0 ? 0.3 : v < 0 ? -0.3 : 0)"}) {
        const auto report =
            Solver{fmt::format("-x - {}", friction)}.stream({.x0 = {1}, .until = 1e6, .tol = 1e-12}, {});
        CHECK_NEAR(report.state[0], -0.2, 1e-11);
        CHECK(report.state[1] == 0);
        CHECK(report.steps < 50);
    }
    CHECK(distance(end_of("t - sign(v)", {.until = 3, .tol = 1e-12}), {8.0 / 6, 2}) < 1e-10);
    CHECK(distance(end_of("-x - (v == 0 ? max(-0.5, min(0.5, -x)) : 0.3*sign(v))", {.x0 = {1}, .tol = 1e-12}),
                   {-0.4, 0}) < 1e-10);
    // A belt carries the block until the spring pulls it loose at x = 1.
    CHECK(distance(end_of("-x - sign(v - 0.5)", {.v0 = {0.5}, .until = 3, .tol = 1e-12}),
                   {1 + 0.5 * std::sin(1), 0.5 * std::cos(1)}) < 1e-10);
    CHECK(distance(end_of("f = sign(vx - vy); x'' = -f; 3*y'' = f", {.v0 = {1, 0}, .until = 2, .tol = 1e-12}),
                   {0.78125, 0.40625, 0.25, 0.25}) < 1e-11);
    CHECK(distance(end_of("x'' = -sign(vx); y'' = -sign(vy)", {.v0 = {1, -2}, .tol = 1e-12}), {0.5, -2, 0, 0}) < 1e-11);
}

TEST_CASE("rows at given times have the full accuracy") {
    const auto run = Solver{"-x; :at 0:10:101"}.solve({.x0 = {1}, .tol = 1e-12});
    REQUIRE(run.size() == 101);
    CHECK(run.report().steps < 15);
    for (std::size_t i = 0; i < run.size(); ++i) CHECK_NEAR(run["x"][i], std::cos(static_cast<double>(i) / 10), 1e-11);
}

TEST_CASE("dense rows come from a polynomial that is as good as the steps, and change no step") {
    // The oscillator is held to its energy, and the logistic curve to its closed form.
    const auto worst_error = [](const xddot::Solution& run) {
        double worst = 0;
        for (std::size_t i = 0; i < run.size(); ++i)
            worst = std::max({worst, std::abs(2 * std::pow(run["v"][i], 2) + std::pow(run["x"][i], 4) - 1) / 4,
                              std::abs(run["z"][i] - 1 / (1 + 99 * std::exp(-run["t"][i])))});
        return worst;
    };
    const Solver solver{"x'' = -x^3; z' = z*(1 - z); x(0) = 1; z(0) = 0.01; :until 20"};
    const Solver dense{solver.problem().with(":at 0:20:20001")};
    for (const double tol : {1e-4, 1e-8, 1e-12, 1e-15}) {
        CAPTURE(tol);
        const auto rows = dense.solve({.tol = tol});
        const auto steps = solver.solve({.tol = tol});
        CHECK(worst_error(rows) < 4 * (worst_error(steps) + tol));
        CHECK(rows.report().state == steps.report().state);
    }
}

TEST_CASE("a blow-up and endless switching each end with their cause") {
    const auto blow_up = test::failure("2*x^3", {.x0 = {1}, .v0 = {1}, .tol = 1e-10}).report();
    CHECK(blow_up.status == Status::step_too_small);
    CHECK_NEAR(blow_up.t, 1, 1e-8);
    CHECK_NEAR(end_of("-1000*v - x", {.x0 = {1}, .until = 1000, .tol = 1e-3})[0], std::exp(-1), 1e-3);
    CHECK_NEAR(end_of("-1000*x - 1001*v", {.x0 = {1}, .v0 = {-1}, .until = 1, .tol = 1e-9})[0], std::exp(-1), 1e-7);
    CHECK(test::failure("-sign(x) - 100*v", {.x0 = {1e-3}, .until = 100, .tol = 1e-8}).report().status ==
          Status::step_too_small);
}

TEST_CASE("a motion far below the absolute tolerance is followed all the same") {
    for (const char* tolerance : {"1e-9", "1e-15"}) {
        const auto end = [&](const std::string& text) {
            const xddot::Report report = Solver{text + "; :until 10; :tol " + tolerance}.stream({}, {});
            CHECK(report.warnings.empty());
            return report.state[0] / 1e-20;
        };
        CHECK_NEAR(end("-900x; x(0) = 1e-20"), std::cos(300), 1e-6);
        CHECK_NEAR(end("-900x; v(0) = 30e-20"), std::sin(300), 1e-6);
        CHECK_NEAR(end("1e-20*(1 - 900)*sin(30t) - x"), std::sin(300) - 30 * std::sin(10), 1e-6);
        // 2,500 switches, each of an excursion far below the tolerance.
        CHECK_NEAR(end("-5e-15*sign(x); x(0) = 1e-20"), 1, 1e-6);
    }
}

TEST_CASE("a tiny motion that cannot be followed closely gets the plain tolerance, and a warning") {
    // The force is round-off until x passes 1e-16.
    const xddot::Report noisy = Solver{"-sin(x + pi)"}.stream({.x0 = {1e-20}, .tol = 1e-12}, {});
    CHECK(noisy.steps < 1000);
    CHECK_HAS(noisy.warnings.at(0), "absolute");
}

TEST_CASE("a force with an infinite slope is followed to the tolerance") {
    // No step has a small relative error at the start of a root.
    for (const double tol : {1e-6, 1e-8, 1e-10, 1e-12})
        CHECK_NEAR(test::end_of("sqrt(t - 1)", {.t0 = 1, .until = 2, .tol = tol})[0], 4.0 / 15, 10 * tol);
}

TEST_SUITE_END();
