#include "process.hpp"
#include "reference.hpp"
#include "support.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numbers>

using test::Numbers;
using xddot::Solver;

namespace {

const std::string on_circle = "x'' = 0; y'' = 0; constraint N: x^2 + y^2 = 1; x(0) = 1; y'(0) = 1";

double largest_of(std::span<const double> values) {
    return std::max(std::ranges::max(values), -std::ranges::min(values));
}

Numbers start_of(const std::string& statements) {
    return test::end_of(statements, {.steps = 0});
}

double force_at_start(const std::string& statements) {
    return Solver{statements}.solve({.steps = 0, .show = {"N"}})["N"].at(0);
}

} // namespace

TEST_SUITE_BEGIN("constraints");

TEST_CASE("constraints of every kind give their closed forms, by every method") {
    const double c = std::cos(1);
    const double s = std::sin(1);
    test::check_end(on_circle + "; :until 1", {c, s, -s, c});
    test::check_end("r'' = 0; constraint: r = [cos(t), sin(t)]; :until 1", {c, s, -s, c});
    // A bead on a turning rod; Atwood's machine; a skate that turns on a slope; a wheel that rolls.
    test::check_end(
        "r'' = 0; constraint: cross(r, [cos(t), sin(t)]) = 0; r(0) = [1, 0]; r'(0) = [0, 1]; :until 1",
        {std::cosh(1) * c, std::cosh(1) * s, std::sinh(1) * c - std::cosh(1) * s, std::sinh(1) * s + std::cosh(1) * c});
    test::check_end("3a'' = -3*4; -4 = b''; constraint: a + b = 0; :until 1", {-1, 1, -2, 2});
    test::check_end("lagrangian: (x'^2 + y'^2 + p'^2)/2 + x; constraint: x'*sin(p) = y'*cos(p); x(0) = 0; y(0) = 0; "
                    "p'(0) = 1; :until 1",
                    {s * s / 2, (1 - s * c) / 2, 1, s * c, s * s, 1});
    test::check_end("x'' = 3; w'/2 = 0; constraint: x' = w; :until 1", {1, 2, 2});
    // A mass that moves: a circle in polar coordinates, about a centre on its rim.
    test::check_end("lagrangian: (r'^2 + (r*θ')^2)/2; constraint: r = 2cos(θ); r(0) = 2; θ'(0) = 1; :until 1",
                    {2 * c, 1, -2 * s, 1});
}

TEST_CASE("RATTLE has its order") {
    const auto swing = [](long double, const test::Wide& s) { return test::Wide{-std::sin(s[0])}; };
    const Numbers angle = test::runge_kutta(swing, {std::numbers::pi_v<long double> / 2, 0}, 3);
    for (const int order : {2, 4, 6, 8}) {
        const auto error = [&](std::int64_t steps) {
            const Numbers end = test::end_of("r'' = [0, -1]; constraint: |r| = 1; r(0) = [1, 0]",
                                             {.steps = steps, .until = 3, .order = order});
            return std::hypot(end[0] - std::sin(angle[0]), end[1] + std::cos(angle[0]));
        };
        CHECK_NEAR(std::log2(error(12) / error(24)), order, 0.35);
    }
}

TEST_CASE("every row is on the constraints, however loose the method") {
    const Solver solver{"r'' = [0, -9.81]; constraint: |r - [sin(t), 0]| = 1; r(0) = [1, 0]; r'(0) = [1, 0]\n"
                        "d = r - [sin(t), 0]; :show |d| - 1, dot(d, d'); :until 20"};
    Numbers times;
    for (int i = 0; i < 2000; ++i) times.push_back(0.01 * i + 0.003);
    for (const xddot::Options& options :
         {xddot::Options{.dt = 0.05}, {.dt = 0.05, .at = times}, {.tol = 1e-4}, {.tol = 1e-4, .at = times}}) {
        const xddot::Solution run = solver.solve(options);
        CHECK(largest_of(run["|d| - 1"]) < 1e-14);
        CHECK(largest_of(run["dot(d, d')"]) < 1e-13);
    }
}

TEST_CASE("a multiplier is the force along the gradient of left less right") {
    CHECK_NEAR(force_at_start(on_circle), -0.5, 1e-15);
    CHECK_NEAR(force_at_start("2y'' = -6; constraint N: y = 0"), 6, 1e-15);
    CHECK_NEAR(force_at_start("-6 = m*y''; m = 2; constraint N: y = 0"), 6, 1e-15);
    CHECK_NEAR(force_at_start("2y'' = -6; constraint N: 0 = 2y"), -3, 1e-15);
    CHECK_NEAR(force_at_start("2y'' = -6; constraint N: 0 <= y"), 6, 1e-15);
    CHECK_NEAR(force_at_start("2y'' = -6 - 4N; constraint N: y = 0"), -1.5, 1e-15);
    CHECK(Solver{"2r'' = [1, -6]; constraint F: r = 0"}.solve({.steps = 0, .show = {"F"}})["F[2]"].at(0) == 6);
}

TEST_CASE("an event may watch a force: a string goes slack") {
    // From the bottom at v^2 = 3.5, the tension 3.5 - 2 - 3y is 0 at y = 1/2.
    for (const xddot::Options& method : test::either_method)
        CHECK_NEAR(test::end_of(
                       "r'' = [0, -1]; constraint T: 1 = |r|; r(0) = [0, -1]; r'(0) = [sqrt(3.5), 0]; when T < 0: stop",
                       method)[1],
                   0.5, 1e-6);
}

TEST_CASE("friction grows with the size of a two-sided force") {
    // v' = -v^2/2 on a ring, whichever way its force is counted.
    for (const char* ring : {"|r| = 1", "1 = |r|"}) {
        const double angle = 2 * std::log(1.5);
        test::check_either_method(fmt::format("lagrangian: |r'|^2/2; force r: -abs(N)/2*r'/|r'|; constraint N: {}; "
                                              "r(0) = [1, 0]; r'(0) = [0, 1]; :until 1",
                                              ring),
                                  {std::cos(angle), std::sin(angle), -std::sin(angle) / 1.5, std::cos(angle) / 1.5});
    }
}

TEST_CASE("an event's blow is shared through the constraints") {
    test::check_either_method("a'' = 0; 3b'' = 0; constraint: a = b; when t > 1: a' = 4; :until 2", {1, 1, 1, 1});
    CHECK(test::failure(on_circle + "; when t > 1: x = 2").report().status == xddot::Status::jump);
}

TEST_CASE("initial values that are not given are the nearest to 0 that fit") {
    const std::string free = "x'' = 0; y'' = 0; constraint: ";
    CHECK(test::distance(start_of(free + "x^2 + y^2 = 1; x(0) = 0.6; x'(0) = 4"), {0.6, -0.8, 4, 3}) < 1e-14);
    CHECK(test::distance(start_of(free + "x + 2y = 5 + 10t"), {1, 2, 2, 4}) < 1e-14);
    CHECK(test::distance(start_of(free + "(x - 3)^2 + (y - 4)^2 = 1"), {2.4, 3.2, 0, 0}) < 1e-9);
    CHECK(test::distance(start_of(free + "y >= 2 + t"), {0, 2, 0, 1}) < 1e-14);
    CHECK_NEAR(start_of(free + "x^2 + y^2 = 1e-18; x(0) = 6e-10")[1], -8e-10, 1e-23);
    CHECK_HAS(Solver{free + "x^2 + y^2 = 1; x(0) = 0.6"}.stream({.steps = 1}, {}).notes.at(0), "y(0) = -0.8");
}

TEST_CASE("given values that nearly fit are moved, and others refused with values that do") {
    const std::string ring = "x'' = 0; y'' = 0; constraint: x^2 + y^2 = 1; ";
    CHECK_NEAR(start_of(ring + "x(0) = 0.7071068; y(0) = 0.7071068")[0], std::sqrt(0.5), 1e-15);
    const std::string refused = test::refusal(ring + "x(0) = 3; y(0) = 4");
    CHECK_HAS(refused, "x(0) = 0.6; y(0) = 0.8");
    CHECK_HAS(refused, "^^^");
    CHECK_HAS(test::refusal(ring + "x(0) = 0.6; y(0) = 0.8; x'(0) = 0; y'(0) = 1"), "vx(0) = -0.48; vy(0) = 0.36");
    CHECK_HAS(test::refusal(ring + "x(0) = 2"), "x(0) = 1");
    CHECK_HAS(test::refusal(ring, {.x0 = {1, 1}}), "miss this constraint");
}

TEST_CASE("each case of a sweep gets its own start, and one that has none fails alone") {
    const Solver solver{"x'' = 0; y'' = 0; constraint: x^2 + y^2 = l^2; x(0) = 3; :sweep l = 5, 1, 3.25; :until 1"};
    try {
        std::ignore = solver.solve();
        FAIL("the second case has no start");
    } catch (const xddot::RunError& error) {
        CHECK(error.report().failed_cases == 1);
        CHECK_HAS(error.what(), "miss this constraint");
        CHECK_NEAR(error.solution()["y"].at(0), -4, 1e-14);
        CHECK_NEAR(error.solution()["y"].at(2), -1.25, 1e-14);
    }
}

TEST_CASE("a case of a sweep does not depend on its neighbours") {
    const Solver solver{"r'' = [0, -g]; constraint: |r| = 1; r(0) = [1, 0]; g = 1; :until 3"};
    for (xddot::Options options : test::either_method) {
        options.sweep = {{"g", {2, 2, 2}}};
        const double alone = solver.solve(options)["r[1]"].at(1);
        options.sweep = {{"g", {50, 2, 0}}};
        CHECK(solver.solve(options)["r[1]"].at(1) == alone);
    }
}

TEST_CASE("redundant constraints are passed") {
    // Three equal cranks under one coupler, which turns as they do.
    const std::string linkage = "a'' = 0; b'' = 0; c'' = 0; constraint: |a| = 1; constraint: |b - [2, 0]| = 1; "
                                "constraint: |c - [4, 0]| = 1; constraint: |c - a| = 4; constraint: a + c = 2b; "
                                "a(0) = [0, 1]; b(0) = [2, 1]; c(0) = [4, 1]; a'(0) = [1, 0]; :until 1";
    const double c = std::cos(1);
    const double s = std::sin(1);
    test::check_end(linkage, {s, c, 2 + s, c, 4 + s, c, c, -s, c, -s, c, -s});
    CHECK_HAS(Solver{on_circle + "; constraint M: hypot(x, y) = 1"}.stream({}, {}).warnings.at(0),
              "M follows from those before it");
    const Solver table{"y'' = -1; p'' = 0; constraint A: y >= p; constraint B: y >= 0; constraint C: y >= -p"};
    CHECK_HAS(table.stream({}, {}).warnings.at(0), "C follows from those before it");
}

TEST_CASE("constraints that come to contradict each other end the run by name") {
    for (const xddot::Options& method : test::either_method) {
        const xddot::RunError locked =
            test::failure("x'' = 0; y'' = 0; constraint: x^2 + y^2 = 1; constraint: x = t", method);
        CHECK_NEAR(locked.report().t, 1, 2e-3);
        CHECK_HAS(locked.what(), "singular position, where the constraint x = t");
        CHECK(test::failure("x'' = 0; constraint: x = 0; constraint: x = t^4", method).report().t < 0.1);
    }
}

TEST_CASE_FIXTURE(test::Sandbox, "a saved mechanism carries on") {
    REQUIRE(xddot({on_circle, "--until", "1", "--tol", "1e-12", "--last", "--show", "N", "--save", "half.xdd"}).exit ==
            0);
    const test::Outcome rest = xddot({"half.xdd"});
    CHECK(rest.err.empty());
    CHECK_NEAR(test::read_csv(rest.out)["y"].at(0), std::sin(2), 1e-11);
}

TEST_CASE_FIXTURE(test::Sandbox, "a saved mechanism whose string has been cut carries on") {
    REQUIRE(xddot({"r'' = 0; k = 1; constraint: k*(|r| - 1) = 0; r(0) = [1, 0]; r'(0) = [0, 1]; when t > 1: k = 0",
                   "--until", "2", "--tol", "1e-12", "--last", "--save", "cut.xdd"})
                .exit == 0);
    CHECK_NEAR(test::read_csv(xddot({"cut.xdd", "--until", "3"}).out)["r[1]"].at(0), std::cos(1) - 2 * std::sin(1),
               1e-9);
}

TEST_CASE("a constraint that cannot be held is refused with the cause") {
    test::Pairs causes{
        {"x^2 + y^2 = 1", "write constraint: before it"},
        {"constraint: x^2 + y^2 = -1", "no initial positions"},
        {"constraint: x = 1; constraint: x = 2", "together with the others"},
        {"constraint: x'^2 = 1", "linear in the velocities"},
        {"constraint: x'' = 1", "no acceleration"},
        {"constraint: t = 1", "no coordinate"},
        {"constraint: x", "such as x^2 + y^2 = 1"},
        {"constraint: 0 <= x <= 1", "two constraints"},
        {"constraint: x' >= 0", "between positions"},
        {"constraint: x = 0, bounce 1", "only a contact"},
        {"constraint: x >= 0, bounce 1.5", "from 0 to 1"},
        {"constraint: x >= 0,5", "decimal"},
        {"constraint: (x - y)^2 = 0", "no gradient"},
        {"constraint x: y = 0", "another name"},
        {"constraint N: x = 0; constraint N: y = 0", "another multiplier"},
        {"constraint N: x = 0; x'' = N^2", "linear in each multiplier"},
        {"constraint N: y = 0; x'' = N", "cannot hold this constraint"},
        {"constraint N: y >= 0; x'' = -N*sign(vx)", "add the force N"},
    };
    for (auto& cause : causes) cause.first = "x'' = 0; y'' = 0; " + cause.first;
    test::check_refusals(causes);
    CHECK_HAS(test::refusal("2x'' + y'' = 0; 3x'' + 5y'' = 0; constraint: x = y"), "not symmetric");
}

TEST_SUITE_END();
