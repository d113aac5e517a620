#include "support.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numbers>

using std::numbers::pi;
using test::distance;
using test::Numbers;
using xddot::Solver;
using xddot::Status;

namespace {

/// Runs a check with each method, all of them good to about 1e-11 on these problems.
template <class Check> void with_accurate_methods(std::string_view text, Check check) {
    for (const std::string method : {":order 8; :dt 0.07", ":tol 1e-13"}) {
        CAPTURE(method);
        check(Solver{fmt::format("{}; {}", text, method)});
    }
}

/// Free flight is exact at order 2 as well.
template <class Check> void with_every_method(std::string_view text, Check check) {
    with_accurate_methods(text, check);
    for (const char* step : {"0.01", "0.7"}) check(Solver{fmt::format("{}; :dt {}", text, step)});
}

void check_events(const Solver& solver, const Numbers& times, const Numbers& numbers) {
    const auto run = solver.solve({.events = true});
    CHECK(distance(run["t"], times) < 1e-10);
    CHECK(run["event"] == numbers);
}

} // namespace

TEST_SUITE_BEGIN("events");

TEST_CASE("stop ends the run at the crossing, forward and backward") {
    with_accurate_methods("-sin(x); x(0) = 3; when x < 0: stop", [](const Solver& solver) {
        for (const double direction : {1, -1}) {
            const auto run = solver.solve({.until = 10 * direction});
            CHECK(run.report().status == Status::stopped);
            CHECK_NEAR(run["t"].back(), direction * std::comp_ellint_1(std::sin(1.5)), 1e-10);
        }
    });
}

TEST_CASE("a ball bounces at the right times, and the rows show the state after") {
    with_every_method("-2; x(0) = 1; when x < 0: v = -v/2; :until 2.8", [](const Solver& solver) {
        check_events(solver, {1, 2, 2.5, 2.75}, {1, 1, 1, 1});
        CHECK(distance(solver.solve({.events = true})["v"], {1, 0.5, 0.25, 0.125}) < 1e-10);
        CHECK(distance(solver.solve({.at = {0.5, 1.5, 2.25}})["x"], {0.75, 0.25, 0.0625}) < 1e-10);
    });
}

TEST_CASE("fixed steps keep their grid through an event") {
    CHECK(Solver{"-2; x(0) = 1; when x < 0: v = -v"}.solve({.dt = 0.75, .steps = 3})["t"] ==
          Numbers{0, 0.75, 1.5, 2.25});
}

TEST_CASE("bounces that pile up end the run, and nothing falls through the floor") {
    for (const double floor : {0.0, 100.0}) {
        for (const double restitution : {0.0, 0.5, 0.95}) {
            for (const char* form : {"when x < {0}: v = -{1}*v", "when x <= {0}: x = {0}, v = -{1}*v"}) {
                const std::string text = fmt::format("-2; x(0) = {} + 1; :until 50; ", floor) +
                                         fmt::format(fmt::runtime(form), floor, restitution);
                CAPTURE(text);
                with_every_method(text, [&](const Solver& solver) {
                    const auto error = test::failure(solver.problem().text());
                    CHECK(error.report().status == Status::events_pile_up);
                    CHECK_NEAR(error.report().t, (1 + restitution) / (1 - restitution), 1e-3);
                    CHECK(std::ranges::min(error.solution()["x"]) > floor - 1e-10);
                });
            }
        }
    }
}

TEST_CASE("an event that lets the motion through fires once") {
    with_every_method("0; x(0) = 1; v(0) = -1; when x < 0: v = v/2; :until 3", [](const Solver& solver) {
        check_events(solver, {1}, {1});
        CHECK(distance(solver.stream({}, {}).state, {-1, -0.5}) < 1e-12);
    });
}

TEST_CASE("a condition that is true at the start waits until it has been false") {
    with_accurate_methods("-x; x(0) = 1; when x > 0: mark",
                          [](const Solver& solver) { check_events(solver, {1.5 * pi}, {1}); });
}

TEST_CASE("two crossings within one step are both found") {
    with_every_method("-2; v(0) = 2; when x > 0.999999: mark; when x < 0.999999: mark; :until 2",
                      [](const Solver& solver) { check_events(solver, {0.999, 1.001}, {1, 2}); });
    with_every_method("0; when t > 1.23 && t < 1.2301: mark",
                      [](const Solver& solver) { check_events(solver, {1.23}, {1}); });
    with_every_method("0; when sin(100*t) > 0.999: mark",
                      [](const Solver& solver) { CHECK(solver.stream({}, {}).events == 159); });
}

TEST_CASE("conditions may use mod, abs and equality") {
    with_every_method("0; when mod(t, 3) < 1: mark",
                      [](const Solver& solver) { check_events(solver, {3, 6, 9}, {1, 1, 1}); });
    with_every_method("0; v(0) = 1; when abs(x) > 1: v = -v; :until 6",
                      [](const Solver& solver) { check_events(solver, {1, 3, 5}, {1, 1, 1}); });
    with_accurate_methods("-x; x(0) = 1; when x == 0: mark; :until 5",
                          [](const Solver& solver) { check_events(solver, {pi / 2, 1.5 * pi}, {1, 1}); });
}

TEST_CASE("a condition may have a pole, an edge or a wrap") {
    for (const char* condition : {"1/x > 100", "sqrt(x) < 0.1", "log(x) < log(0.01)"})
        with_accurate_methods(fmt::format("-x; x(0) = 1; when {}: stop", condition),
                              [](const Solver& solver) { check_events(solver, {std::acos(0.01)}, {1}); });
    with_every_method("0; when mod(t, 4) == 0: mark",
                      [](const Solver& solver) { check_events(solver, {4, 8}, {1, 1}); });
}

TEST_CASE("an event at the very end fires, and one that never could gets a warning") {
    with_every_method("0; when t >= 1: v = v + 1; :until 1",
                      [](const Solver& solver) { CHECK(solver.stream({}, {}).state[1] == 1); });
    CHECK_HAS(Solver{"-1; when x <= 0: v = -v"}.stream({}, {}).warnings.at(0), "true from the start");
}

TEST_CASE("simultaneous events run as written, and one event's assignments read the old values") {
    with_every_method(
        "0; v(0) = 1; when x > 1: v = v + 1; when 3*t > 3: v = 10*v; when x > 1: x = v, v = x; :until 1.5",
        [](const Solver& solver) {
            check_events(solver, {1, 1, 1}, {1, 2, 3});
            CHECK(distance(solver.stream({}, {}).state, {20.5, 1}) < 1e-11);
        });
}

TEST_CASE("an action can set off another event") {
    with_every_method("0; when t > 1: x = 5; when x > 2: stop",
                      [](const Solver& solver) { check_events(solver, {1, 1}, {1, 2}); });
    CHECK(test::failure("0; when t > 1: x = 5; when x > 2: x = -5; when x < -2: x = 5").report().status ==
          Status::events_pile_up);
    CHECK(test::failure("0; when t > 1: x = 1/v").report().status == Status::not_finite);
}

TEST_CASE("an event can stop a block when it sticks") {
    for (const char* method : {":dt 0.001", ":tol 1e-10"})
        CHECK_NEAR(Solver{fmt::format("-sign(v); v(0) = 1.0003; when v <= 0: stop; {}", method)}.stream({}, {}).t,
                   1.0003, 2e-3);
}

TEST_CASE("marks change no bit") {
    for (const char* text :
         {"-x - x^3", "x - x^3 - 0.1*v*abs(v) + cos(t)", "-x - 0.01*sign(v); when x < -0.5: v = -v"}) {
        for (const char* method : {":dt 0.01", ":order 6; :dt 0.1", ":tol 1e-9"}) {
            const std::string plain = fmt::format("{}; {}; x(0) = 1; :until 50", text, method);
            CAPTURE(plain);
            const auto marked = Solver{plain + "; when x > 0.1: mark; when v*x > 0: mark"}.stream({}, {});
            CHECK(marked.events > 5);
            CHECK(marked.state == test::end_of(plain));
        }
    }
}

TEST_CASE("a remainder that is 0 marks each turn once") {
    for (const xddot::Options& options : {xddot::Options{.events = true}, xddot::Options{.tol = 1e-10, .events = true}})
        CHECK(test::distance(xddot::Solver{"0; x(0) = 1; v(0) = 1; when mod(x, 4) == 0: mark"}.solve(options)["t"],
                             {3, 7}) < 1e-10);
}

TEST_CASE("friction shown for a stuck body is the force that holds it") {
    // Two half swings about x = 1 and x = -1 take it from 4.5 to 0.5, where the spring cannot move it.
    for (const std::string friction : {"-sign(v)", "-v/abs(v)"}) {
        const auto run =
            xddot::Solver{"-x + F; x(0) = 4.5; F = " + friction}.solve({.tol = 1e-11, .last = true, .show = {"F"}});
        CHECK_NEAR(run["x"].back(), 0.5, 1e-9);
        CHECK_NEAR(run["F"].back(), 0.5, 1e-9);
    }
}

TEST_CASE("a section is rearmed however many crossings one step holds") {
    const xddot::Solution marks = xddot::Solver{"0; when sin(40t) > 0.5: mark; :events"}.solve({.tol = 1e-10});
    REQUIRE(marks["t"].size() == 64);
    for (std::size_t k = 0; k < 64; ++k)
        CHECK_NEAR(marks["t"][k], std::numbers::pi * (2.0 * static_cast<double>(k) + 1.0 / 6) / 40, 1e-13);
}

TEST_SUITE_END();
