// First-order states and equations of higher order.
#include "process.hpp"
#include "reference.hpp"
#include "support.hpp"

#include <fmt/format.h>

#include <numbers>

using test::check_end;
using test::end_of;
using test::Names;
using test::Numbers;
using xddot::Problem;
using xddot::Solver;
using xddot::Update;

TEST_SUITE_BEGIN("states");

TEST_CASE("first-order equations meet their closed forms") {
    check_end("z' = cos(t); :until 1", {std::sin(1)});
    check_end("L*i' + R*i = V; L = 2; R = 4; V = 12; :until 1", {3 * (1 - std::exp(-2))});
    check_end("N' = N*(1 - N); N(0) = 0.1; :until 2", {1 / (1 + 9 * std::exp(-2))});
    check_end("z' = -z; z(1) = 1; :until 0", {std::numbers::e});
    check_end("p' = -p; q' = p - 2*q; p(0) = 1; :until 1", {std::exp(-1), std::exp(-1) - std::exp(-2)});
    check_end("p' + q' = -p - q; p' - q' = 2*(q - p); p(0) = 2; :until 1",
              {std::exp(-1) + std::exp(-2), std::exp(-1) - std::exp(-2)});
}

TEST_CASE("a first-order state beside a coordinate gives the rocket equation") {
    check_end("m*x'' = -2*m'; m' = -0.5; m(0) = 1; :until 1", {2 - 2 * std::log(2), 2 * std::log(2), 0.5});
}

TEST_CASE("equations of any order meet their closed forms") {
    const double decay = std::exp(-1);
    check_end("x''' = -x; x(0) = 1; x'(0) = -1; x''(0) = 1; :until 1", {decay, -decay, decay});
    check_end("y'''' = y; y(0) = 1; y''(0) = -1; :until 1", {std::cos(1), -std::sin(1), -std::cos(1), std::sin(1)});
    check_end("2*d5x/dt5 = 24; :until 1", {0.1, 0.5, 2, 6, 12});
}

TEST_CASE("each method keeps its order on a nonlinear first-order state") {
    const Solver solver{"z' = -z^2; z(0) = 1; :until 1"};
    for (const int order : {2, 4, 6}) {
        const auto error = [&](int steps) {
            return solver.stream({.steps = steps, .order = order}, {}).state[0] - 0.5;
        };
        CHECK_NEAR(std::log2(error(8) / error(16)), order, 0.2);
    }
}

TEST_CASE("a first-order equation may be written in any linear form") {
    test::Pairs forms;
    for (const char* form :
         {"dz/dt = 1 - 2z", "ż = 1 − 2z", "z'(t) = 1 - 2*z(t)", "z'/2 + z = 1/2", "1 - 2*z = z'", "V = z' + 2*z; V = 1",
          "dz(t)/dt = 1 - 2z(t)", R"(\frac{dz(t)}{dt} = 1 - 2z(t))", "q = 3*z; q' = 3 - 6*z", "d/dt(3*z) = 3 - 6*z",
          "(exp(2t)*z)' = exp(2t)", R"(\frac{dz}{dt} = 1 - 2z)", "(1 + z^2)*(z' + 2*z - 1) = 0"})
        forms.emplace_back(form, "z' = 1 - 2*z");
    test::check_alike(forms, {.x0 = {0.7}, .until = 0.5});
}

TEST_CASE("the update follows from the rates, and explain shows it") {
    CHECK(Solver{"z' = cos(t)"}.update() == Update::explicit_);
    CHECK(Solver{"x'' = -x; z' = x^2"}.update() == Update::explicit_);
    CHECK(Solver{"z' = -t*z"}.update() == Update::closed_form);
    CHECK(Solver{"z' = -z^2"}.update() == Update::newton);
    CHECK_HAS(Solver{"z' = -z^2"}.explain(), "z[n+1] = z[n] + h/2*(z'[n] - z[n+1]^2)");
    CHECK_HAS(Solver{"x'' = -z; z' = 3*v - z"}.explain(), "[ 3,  -1 ]");
    CHECK_HAS(Solver{"z' = -z"}.explain(xddot::Listing::latex), "{z}_{n+1}");
}

TEST_CASE("a position and its velocity get the step of the second-order equation, to the bit") {
    const Numbers whole = end_of("x'' = -x^3; x(0) = 2");
    CHECK(Solver{"x' = v; v' = -x^3"}.update() == Update::explicit_);
    CHECK(end_of("x' = v; v' = -x^3; x(0) = 2") == whole);
    CHECK(end_of("p' = -q^3; q' = p; q(0) = 2") == Numbers{whole[1], whole[0]});
}

TEST_CASE("columns are coordinates, velocities, first-order states and variables") {
    const Problem problem{"z' = -z; n = 0; when z < 0.5: n = 1; x''' = -x; y'' = z"};
    CHECK(Solver{problem}.columns() == Names{"t", "x", "y", "vx", "vy", "x''", "z", "n"});
    CHECK(problem.first_order_states() == Names{"x''", "z"});
    CHECK(problem.variables() == Names{"n"});
    CHECK(problem.rate("z").evaluate({{"z", 2}}) == -2);
    CHECK(problem.rate("x").to_string() == "vx");
}

TEST_CASE("x0 lists the coordinates, or else the first-order states") {
    CHECK(end_of("p' = 0; q' = 0", {.x0 = {1, 2}, .steps = 1}) == Numbers{1, 2});
    CHECK(end_of("z' = 0; x'' = 0; z(0) = 3", {.x0 = {1}, .steps = 1}) == Numbers{1, 0, 3});
    CHECK_HAS(test::refusal("z' = 0", {.v0 = {1}}), "v0");
    CHECK_HAS(test::refusal("z' = 0; x'' = 0", {.x0 = {1, 2}}), "x0");
}

TEST_CASE("a tiny first-order state is followed beside an ordinary motion") {
    const Numbers end = end_of("x'' = -x; x(0) = 1; c' = -20*c; c(0) = 1e-15", {.until = 0.25, .tol = 1e-10});
    CHECK_NEAR(end[2] * 1e15, std::exp(-5), 1e-8);
}

TEST_CASE("a step too large for a first-order state gets a warning") {
    CHECK_FALSE(Solver{"x'' = -x; x(0) = 1; z' = -1e4*z; z(0) = 1e-6"}.stream({.dt = 1e-3}, {}).warnings.empty());
}

TEST_CASE("a first-order state that blows up ends the run there") {
    for (const xddot::Options& options : {xddot::Options{}, xddot::Options{.tol = 1e-10}})
        CHECK_NEAR(test::failure("z' = z^2; z(0) = 1", options).report().t, 1, 0.01);
}

TEST_CASE("a first-order state slides along a switch") {
    CHECK_NEAR(end_of("z' = 0.5 - sign(z); z(0) = 1", {.until = 3, .tol = 1e-10})[0], 0, 1e-10);
}

TEST_CASE("a jump in another coordinate's velocity is no sliding mode") {
    const Numbers end = end_of("x'' = 0; y'' = vx > 0 ? 1 : 0", {.until = 2, .tol = 1e-10});
    CHECK(end == Numbers{0, 0, 0, 0});
}

TEST_CASE("the start of a first-order state can be swept") {
    const auto rows = Solver{"z' = -k*z; k = 1; :sweep k=1,2; :sweep z(0)=1:3:3"}.solve({.until = 1, .tol = 1e-12});
    REQUIRE(rows.size() == 6);
    for (std::size_t i = 0; i < rows.size(); ++i)
        CHECK_NEAR(rows["z"][i], rows["z(0)"][i] * std::exp(-rows["k"][i]), 1e-11);
}

TEST_CASE("Lyapunov exponents of first-order systems") {
    const auto exponent = [](const char* text, xddot::Options options) {
        options.last = options.lyapunov = true;
        return Solver{text}.solve(options)["lyapunov"].at(0);
    };
    for (const xddot::Options& method : {xddot::Options{.dt = 0.005}, xddot::Options{.tol = 1e-9}}) {
        CHECK_NEAR(exponent("z' = -2*z; :until 5", method), -2, 1e-4);
        CHECK_NEAR(exponent("x'' = -x - v; z' = x + z/4; :until 400", method), 0.25, 0.01);
        // The accepted value is 0.9056.
        CHECK_NEAR(exponent("x' = 10*(y - x); y' = x*(28 - z) - y; z' = x*y - 8/3*z; x(0) = 1; :until 5000", method),
                   0.9056, 0.02);
    }
}

TEST_CASE("slips about states are refused, with their cause") {
    test::check_refusals({
        {"x'' = -x; x' = 1", "x'(0) = 1"},
        {"x''' = -x; -v", "higher order"},
        {"z'^2 = 1", "linear"},
        {"z' = sin(z')", "linear"},
        {"p' + q' = 1; 2*p' + 2*q' = p", "singular"},
        {"z' = -z; z'(0) = 1", "no initial value"},
        {"x''' = -x; x'''(0) = 1", "no initial value"},
        {"z' = -z; z = 1", "z(0)"},
        {"N' = -N; N = N0", "N(0)"},
        {"x'' = -x; x = cos(t)", "x(0)"},
        {"x'' = -x; x = A*cos(t)", "x(0)"},
        {"y = cos(t); y' = -sin(t); x'' = y' - x'", "y(0)"},
        {"y'' = (x^2 - 1)*y", "independent variable"},
        {"dy/dx = y", "independent variable"},
        {"v' = -x", "x' = v"},
    });
}

TEST_CASE("a fixed step solves for at most 64 states together, and adaptive steps for none") {
    std::string ring = ":until 1";
    for (int i = 0; i < 100; ++i) ring += fmt::format("; z{0}' = z{1} - 2*z{0}; z{0}(0) = 1", i, (i + 1) % 100);
    CHECK_HAS(test::refusal_of([&] { end_of(ring, {.dt = 1e-3}); }), "64");
    CHECK_HAS(Solver{ring}.stream({}, {}).notes.at(0), "too many states");
    CHECK(test::distance(end_of(ring, {.tol = 1e-12}), Numbers(100, std::exp(-1))) < 1e-10);
}

TEST_CASE("the examples with first-order states agree with long double") {
    using test::Wide;
    const auto example = [](const char* name, double until) {
        return Solver{Problem::load(test::source_folder / "examples" / name)}.stream({.until = until}, {}).state;
    };
    const auto lorenz = [](long double, const Wide& s) {
        return Wide{10 * (s[1] - s[0]), s[0] * (28 - s[2]) - s[1], s[0] * s[1] - 8 * s[2] / 3};
    };
    CHECK(test::distance(example("lorenz.xdd", 2), test::runge_kutta(lorenz, {1, 1, 1}, 2)) < 1e-9);

    const auto pid = [](long double t, const Wide& s) {
        const long double error = std::pow(std::tanh(t), 2) - s[0];
        const long double rate = 2 * std::sinh(t) / std::pow(std::cosh(t), 3) - s[1];
        return Wide{75 * error + 125 * s[2] + 15 * rate - 9.81L, error};
    };
    CHECK(test::distance(example("pid.xdd", 2), test::runge_kutta(pid, {0, 0, 0}, 2)) < 1e-10);

    // At steady speed, K*i = b*w + load and V = R*i + K*w.
    CHECK_NEAR(example("dc-motor.xdd", 5)[1], (0.1 * 12 - 0.2) / (0.01 + 1e-4), 1e-9);
    const Numbers apogee = example("rocket.xdd", 100);
    CHECK(test::distance({apogee.begin() + 1, apogee.end()}, {0, 4, 0}) < 1e-9);
}

TEST_SUITE_END();
