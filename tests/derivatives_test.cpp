// Derivatives of named quantities, functions and expressions.
#include "support.hpp"

using test::end_of;
using xddot::Solver;

TEST_SUITE_BEGIN("derivatives");

TEST_CASE("derivatives are those taken by hand") {
    test::check_alike(
        {
            {"y = sin(2t); x'' = -(x - y) - (x' - y')", "-(x - sin(2t)) - (v - 2cos(2t))"},
            {"y = sin(2t); x'' = -x - y''", "-x + 4sin(2t)"},
            {"y = t^4; x'' = y'''", "24t"},
            {"y = t^2; w = y^2; x'' = dw/dt", "4t^3"},
            {"U(q) = q^4/4 - q^2/2; x'' = -U'(x)", "x - x^3"},
            {"U(q) = q^4; x'' = -U''(2x)", "-48x^2"},
            {"U(x) = s^2/2; s = x - 1; x'' = -U'(x)", "1 - x"},
            {"f(t) = 2*y; y = sin(t); x'' = f'(t)", "2cos(t)"},
            {"y = 3/(2 + 5exp(t)); x'' = y'", "-15exp(t)/(2 + 5exp(t))^2"},
            {"y = t/(t + e^(2t)); x'' = y'", "e^(2t)*(1 - 2t)/(t + e^(2t))^2"},
            {"y = t/cosh(2t); x'' = y'", "(cosh(2t) - 2t*sinh(2t))/cosh(2t)^2"},
            {"x'' = sin'(x)", "cos(x)"},
            {"m = 1 + t; d/dt(m*x') = -x", "(-x - v)/(1 + t)"},
            {"m = 1 + x^2; (m*x')' = 0", "-2x*v^2/(1 + x^2)"},
            {"p = 3*x'; p' = -x", "-x/3"},
            {"d2/dt2(exp(x)) = 0", "-v^2"},
            {"k = 2; x'' = -x + k'", "-x"},
            {"r = x^2; x'' = -r'", "-2x*v"},
        },
        {.x0 = {0.7}, .v0 = {0.2}, .until = 0.5});
}

TEST_CASE("momentum is kept as mass is gathered") {
    test::check_end("d/dt(m*x') = 0; m' = 1; m(0) = 1; x'(0) = 1; :until 1", {std::log(2), 0.5, 2});
}

TEST_CASE("columns and events may use derivatives") {
    const Solver solver{"x'' = -x - v; x(0) = 1; E = (x^2 + v^2)/2"};
    const auto rows = solver.solve({.until = 1, .last = true, .show = {"E'", "x'''"}});
    CHECK_NEAR(rows["E'"].at(0), -std::pow(rows["v"].at(0), 2), 1e-14);
    CHECK_NEAR(rows["x'''"].at(0), rows["x"].at(0), 1e-14);
    CHECK_NEAR(Solver{"z' = 1; y = z*(3 - z); when y' < 0: stop"}.stream({}, {}).t, 1.5, 1e-12);
}

TEST_CASE("the derivative of a jump ends the run at the jump, by every method") {
    for (const std::string text :
         {"y = step(t - 0.5); x'' = y' - x", "y = floor(2t); z' = y'", "y = |t - 0.5|; x'' = y''",
          "U(q) = q > 0.5 ? 1 : 0; x'' = -U'(x); v(0) = 1", "m = 2; d/dt(m*x') = 0; v(0) = 1; when t > 0.5: m = 1"}) {
        CAPTURE(text);
        for (const auto& method : test::methods()) {
            const xddot::RunError error = test::failure(text, method.first);
            CHECK_HAS(error.what(), "jump");
            CHECK(error.report().status == xddot::Status::jump);
            CHECK_NEAR(error.report().t, 0.5, 1e-9);
        }
    }
    CHECK_HAS(test::failure("-x; y = step(t - 1)", {.show = {"y'"}}).what(), "jump");
}

TEST_CASE("a jump is found though it is written without a switch") {
    const double at = 0.5003;
    for (const std::string y : {"u/|u|", "3*|u|/(2u)", "atan(1/u)", "atan(tan(u + pi/2))"}) {
        CAPTURE(y);
        for (const auto& method : test::methods()) {
            const xddot::Report report = test::failure("z' = y'; u = t - 0.5003; y = " + y, method.first).report();
            CHECK(report.status == xddot::Status::jump);
            CHECK_NEAR(report.t, at, 1e-9);
        }
    }
    CHECK_HAS(test::failure("z' = y'; y = atan(tan(t)); w = 2*y", {.show = {"y'", "w'"}}).what(), "jump");
    CHECK_HAS(test::failure("-x; y = atan(tan(t))", {.show = {"y'"}}).what(), "jump");
}

TEST_CASE("a base that moves by a narrow smooth step takes the body with it") {
    // Each goes from 0 to 1, and its second derivative is 0 at its centre. The first and the last overflow in a tail.
    for (const std::string y : {"1/(1 + exp(-200(t - 5)))", "(1 + tanh((t - 5)/0.01))/2", "(1 + erf((t - 5)/0.03))/2",
                                "1 - 2/(2 + 3e^(200(t - 5)))"}) {
        CAPTURE(y);
        CHECK(test::distance(end_of("x'' = y''; y = " + y, {.tol = 1e-10}), {1, 0}) < 1e-7);
    }
    for (const std::string pulse : {"exp(-((t - 5)/0.01)^2)/(0.01*sqrt(pi))", "sech(1000(t - 5))*1000/pi"}) {
        CAPTURE(pulse);
        CHECK(test::distance(end_of("x'' = y'; y = " + pulse, {.tol = 1e-11}), {1, 0}) < 1e-6);
    }
}

TEST_CASE("only the cases that meet a jump fail") {
    const auto error = test::failure("y = step(t - T); z' = y'; T = 1; :sweep T = 0.5, 2; :until 1");
    CHECK(error.solution()["status"] == test::Numbers{8, 0});
}

TEST_CASE("pieces that join have a derivative") {
    const xddot::Options options{.until = 3, .tol = 1e-12};
    CHECK_NEAR(end_of("y = min(t, 1); z' = y'", options)[0], 1, 1e-11);
    CHECK_NEAR(end_of("y = t < 1 ? t^2 : 2t - 1; z' = y'", options)[0], 5, 1e-11);
    CHECK_NEAR(end_of("y = t < 1 ? (1 - cos(pi*t))/2 : 1; x'' = y''", options)[0], 1, 1e-10);
}

TEST_CASE("derivatives without a meaning are refused") {
    test::check_refusals({
        {"x'' = -U'(x)", "U(u) ="},
        {"U(p, q) = p*q; x'' = -U'(x, 1)", "several arguments"},
        {"U(x) = s^2; s = x - 1; x'' = -U'(2x)", "as a function of x"},
        {"F(u) = u'; x'' = F(x)", "argument"},
        {"x'' = -x + y'", "y has no equation"},
    });
}

TEST_SUITE_END();
