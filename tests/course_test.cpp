// Problems from a course in mechanics and one in vibrations, typed as a student would, and held to the book's answers.
#include "process.hpp"
#include "support.hpp"

#include <numbers>

using std::numbers::pi;
using test::Sandbox;
using xddot::Solver;

namespace {

constexpr double gravity = 9.81;

double final_value(const std::string& problem, const std::string& column) {
    return Solver{problem}.solve({.show = {column}})[column].back();
}

} // namespace

TEST_SUITE_BEGIN("course");

TEST_CASE("Atwood's machine with a massive pulley, from free bodies") {
    const std::string machine = "m1*x'' = m1*g; m2*y'' = m2*g; I*p'' = 0; constraint T1: R*p - x = 0; "
                                "constraint T2: -R*p - y = 0; m1 = 3; m2 = 2; I = 0.02; R = 0.1; g = 9.81; :until 1";
    CHECK_NEAR(final_value(machine, "x''"), gravity / 7, 1e-9);
    CHECK_NEAR(final_value(machine, "T1"), 3 * gravity * 6 / 7, 1e-8);
}

TEST_CASE("a cylinder rolls down a wedge that is free to slide") {
    CHECK_NEAR(
        final_value("T = (1/2) M X'^2 + (1/2) m ((X' + s' cos(a))^2 + (s' sin(a))^2) + (1/2) I (s'/R)^2; "
                    "V = -m g s sin(a); lagrangian: T - V; I = m R^2/2; M = 5; m = 2; R = 0.1; g = 9.81; a = 30°; "
                    ":until 1",
                    "s"),
        gravity * 0.5 / (3 - 2 * 2 * 0.75 / 7), 1e-9);
}

TEST_CASE("a ladder leaves the wall at two thirds of its height") {
    CHECK_NEAR(
        final_value("x = l/2*sin(theta); y = l/2*cos(theta); lagrangian: m*(x'^2 + y'^2)/2 + I*theta'^2/2 - m*g*y; "
                    "I = m*l^2/12; N = m*x''; m = 10; l = 4; g = 9.81; theta(0) = 20 deg; when N < 0: stop",
                    "cos(theta)"),
        std::cos(pi / 9) * 2 / 3, 1e-5);
}

TEST_CASE("a particle slides off a sphere") {
    CHECK_NEAR(final_value("lagrangian: (x'^2 + y'^2)/2 - 9.81*y; constraint N: x^2 + y^2 >= 1; y(0) = 1; x(0) = 0; "
                           "x'(0) = 0.01; when N <= 0: stop",
                           "y"),
               2.0 / 3 + 1e-4 / (3 * gravity), 1e-5);
}

TEST_CASE("an orbit precesses under a force in 1/r^3") {
    CHECK_NEAR(final_value("lagrangian: (r'^2 + r^2*theta'^2)/2 + 1/r + h/r^2; h = 0.02; r(0) = 1; theta'(0) = 1.1; "
                           "when r' > 0 && t > 7: stop; :until 20",
                           "theta"),
               2 * pi / std::sqrt(1 - 0.04 / 1.21), 1e-4);
}

TEST_CASE("the angle that hits a target") {
    CHECK_NEAR(
        final_value("x'' = 0; y'' = -9.81; x'(0) = 40 cos(a); y'(0) = 40 sin(a); a = 30 deg; x(T) = 90; y(T) = 0; "
                    "T = 3; :find a, T",
                    "a"),
        std::asin(90 * gravity / 1600) / 2, 1e-9);
}

TEST_CASE("the logarithmic decrement") {
    CHECK_NEAR(final_value("x'' + 2 zeta omega_n x' + omega_n^2 x = 0; zeta = 0.05; omega_n = 10; x(0) = 1; "
                           "when x' < 0 && t > 0.5: stop",
                           "x"),
               std::exp(-2 * pi * 0.05 / std::sqrt(1 - 0.0025)), 1e-5);
}

TEST_CASE("a rotating unbalance") {
    const double omega = 20 * pi;
    CHECK_NEAR(
        final_value("m x'' + c x' + k x = m0 e omega^2 sin(omega t); m = 100; c = 500; k = 1e5; m0 = 2; e = 0.05; "
                    "omega = 600*2pi/60; :periodic 2pi/omega",
                    "peak(x)"),
        0.1 * omega * omega / std::hypot(1e5 - 100 * omega * omega, 500 * omega), 1e-12);
}

TEST_CASE_FIXTURE(Sandbox, "transmissibility, as a curve for each damping ratio") {
    const auto run = xddot({"x'' + 2 zeta (x' - y') + (x - y) = 0; y = sin(r t)", "--sweep", "r=0.2:3:15", "--sweep",
                            "zeta=0.1,0.5", "--periodic", "2pi/r", "--show", "peak(x)", "--plot", "a.svg"});
    auto columns = test::read_csv(run.out);
    REQUIRE(columns["r"].size() == 30);
    for (std::size_t i = 0; i < 30; ++i) {
        const double r = columns["r"][i];
        const double damping = 2 * columns["zeta"][i] * r;
        CHECK_NEAR(columns["peak(x)"][i], std::hypot(1, damping) / std::hypot(1 - r * r, damping), 1e-9);
    }
    CHECK_HAS(read("a.svg"), "zeta = 0.5");
}

TEST_CASE("a half-sine shock") {
    const double ratio = pi / 4;
    CHECK_NEAR(final_value("x'' + 100 x = F; F = t < td ? 100 sin(pi t/td) : 0; td = 0.4; :until 3", "peak(x)"),
               std::sin(2 * pi * ratio / (1 + ratio)) / (1 - ratio), 1e-4);
}

TEST_CASE("the modes of a shear building") {
    for (const std::string masses : {"diag(2, 2, 1)", "diag([2, 2, 1])"}) {
        const xddot::Solution modes =
            Solver{"M*x'' + K*x = 0; K = 1000*[[2, -1, 0], [-1, 2, -1], [0, -1, 1]]; :modes; M = " + masses}.solve();
        // With half a storey's mass on the roof, it is half of a chain of six that is fixed at both ends.
        for (std::size_t i = 0; i < 3; ++i)
            CHECK_NEAR(modes["omega"].at(i), std::sqrt(2000) * std::sin(static_cast<double>(2 * i + 1) * pi / 12),
                       1e-9);
    }
    CHECK_HAS(test::refusal("-diag([[1, 0], [0, 1]])*x"), "numbers, or one vector");
    CHECK(test::end_of("diag; diag = 2; :until 1; :dt 1").at(0) == 1);
}

TEST_CASE_FIXTURE(Sandbox, "Mathieu's equation, as a chart of stability") {
    const std::string mathieu = "x'' + (delta + epsilon cos(t)) x = 0; delta = 0.25; epsilon = 0.01; :periodic 2pi";
    // In the middle of the first tongue the motion grows at the rate epsilon/2, to first order.
    CHECK_NEAR(std::abs(Solver{mathieu}.stream({}, {}).multipliers.at(0)), std::exp(0.01 * pi), 1e-4);
    CHECK(xddot({mathieu, "--sweep", "delta=0.1:0.4:7", "--sweep", "epsilon=0:1:7", "--plot", "a.svg"}).exit == 0);
    CHECK_HAS(read("a.svg"), "multiplier");
}

TEST_CASE("a slip that would give a wrong number gets a warning") {
    const auto warnings = [](const std::string& text) { return xddot::Problem{text}.warnings(); };
    for (const char* unit : {"x(0) = 0.1 m", "v(0) = -3 m", "k = 500 g", "k = 9.81 m/g^2"})
        CHECK_HAS(warnings(std::string{"m*x'' = -k*x - g; m = 2; k = 8; g = 9.81; "} + unit).at(0), "not as a unit");
    for (const char* product : {"k = 2m", "k = 2*m", "k = 2 m g", "k = 2 m + 1"})
        CHECK(warnings(std::string{"m*x'' = -k*x - g; m = 2; k = 8; g = 9.81; "} + product).empty());
    CHECK_HAS(warnings("y'' = -9.81; y >= 0").at(0), "write constraint: y >= 0");
    CHECK(warnings("t < 1").empty());
    CHECK(warnings("y'' = -9.81; y > 0 ? 1 : 2").empty());
}

TEST_CASE("a stop that has not come by the default end gets a note") {
    const Solver shot{"-9.81; v(0) = u; u = 70; when x < 0: stop; :dt 0.01"};
    CHECK_HAS(shot.stream({}, {}).notes.at(0), "no event has stopped the run by t = 10");
    CHECK_HAS(shot.stream({.sweep = {{"u", {10, 70, 80}}}}, {}).notes.at(0), "2 of 3 cases");
    CHECK(shot.stream({.until = 10}, {}).notes.empty());
    CHECK(shot.stream({.sweep = {{"u", {10, 20}}}}, {}).notes.empty());
}

TEST_CASE("what a student types in vain is met with what to type instead") {
    test::check_refusals({{"-x + w; w = 600 rpm", "600*2pi/60"},
                          {"-x/m; m = 3 kg", "units are not read"},
                          {"-x + delta(t - 1)", "an impulse is an event"},
                          {"-x + u(t - 1)", "step(t - 1)"},
                          {"-x + square(t/3)", "sign(sin(w*t))"},
                          {"x'' = 1 - T1; y'' = 2 - T1", "constraint T1:"},
                          {"-x; :show max(x)", "highest(x)"},
                          {"-x; peak(x)", "--show"},
                          {"x'' = -x; x(T) = 5", "as in T = 1"},
                          {"-k*x; k = 1,000", "1000"}});
}

TEST_CASE_FIXTURE(Sandbox, "the REPL says when it takes a calculation for an equation") {
    CHECK_HAS(xddot({}, "2x'' + 8x = 0\nsqrt(8/2)\n").err, "replaces the equation");
    CHECK(xddot({}, "-x\n-2x\n").err.empty());
}

TEST_SUITE_END();
