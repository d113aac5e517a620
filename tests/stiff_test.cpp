#include "support.hpp"

#include <fmt/format.h>

#include <numbers>

using std::numbers::pi;
using test::distance;
using test::Numbers;
using xddot::Solver;

TEST_SUITE_BEGIN("stiff");

TEST_CASE("a stiff problem takes few steps, at each width and tolerance") {
    const std::vector<std::pair<std::string, Numbers>> cases{
        {"-x - 1e9*v; x(0) = 1; :until 1e9", {std::exp(-1), -1e-9 * std::exp(-1)}},
        {"-1e12*(v - cos(t)); :until 1", {std::sin(1), std::cos(1)}},
        {"z' = -1e9*(z - cos(t)) - sin(t); :until 100", {std::cos(100)}},
        {"z' = 1e9*(z - cos(t)) - sin(t); :until -100", {std::cos(100)}},
        // The fast mode is in the coupling alone.
        {"a' = -1e7*(a - b) - a; b' = 1e7*(a - b) - b; a(0) = 2; :until 3", {std::exp(-3), std::exp(-3)}},
    };
    for (const auto& problem : cases) {
        CAPTURE(problem.first);
        const Solver solver{problem.first};
        for (const xddot::Cpu cpu : test::cpus()) {
            for (const double tol : {1e-5, 1e-9, 1e-13}) {
                const auto report = solver.stream({.tol = tol, .cpu = cpu}, {});
                CHECK(distance(report.state, problem.second) < 100 * tol);
                CHECK(report.steps < 3000);
                CHECK(report.warnings.empty());
            }
        }
    }
}

TEST_CASE("the stiff method is compiled only for a run that needs it, and that changes no bit") {
    Solver solver{"mu*(1 - x^2)*v - x; mu = 1; x(0) = 2; :until 2000; :tol 1e-9"};
    CHECK(solver.stream({}, {}).compile_seconds > 0);
    CHECK(solver.stream({}, {}).compile_seconds == 0);
    solver.set("mu", 1000);
    const auto first = solver.stream({}, {});
    const auto second = solver.stream({}, {});
    CHECK(first.compile_seconds > 0);
    CHECK(second.compile_seconds == 0);
    CHECK(first.state == second.state);
}

TEST_CASE("it is left when the stiffness ends") {
    const auto steps_with = [](const char* rate) {
        const auto report = Solver{fmt::format("x'' = -x; z' = -{}*(z - x) + v; x(0) = 1; z(0) = 1", rate)}.stream(
            {.until = 5000, .tol = 1e-11}, {});
        CHECK(distance(report.state, {std::cos(5000), -std::sin(5000), std::cos(5000)}) < 1e-7);
        return report.steps;
    };
    CHECK(steps_with("1e8*exp(-t)") < steps_with("0.1") + 1000);
}

TEST_CASE("it works with events, switches and rows between steps") {
    const auto run = Solver{"-1e6*(v - 2); when x > 5: x = 0, v = 0; :until 11"}.solve({.tol = 1e-10, .events = true});
    CHECK(distance(run["t"], {2.500001, 5.000002, 7.500003, 10.000004}) < 1e-8);
    CHECK(run.report().steps < 1000);
    // The transient after each switch is shorter than the resolution of time.
    CHECK_NEAR(test::end_of("z' = -1e14*(z - sign(sin(t))); w' = z", {.until = 100, .tol = 1e-10})[1], 32 * pi - 100,
               1e-8);
    const auto rows = Solver{"z' = -1e9*(z - cos(t)) - sin(t); z(0) = 1; :at 0:20:20001"}.solve({.tol = 1e-10});
    Numbers exact;
    for (const double t : rows["t"]) exact.push_back(std::cos(t));
    CHECK(distance(rows["z"], exact) < 2e-9);
}

TEST_CASE("an oscillation that an event sets off is not damped away") {
    // The stiff method takes over while the spring is at rest.
    const auto end =
        test::end_of("x'' = -1e6*x; z' = -k*(z - cos(t)); k = 1e6; when t > 9: v = 1000, k = 0", {.tol = 1e-10});
    CHECK_NEAR(end[0], std::sin(1000), 1e-6);
}

TEST_CASE("in a sweep, each case is stiff or not on its own") {
    const Solver solver{"z' = -10^p*(z - cos(t)) - sin(t); p = 0; z(0) = 1; :sweep p=0:12:49; :until 50; :tol 1e-9"};
    const auto cases = solver.solve({.threads = 2});
    CHECK(distance(cases["z"], Numbers(49, std::cos(50))) < 1e-7);
    CHECK(cases.report().steps < 49 * 1000);
    CHECK(solver.solve({.threads = 1})["z"] == cases["z"]);
}

TEST_CASE("a system that is too densely coupled for the stiff method says so") {
    std::string sum = "total = 0";
    std::string equations;
    for (int i = 0; i < 160; ++i) {
        sum += fmt::format(" + {}*u{}", 1 + 0.01 * i, i);
        equations += fmt::format("; u{0}' = -1e9*(u{0} + total*{1}) + cos(t)", i, 1e-3 * (i + 1));
    }
    CHECK(test::failure(sum + equations, {.tol = 1e-6}).report().status == xddot::Status::stiff);
}

TEST_CASE("heat in a rod of 100 cells decays as its lowest mode") {
    std::string rod = "u0 = 0; u101 = 0";
    for (int i = 1; i <= 100; ++i)
        rod += fmt::format("; u{0}' = 1e4*(u{1} - 2u{0} + u{2}); u{0}(0) = sin({0}*pi/101) + sin({0}*pi*70/101)", i,
                           i - 1, i + 1);
    const auto run = Solver{rod}.solve({.until = 0.5, .tol = 1e-9, .last = true});
    CHECK_NEAR(run["u50"].back(), std::sin(50 * pi / 101) * std::exp(-2e4 * std::pow(std::sin(pi / 202), 2)), 1e-8);
    CHECK(run.report().steps < 500);
}

TEST_SUITE_END();
