#include "support.hpp"

#include <fmt/format.h>

using test::check_either_method;
using xddot::Options;
using xddot::Solver;

TEST_SUITE_BEGIN("friction");

TEST_CASE("every spelling of friction comes to rest") {
    for (const char* direction : {"sign(v)", "abs(v)/v", "v/sqrt(v^2)", "v*(v^2)^(-0.5)", "2v/(2*abs(v))",
                                  "(2*step(v) - 1)", "(v == 0 ? 0 : v/abs(v))", "v*abs(v)^(n - 1); n = 0"})
        check_either_method(fmt::format("x(0) = 1; x'' = -x - 0.3*{}", direction), {-0.2, 0});
    for (const char* root : {"cbrt(v)", "sign(v)*abs(v)^(1/3)", "v/abs(v)^(2/3)"})
        check_either_method(fmt::format("-{}; v(0) = 1; :until 3", root), {0.6, 0});
    for (const char* speed : {"hypot(vx, vy)", "sqrt(vx^2 + vy^2)"})
        for (const char* force : {"-w/s", "-w*s^(-1)", "s > 0 ? -w/s : 0"})
            check_either_method(fmt::format("s = {}; f(w) = {}; x'' = f(vx); y'' = f(vy); :v0 3,4", speed, force),
                                {7.5, 10, 0, 0});
}

TEST_CASE("static friction holds more than kinetic friction, and then lets go") {
    for (const char* friction :
         {"(v == 0 ? 0.6 : 0.2)*sign(v)", "(abs(v) > 0 ? 0.2 : 0.6)*sign(v)", "(v ? 0.2 : 0.6)*sign(v)",
          "(v^2 > 0 ? 0.2 : 0.6)*v/abs(v)", "(0.2 + 0.4*(v == 0))*(v > 0 ? 1 : -1)"}) {
        check_either_method(fmt::format("0.5 - {}", friction), {0, 0}, 0, 0);
        check_either_method(fmt::format("-0.5 - {}; v(0) = 0.7", friction), {0.35, 0});
        // From t = 0.6, the acceleration is t - 0.2.
        check_either_method(fmt::format("t - {}; :until 2", friction), {0.2 * 1.96 + 2.744 / 6, 1.54});
    }
}

TEST_CASE("a puck sticks, slips again and turns, under a load") {
    const std::string puck = "s = hypot(vx, vy); x'' = X - mu*vx/s; y'' = Y - mu*vy/s; ";
    // Thrown across a slope, it stops at a place that is known in closed form.
    for (const double g : {0.5, 0.95})
        check_either_method(fmt::format("{} X = 0; Y = {}; mu = 1; vx(0) = 1; :until 30", puck, g),
                            {2 / (4 - g * g), g / 4 / (1 - g * g), 0, 0}, 5e-5, 1e-7);
    check_either_method(puck + "X = 0.6t; Y = 0.8t; mu = 1; :until 3", {0.8, 3.2 / 3, 1.2, 1.6});
    check_either_method(puck + "X = 1.2; Y = 1.6; mu = 1; :until 1", {0.3, 0.4, 0.6, 0.8});
    check_either_method(puck + "X = -2; Y = 0; mu = 1; vx(0) = 3; :until 2", {1, 0, -1, 0});
    check_either_method(puck + "X = -0.5; Y = 0; mu = s == 0 ? 0.6 : 0.2; vx(0) = 0.7", {0.35, 0, 0, 0});
    check_either_method("s = hypot(vx - 1, vy); x'' = (1 - vx)/s; y'' = -vy/s; :v0 4,4; :until 8", {15.5, 10, 1, 0});
}

TEST_CASE("a puck on a puck on a table stops with it") {
    check_either_method("s = hypot(va - vc, vb - vd); q = hypot(vc, vd); a'' = -(va - vc)/s; b'' = -(vb - vd)/s;"
                        "c'' = (va - vc)/s - 0.5vc/q; d'' = (vb - vd)/s - 0.5vd/q; :v0 1.8,2.4,0,0; :until 8",
                        {3.6, 4.8, 1.8, 2.4, 0, 0, 0, 0});
}

TEST_CASE("contacts that press on each other, even in a ring, hold just what they can together") {
    check_either_method("t - 2sign(v) - sign(2v); :until 5", {4.0 / 3, 2});
    check_either_method("x'' = t - 2sign(vx - vy); y'' = 2sign(vx - vy) - sign(vy); :until 2",
                        {1.0 / 12, 1.0 / 12, 0.25, 0.25});
    check_either_method("x'' = t - sign(vx) - 3sign(vx - vy); y'' = 3sign(vx - vy) - sign(vy); :until 4",
                        {2.0 / 3, 2.0 / 3, 1, 1});
    check_either_method("x'' = t - sign(vx) - 0.5sign(vx - vy); y'' = 0.5sign(vx - vy) - sign(vy); :until 3.5",
                        {4.0 / 3, 0, 2, 0});
}

TEST_CASE("a shown force is the one that holds the body, with either method") {
    for (const Options& options : {Options{.dt = 1e-3, .at = {1, 2}}, Options{.tol = 1e-12, .at = {1, 2}}}) {
        const auto shown = [&](const std::string& text) { return Solver{text + "; :show F"}.solve(options)["F"]; };
        CHECK(test::distance(shown("0.25t + F; F = -(v == 0 ? 0.6 : 0.2)*sign(v)"), {-0.25, -0.5}) < 1e-12);
        CHECK(test::distance(shown("x'' = F; F = -2sign(v - cos(t)); v(0) = 1"), {-std::sin(1), -std::sin(2)}) < 1e-9);
        CHECK(test::distance(shown("s = hypot(vx, vy); F = -vx/s; x'' = 0.3 + F; y'' = 0.4 - vy/s"), {-0.3, -0.3}) <
              1e-12);
    }
}

TEST_CASE("a puck stops, although its steps still pass as they shrink to nothing") {
    const Solver puck{"s = hypot(vx, vy); x'' = -1.987*x + 0.451*cos(0.751*t + 1.226) - 0.779*vx/s; "
                      "y'' = -1.137*y + 0.175*sin(t) - 0.779*vy/s; :x0 -0.114,0.923; :until 6"};
    const xddot::Report adaptive = puck.stream({.tol = 1e-10}, {});
    CHECK(test::distance(adaptive.state, puck.stream({.dt = 1e-5}, {}).state) < 1e-7);
}

TEST_CASE("a ring of bodies breaks loose one by one, alike with either method") {
    constexpr int bodies = 100;
    std::string ring = "q0(0) = 1";
    for (int i = 0; i < bodies; ++i)
        ring += fmt::format("; q{0}'' = q{1} - 2*q{0} + q{2} - 0.1*sign(vq{0})", i, (i + 1) % bodies,
                            (i + bodies - 1) % bodies);
    CHECK(test::distance(test::end_of(ring, {.dt = 1e-3}), test::end_of(ring, {.tol = 1e-10})) < 1e-5);
}

TEST_CASE("a column that is no force keeps its value as written, at rest too") {
    for (const Options& options : {Options{.dt = 1e-3, .at = {0, 1}}, Options{.tol = 1e-12, .at = {0, 1}}}) {
        const auto first = [&](const std::string& force, const std::string& column) {
            return Solver{fmt::format("x'' = {}; F = {}; :show F", force, column)}.solve(options)["F"].front();
        };
        CHECK(first("-1", "sign(v)") == 0);
        CHECK(first("-1", "v >= 0") == 1);
        CHECK(first("-1", "mod(v, 1)") == 0);
        CHECK(first("-0.5 - sign(v)", "floor(v)") == 0);
    }
}

TEST_CASE("a switch around friction follows it, although its limit moves") {
    const std::string clipped = "F = min(max(-2sign(v), -L), L); ";
    // A limit of 1 that is not known to be constant.
    const std::string at_one = clipped + "L = 1 + 1e-20*x; ";
    check_either_method(at_one + "x'' = 1.5 + F", {25, 5});
    check_either_method(at_one + "x'' = 0.5 + F; v(0) = 1", {1, 0});
    check_either_method(at_one + "x'' = -1.5 + F; v(0) = 1", {0.2 - 0.25 * 9.6 * 9.6, -4.8});
    check_either_method(at_one + "x'' = t/2 + F", {512.0 / 12, 16});
    check_either_method(clipped + "L = 1 + t; x'' = 1.5 + F", {1.0 / 12, 0});
    check_either_method(clipped + "L = 3 - t/4; x'' = 1.5 + F", {8.0 / 3, 2});
    check_either_method("-1 + (sign(v) + 1e-20*x < -0.5 ? 0.5 : -0.5)", {-25, -5});
    check_either_method("t/4 - sign(v + 0.2*sign(v))", {9, 4.5});
    check_either_method("y' = -1; x'' = (y < 0) + 1e-20*x > 0.5 ? 1 : 0", {50, 10, -10});
}

TEST_CASE("momentum is kept however the force and its reaction are spelled") {
    const test::Names spellings{"sign(w)", "(w > 0 ? 1 : -1)", "(2*(w >= 0) - 1)", "-sign(k*w)",
                                "(2*floor(w/100) + 1)"};
    for (const std::string& force : spellings)
        for (const std::string& reaction : spellings)
            check_either_method(fmt::format("w = vx - vy; k = -3; x'' = 0.5 - {}; y'' = {}", force, reaction),
                                {12.5, 12.5, 2.5, 2.5});
}

TEST_CASE("jumps at the same velocity add up, even against each other") {
    // Half of the friction is made up for, so the body breaks loose at t = 4.
    for (const char* relief : {"sign(2v)", "sign(v/k); k = 3", "(k*v < 0 ? 1 : -1); k = -3", "(2*floor(v/100) + 1)"})
        for (const double side : {1.0, -1.0})
            check_either_method(fmt::format("x'' = {}*t/8 - sign(v) + 0.5*{}", side, relief),
                                {4.5 * side, 2.25 * side});
    check_either_method("1 + (k*v >= 0) + sign(k*v); k = 0", {100, 20});
    check_either_method("-sign(v/k); k = 0; v(0) = 2", {2, 0});
    check_either_method("x'' = sign(vx); y'' = 0.5 - sign(vy)", {0, 0, 0, 0});
    const Solver unlike{"t/8 - sign(v - 1) + 0.5*sign(2v - 2); v(0) = 1"};
    const auto warnings = unlike.stream({.tol = 1e-10}, {}).warnings;
    REQUIRE(warnings.size() == 1);
    CHECK_HAS(warnings[0], "act against each other");
}

TEST_CASE("a velocity sticks on a stair, and leaves it again") {
    const auto check = [](const std::string& text, const test::Numbers& exact) {
        CAPTURE(text);
        CHECK(test::distance(test::end_of(text, {.tol = 1e-11}), exact) < 1e-9);
    };
    check("0.5 - floor(v)", {9, 1});
    check("-0.5 - ceil(v)", {-9, -1});
    check("mod(v, 1) - 0.25; v(0) = 0.5", {10.5 - 0.75 * std::log(3), 1});
    check("t/4 - floor(v); v(0) = 1; :until 6", {6 + 1.0 / 3, 1.5});
    check("y' = 0.5 - floor(y)", {1});
    // A square wave in a state that starts on its edge, and runs backward.
    check("y' = -1; x'' = sign(mod(y, 1) - 0.5)", {2.5, 0, -10});
    CHECK_NEAR(Solver{"0.5 - F; F = floor(v); :show F"}.solve({.tol = 1e-11})["F"].back(), 0.5, 1e-12);
}

TEST_CASE("friction keeps the order of a composition, and works in a sweep") {
    const Solver solver{"-x - (v == 0 ? 0.5 : 0.3)*sign(v); :sweep x(0)=0.4,1,1.3; :until 20"};
    for (const Options& options : {Options{.dt = 0.05, .order = 8}, Options{.tol = 1e-12}}) {
        const auto cases = solver.solve(options);
        // Each half swing is about 0.3 or -0.3, until one ends within 0.5.
        CHECK(test::distance(cases["x"], {0.4, -0.4, 0.1}) < 1e-10);
        CHECK(cases.report().warnings.empty());
    }
}

TEST_CASE("a fixed step gets through chattering that has no sliding mode") {
    // The twisting controller reaches the origin in a finite time, through endless switches.
    CHECK(test::distance(test::end_of("-2sign(x) - sign(v)", {.x0 = {1}, .dt = 1e-3, .until = 30}), {0, 0}) < 0.01);
    CHECK(test::distance(test::end_of("-sign(x + 0.4446v*abs(v))", {.x0 = {1}, .dt = 1e-3, .until = 6}), {0, 0}) <
          0.01);
}

TEST_CASE("a formula of a force that friction holds is the formula of the holding force") {
    using xddot::Options;
    for (const std::string force :
         {"2*sign(vx)", "vx > 0 ? 2 : -2", "(vx == 0 ? 2 : 1)*sign(vx)", "min(3*sign(vx), 2)"})
        for (const Options& method : {Options{}, Options{.dt = 0.01}, Options{.tol = 1e-10}}) {
            CAPTURE(force);
            // Until t = 2 the body sticks, and F = t.
            const xddot::Solver body{"x'' = t - F; heat' = F^2; y'' = abs(F); :until 1.5; :last; F = " + force};
            Options options = method;
            options.show = {"F^2", "3/F", "rms(F)", "peak(F^2)", "rms(x'')", "F > 1"};
            const xddot::Solution end = body.solve(options);
            CHECK(end["x"].at(0) == 0);
            CHECK(
                test::distance({end["F^2"][0], end["3/F"][0], end["peak(F^2)"][0], end["rms(x'')"][0], end["F > 1"][0]},
                               {2.25, 2, 2.25, 0, 1}) < 1e-9);
            CHECK(test::distance({end["heat"][0], end["vy"][0], end["rms(F)"][0]}, {1.125, 1.125, std::sqrt(0.75)}) <
                  1e-4);

            const xddot::Solver watched{body.problem().with("held = 0; when F > 1: held = 3F, stop")};
            const xddot::Report stopped = watched.stream(method, {});
            CHECK_NEAR(stopped.t, 1, 1e-9);
            CHECK_NEAR(stopped.state.back(), 3, 1e-9);
        }
}

TEST_CASE("such a formula goes on through slipping, in a plane and in a mechanism") {
    const auto last = [](const std::string& text, const std::string& column) {
        return xddot::Solver{text + "; :tol 1e-11; :last"}.solve({.show = {column}})[column].at(0);
    };
    CHECK_NEAR(last("x'' = t - F; F = 2*sign(v); :until 3", "integral(F^2)"), 8.0 / 3 + 4, 1e-9);
    CHECK_NEAR(last("x'' = t - 1 - F; F = (2 + t)*sign(v); :until 3", "integral(abs(F))"), 2.5, 1e-9);
    CHECK_NEAR(last("r'' = [0.3, 0.4] - F; F = r'/|r'|; r(0) = [0, 0]", "|F|"), 0.5, 1e-12);
    CHECK_NEAR(last("lagrangian: (1 + x^2)*x'^2/2 + t*x; force x: -F; F = 2*sign(v); :until 1.5", "integral(F^2)"),
               1.125, 1e-9);
    // By itself, sign(v) still tells an event that the body is at rest.
    CHECK_NEAR(last("x'' = 1 - 2*sign(v); v(0) = 1; when abs(sign(v)) < 0.25: stop", "t"), 1, 1e-9);
}

TEST_CASE("an unknown takes its shape from a load that meets its direction") {
    CHECK(test::distance(test::end_of("r'' = [3, 4] - r'/|r'|; :until 1; :tol 1e-12"), {1.2, 1.6, 2.4, 3.2}) < 1e-9);
}

TEST_CASE("the holding force is seen however it is spelt, and a relay still chatters") {
    const auto last = [](const std::string& text, const std::string& column) {
        return xddot::Solver{":until 1.5; :last; " + text}.solve({.show = {column}})[column].at(0);
    };
    CHECK_NEAR(last("m*x'' = 3t - mu*m*g*sign(v); mu = 0.2; g = 10; m = 3; F = m*mu*g*sign(v); when F > 3: stop", "t"),
               1, 1e-9);
    CHECK_NEAR(last("x'' = t - F; F = 2*sign(vx); y'' = F^2; z'' = 0; constraint: z = 0", "vy"), 1.125, 1e-5);
    const std::string ring =
        "x'' = t - A - B; y'' = B - C; A = sign(vx); B = 0.5*sign(vx - vy); C = 2*sign(vy); :until 1.2";
    CHECK_NEAR(last(ring, "A + B"), 1.2, 1e-9);

    CHECK(last("x'' = t - 2*sign(v)", "mean(abs(sign(v)))") == 0);
    CHECK(last("x'' = t - 2*sign(v); x(0) = 1; when sign(v)*x > 0: stop", "t") == 1.5);
    // It is at 3 for a third of the time.
    CHECK_NEAR(last("i' = u - i; u = i < 1 ? 3 : 0; i(0) = 1", "mean(u^2)"), 3, 1e-9);
    CHECK_NEAR(last("x'' = u - v; u = v < 1 ? 3 : 0; v(0) = 1", "mean(u^2)"), 3, 1e-9);
    CHECK_NEAR(last("x'' = u; u = -2*sign(v + x); x(0) = 1; v(0) = -1", "mean(u^2)"), 4, 1e-9);
}

TEST_SUITE_END();
