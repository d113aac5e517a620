#include "reference.hpp"
#include "support.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numbers>

using test::distance;
using test::end_of;
using test::Numbers;
using xddot::Solver;
using xddot::Status;
using xddot::Update;

TEST_SUITE_BEGIN("fixed-step");

TEST_CASE("each kind of update has each order") {
    struct Case {
        const char* text;
        Update update;
        Numbers exact; ///< At t = 4.
    };
    const std::vector<Case> cases{
        {"2*x^3; x(0) = 1; v(0) = -1", Update::explicit_, {0.2, -0.04}},
        {"2*x*v; x(0) = -1; v(0) = 1", Update::closed_form, {-0.2, 0.04}},
        {"-v^2; v(0) = 1", Update::newton, {std::log(5), 0.2}},
    };
    for (const Case& problem : cases) {
        const Solver solver{problem.text};
        CHECK(solver.update() == problem.update);
        for (const int order : {2, 4, 6, 8, 10}) {
            CAPTURE(std::string{problem.text});
            CAPTURE(order);
            const auto error = [&](int steps) {
                return distance(solver.stream({.steps = steps, .until = 4, .order = order}, {}).state, problem.exact);
            };
            // The finest pair of runs that stays clear of round-off.
            int steps = 4;
            while (steps < 256 && error(4 * steps) > 1e-13) steps *= 2;
            CHECK_NEAR(std::log2(error(steps) / error(2 * steps)), order, order < 10 ? 0.6 : 1.2);
        }
    }
}

TEST_CASE("a composition keeps its order under forcing") {
    const Numbers exact{1 - std::cos(5), std::sin(5)};
    const auto error = [&](int steps) {
        return distance(end_of("cos(t)", {.steps = steps, .until = 5, .order = 6}), exact);
    };
    CHECK_NEAR(std::log2(error(10) / error(20)), 6, 0.2);
}

TEST_CASE("the energy stays bounded over 10,000 orbits") {
    const Solver solver{
        "r = sqrt(x^2 + y^2); x'' = -x/r^3; y'' = -y/r^3; E = (vx^2 + vy^2)/2 - 1/r; x(0) = 0.5; vy(0) = sqrt(3)"};
    const auto run = solver.solve(
        {.dt = std::numbers::pi / 100, .until = 20'000 * std::numbers::pi, .order = 8, .every = 997, .show = {"E"}});
    CHECK(distance(run["E"], Numbers(run.size(), -0.5)) < 1e-12);
}

TEST_CASE("a uniform magnetic field keeps the speed") {
    const auto end =
        end_of("x'' = 2*vy - vz; y'' = -2*vx; z'' = vx", {.v0 = {0.6, 0, 0.8}, .dt = 0.1, .steps = 10'000});
    CHECK_NEAR(std::hypot(end[3], end[4], end[5]), 1, 1e-12);
}

TEST_CASE("large coupled blocks are solved") {
    for (const bool cubic : {false, true}) {
        std::string text;
        for (int i = 0; i < 5; ++i)
            text += fmt::format("q{0}'' = -q{0} + (q{1}' - q{0}'){2};", i, (i + 1) % 5, cubic ? "^3" : "");
        const auto accelerate = [&](long double, const test::Wide& y) {
            test::Wide a(5);
            for (std::size_t i = 0; i < 5; ++i) a[i] = -y[i] + std::pow(y[5 + (i + 1) % 5] - y[5 + i], cubic ? 3 : 1);
            return a;
        };
        const Numbers wanted = test::runge_kutta(accelerate, {1, 0, -1, 0.5, 0, 0, 0, 0, 0, 0}, 2, 4000);
        CHECK(distance(end_of(text, {.x0 = {1, 0, -1, 0.5}, .dt = 0.02, .until = 2, .order = 8}), wanted) < 1e-11);
    }
}

TEST_CASE("a tiny step keeps its digits") {
    CHECK_NEAR(end_of("-x", {.x0 = {1}, .dt = 1e-8, .until = 0.5, .last = true})[0], std::cos(0.5), 1e-11);
}

TEST_CASE("a difference is taken before it is scaled") {
    CHECK(end_of("(x - 1)*1e17", {.x0 = {1}, .until = 1}) == Numbers{1, 0});
    CHECK(end_of("9*x - x^3", {.x0 = {3}, .until = 1}) == Numbers{3, 0});
}

TEST_CASE("Newton's guard starts drag from rest, and passes a cusp") {
    const auto end = end_of("s = sqrt(vx^2 + vy^2); x'' = -s*vx; y'' = -1 - s*vy", {.dt = 1e-3, .until = 3});
    CHECK(distance(end, {0, -std::log(std::cosh(3)), 0, -std::tanh(3)}) < 1e-6);
    CHECK(end_of("s = sqrt(vx^2 + vy^2); x'' = -s*vx; y'' = -s*vy", {.until = 1}) == Numbers(4, 0));
    CHECK(distance(end_of("-cbrt(v)", {.v0 = {1}, .dt = 1e-3, .until = 3}), {0.6, 0}) < 1e-5);
}

TEST_CASE("dry friction sticks, and stays still") {
    const auto run = Solver{"-x - 0.3*sign(v)"}.solve({.x0 = {1}, .dt = 1e-3, .until = 20});
    CHECK_NEAR(run["x"].back(), -0.2, 1e-5);
    CHECK(run["v"].back() == 0);
    CHECK(run["x"].back() == run["x"].at(run.size() - 2));
    CHECK(end_of("-x - 0.3*sign(v)", {.x0 = {0.25}}) == Numbers{0.25, 0});
}

TEST_CASE("friction stops a puck, and stacked blocks") {
    CHECK(distance(end_of("x'' = -vx/hypot(vx, vy); y'' = -vy/hypot(vx, vy)", {.v0 = {3, 4}, .dt = 1e-3}),
                   {7.5, 10, 0, 0}) < 1e-5);
    CHECK(distance(end_of("x'' = -sign(vx - vy); y'' = sign(vx - vy) - 0.5*sign(vy)", {.v0 = {3, 0}, .dt = 1e-3}),
                   {6, 3, 0, 0}) < 5e-3);
}

TEST_CASE("friction between two bodies keeps their momentum") {
    const auto end = end_of("f = sign(vx - vy); x'' = -f; 3*y'' = f", {.v0 = {1, 0}, .dt = 1e-3, .until = 2});
    CHECK_NEAR(end[2], 0.25, 1e-10);
    CHECK_NEAR(end[3], 0.25, 1e-10);
    CHECK_NEAR(end[0] - end[1], 0.375, 1e-5);
}

TEST_CASE("the run ends exactly on time") {
    CHECK(Solver{"-x"}.solve({.dt = 0.05 / 11, .until = 0.05}).size() == 12);
    CHECK(Solver{"-10"}.solve({.dt = 0.375, .until = 1})["t"] == Numbers{0, 0.375, 0.75, 1});
    CHECK(Solver{"-10"}.solve({.dt = 0.375, .until = 1})["v"] == Numbers{0, -3.75, -7.5, -10});
    CHECK(Solver{"-10"}.solve({.t0 = 1, .steps = 2, .until = 0})["t"] == Numbers{1, 0.5, 0});
    CHECK(Solver{"-10"}.solve({.dt = 1, .steps = 5, .every = 2})["t"] == Numbers{0, 2, 4, 5});
    CHECK(Solver{"-10"}.solve({.until = 0})["t"] == Numbers{0});
}

TEST_CASE("the choice of rows changes no bit") {
    for (const char* text :
         {"x - x^3 + 0.3*cos(t)", "x - x^3 - 0.25*v + 0.3*cos(t)", "x - x^3 - 0.25*v*abs(v) + 0.3*cos(t)"}) {
        for (const char* method : {":dt 0.01", ":dt 0.1; :order 4", ":tol 1e-9"}) {
            const Solver solver{fmt::format("{}; {}; x(0) = 1; :until 300.005", text, method)};
            const Numbers end = solver.stream({.last = true}, {}).state;
            CHECK(solver.stream({}, {}).state == end);
            CHECK(solver.stream({.every = 7}, {}).state == end);
            CHECK(solver.stream({.at = {0.123, 17, 299.9}}, {}).state == end);
            CHECK(solver.stream({.refine = 3}, {}).state == end);
        }
    }
}

TEST_CASE("rows between steps have the full order") {
    const auto run = Solver{"-x"}.solve({.x0 = {1}, .dt = 0.06, .order = 8, .at = {17.77, 0, 0.25, 0.25}});
    CHECK(run["t"] == Numbers{0, 0.25, 0.25, 17.77});
    CHECK(distance(run["x"], {1, std::cos(0.25), std::cos(0.25), std::cos(17.77)}) < 1e-13);
    CHECK_HAS(test::refusal("-x", {.until = 1, .at = {2}}), "from 0 until 1");
}

TEST_CASE("a failure keeps the good rows and says where") {
    const auto blow_up = test::failure("2*x^3", {.x0 = {1}, .v0 = {1}, .dt = 1e-3});
    CHECK(blow_up.report().status == Status::not_finite);
    CHECK_NEAR(blow_up.report().t, 1, 0.01);
    CHECK(blow_up.solution()["t"].back() == blow_up.report().t);
    CHECK(std::ranges::all_of(blow_up.solution()["v"], [](double v) { return std::isfinite(v); }));
    CHECK(test::failure("2*x^3", {.x0 = {1}, .v0 = {1}, .dt = 1e-3, .last = true}).report().t == blow_up.report().t);

    for (const char* text : {"1 + v^2", "1 + v^3"})
        CHECK(test::failure(text, {.dt = 0.01}).report().status == Status::no_solution);
    CHECK(test::failure("4*v", {.v0 = {1}, .dt = 0.5}).report().t == 0);
    CHECK_HAS(test::failure("sqrt(x)", {.x0 = {-1}}).what(), "x = -1");
}

TEST_CASE("a fixed step warns where it cannot be trusted") {
    CHECK_HAS(Solver{"-1e4*v"}.stream({.v0 = {1}, .dt = 1e-3}, {}).warnings.at(0), "damping");
    CHECK_HAS(Solver{"-x - 0.1*sign(x)"}.stream({.x0 = {1}, .until = 1, .order = 4}, {}).warnings.at(0), "jump");
    CHECK_HAS(Solver{"-x - 1500*v"}.stream({.x0 = {1}, .steps = 3, .order = 4}, {}).warnings.at(0), "damping");
    CHECK(Solver{"-x - v"}.stream({.x0 = {1}, .order = 4}, {}).warnings.empty());
    CHECK_HAS(Solver{"-x"}.stream({.x0 = {1}, .until = 1e-9, .order = 2}, {}).warnings.at(0),
              "shorter than the default step");
}

TEST_CASE("a fixed step that is too large for the motion gets a warning, at any scale") {
    for (const double size : {1e-20, 1.0, 1e20}) {
        // Six steps to a period, and then sixty.
        CHECK_HAS(Solver{"-1e6*x"}.stream({.x0 = {size}, .dt = 1e-3}, {}).warnings.at(0), "too large");
        CHECK(Solver{"-1e4*x"}.stream({.x0 = {size}, .dt = 1e-3}, {}).warnings.empty());
    }
    CHECK_HAS(Solver{"-k*x; x(0) = 1; :sweep k=1,1e6"}.stream({.dt = 1e-3}, {}).warnings.at(0), "too large");
}

TEST_CASE("every fixed step is watched") {
    // The ball meets the floor once, after this time, among a hundred thousand steps that are exact.
    test::Dice dice{1};
    for (const char* floor : {"2e11*max(-x, 0)^1.5", "-(x < 0 ? 1e9*x : 0)", "1e8*(hypot(x, 1e-9) - x)"}) {
        const Solver solver{fmt::format("{}; x(0) = h; v(0) = -1; h = 1; :dt 1e-3; :until 100", floor)};
        for (const int order : {2, 4, 8}) {
            const double height = dice.between(1, 99);
            CAPTURE(std::string{floor});
            CAPTURE(height);
            const auto warnings = solver.stream({.x0 = {height}, .order = order, .last = true}, {}).warnings;
            const std::string text = warnings.empty() ? "" : warnings.back();
            REQUIRE_MESSAGE(text.find("too large") != std::string::npos, text);
            CHECK_NEAR(std::stod(text.substr(text.find("t = ") + 4)), height, 0.01);
        }
    }
}

TEST_CASE("the watch sees any one state, whatever rows are asked for") {
    const std::string kicked = "x'' = -x; y'' = -y; z' = -z + 1e3*exp(-((t - 7.3003)/5e-4)^2); x(0) = 1; :dt 1e-3";
    for (const char* rows : {"", ":last", ":every 7", ":refine 2", ":at 7.3001, 10", ":events; when x < 0: mark"}) {
        CAPTURE(std::string{rows});
        CHECK_HAS(Solver{fmt::format("{}; {}", kicked, rows)}.stream({}, {}).warnings.at(0), "too large");
    }
    // It keeps time with the steps, and so looks constant to them.
    CHECK_HAS(Solver{"cos(2000*pi*t)"}.stream({.dt = 1e-3}, {}).warnings.at(0), "too large");
}

TEST_CASE("the watch spares steps that are long but right, and jumps that are made once") {
    CHECK(Solver{"-x"}.stream({.x0 = {1}, .dt = 2, .until = 100, .order = 10}, {}).warnings.empty());
    CHECK(Solver{"-sign(x)"}.stream({.x0 = {1}, .dt = 0.01}, {}).warnings.empty());
    CHECK(Solver{"-9.81; when x < 0: v = -v"}.stream({.x0 = {1}, .dt = 0.1}, {}).warnings.empty());
    CHECK(Solver{"-9.81 - 98.1*x"}.stream({.x0 = {-0.1}, .dt = 0.1}, {}).warnings.empty());
}

TEST_SUITE_END();
