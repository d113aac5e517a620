#include "support.hpp"

#include <fmt/format.h>

#include <numbers>

using std::numbers::pi;
using test::end_of;
using xddot::Solver;
using xddot::Status;

namespace {

/// Bumps of unit width and height in u, with their integrals.
const std::vector<std::pair<std::string, double>> bumps{
    {"exp(-u^2)", std::sqrt(pi)},
    {"e^(-abs(u))", 2},
    {"2^(-u^4)", 2 * std::tgamma(1.25) / std::pow(std::numbers::ln2, 0.25)},
    {"sech(u)^2", 2},
    {"1 - tanh(u)^2", 2},
    {"(erf(u + 1) - erf(u - 1))/2", 2},
    {"1/(1 + u^8)", pi / 4 / std::sin(pi / 8)},
    {"hypot(1, u)^(-7)", 16.0 / 15},
    {"1/(1 + exp(-u))/(1 + exp(u))", 1},
};

/// The worst error in the mean impulse of ten pulses, over random trains of a bump whose integral is 2.
double worst_impulse_error(const std::string& bump, test::Dice& dice, int trains, double widest, double tol) {
    Solver solver{fmt::format("u = (mod(t, 1) - c)/w; x'' = ({})/w; b = 1; c = 0.5; w = 0.01; :until 10", bump)};
    test::Numbers impulses;
    for (int train = 0; train < trains; ++train) {
        solver.set("c", dice.between(0.2, 0.8));
        solver.set("w", dice.scale(1e-6, widest));
        impulses.push_back(solver.stream({.tol = tol}, {}).state[1] / 10);
    }
    return test::distance(impulses, test::Numbers(impulses.size(), 2));
}

} // namespace

TEST_SUITE_BEGIN("features");

TEST_CASE("each pulse of a train gives its impulse, wherever it is and however narrow") {
    test::Dice dice{1};
    for (const auto& bump : bumps) {
        Solver solver{fmt::format("u = (mod(t, P) - c)/w; x'' = ({})/w; P = 1; c = 0.5; w = 0.01", bump.first)};
        for (int trial = 0; trial < 6; ++trial) {
            const double period = dice.scale(0.01, 100);
            const int count = dice.whole(1, 20);
            solver.set("P", period);
            solver.set("c", period * dice.between(0.2, 0.8));
            solver.set("w", period * dice.scale(1e-6, 1e-3));
            CAPTURE(solver.problem().text());
            for (const double tol : {1e-6, 1e-10})
                CHECK_NEAR(solver.stream({.until = count * period, .tol = tol}, {}).state[1] / (count * bump.second), 1,
                           1e-8 + 300 * tol);
        }
    }
}

TEST_CASE("so does each of a train that has no switch in it") {
    test::Dice dice{2};
    Solver gaussians{"exp(-k*sin(w*t)^2); k = 1; w = 1"};
    Solver powers{"sin(w*t)^(2n); n = 1; w = 1"};
    for (int trial = 0; trial < 12; ++trial) {
        const double w = dice.scale(0.01, 1000);
        const double k = dice.scale(1e4, 1e8);
        const double n = dice.whole(20, 20'000);
        const double t0 = dice.between(0.3, 1.2) / w;
        const xddot::Options options{.t0 = t0, .until = t0 + 30 * pi / w, .tol = 1e-10};
        CAPTURE(w);
        gaussians.set("w", w);
        gaussians.set("k", k);
        // The asymptotic series of pi*exp(-k/2)*I0(k/2), and Wallis's integral.
        CHECK_NEAR(gaussians.stream(options, {}).state[1] * w / 30 / (std::sqrt(pi / k) * (1 + 0.25 / k)), 1, 1e-7);
        powers.set("w", w);
        powers.set("n", n);
        const double wallis = std::sqrt(pi) * std::exp(std::lgamma(n + 0.5) - std::lgamma(n + 1));
        CHECK_NEAR(powers.stream(options, {}).state[1] * w / 30 / wallis, 1, 1e-7);
    }
}

TEST_CASE("a loose tolerance holds across pulses whose poles are near") {
    test::Dice dice{3};
    for (const std::string bump : {"sech(u)^2", "(erf(u + 1) - erf(u - 1))/2", "2/(1 + exp(-u))/(1 + exp(u))"}) {
        CAPTURE(bump);
        CHECK(worst_impulse_error(bump, dice, 40, 1e-3, 1e-5) < 1e-4);
    }
}

TEST_CASE("and across rational pulses") {
    test::Dice dice{3};
    for (const std::string bump : {"15/8*hypot(1, u)^-7", "4/pi/(1 + u^2)^2", "b^2/hypot(b, u)^3"}) {
        CAPTURE(bump);
        CHECK(worst_impulse_error(bump, dice, 100, 1e-4, 1e-4) < 1e-3);
    }
}

TEST_CASE("and in a fly-by, whatever the force of the distance") {
    // Along a straight path each force is the slope of a known function of x, so energy gives the last velocity.
    using Work = double (*)(double b);
    const std::array<std::pair<std::string, Work>, 3> forces{{
        {"b^2/r^3", [](double b) { return 2 / std::hypot(1, b); }},
        {"b^3/r^4", [](double b) { return b / (1 + b * b) + std::atan(1 / b); }},
        {"log(r)", [](double b) { return std::log1p(b * b) - 2 + 2 * b * std::atan(1 / b); }},
    }};
    test::Dice dice{3};
    for (const auto& [force, work] : forces) {
        Solver solver{fmt::format("r = hypot(x, y); x'' = k*{}; y'' = 0; x(0) = -1; x'(0) = 1; y(0) = b; b = 1; k = 1; "
                                  "when x > 1: stop",
                                  force)};
        test::Numbers errors;
        for (int trial = 0; trial < 3000; ++trial) {
            const double b = dice.scale(1e-5, 1e-2);
            const double k = dice.scale(1e-5, 0.1);
            const double tol = dice.scale(1e-10, 1e-4);
            solver.set("b", b);
            solver.set("k", k);
            errors.push_back(std::abs(solver.stream({.tol = tol}, {}).state[2] - std::sqrt(1 + 2 * k * work(b))) / tol);
        }
        CAPTURE(force);
        // The errors of some 50 steps add up, and any estimate is now and then low by chance.
        CHECK(std::ranges::count_if(errors, [](double error) { return !(error < 50); }) < 10);
    }
}

TEST_CASE("near round-off, the noise of the second estimate does not hold an orbit's steps back") {
    Solver solver{xddot::Problem::load(test::source_folder / "examples" / "arenstorf.xdd")};
    const auto steps = [&](double tol) { return solver.stream({.tol = tol}, {}).steps; };
    // The order accounts for 1.4 times, the first estimate's noise for 2.5, and the second's in full would for 8.
    CHECK(steps(1e-17) < 4 * steps(1e-15));
}

TEST_CASE("a thin barrier turns back what is too slow for it, however long the flight") {
    test::Dice dice{3};
    for (const auto& bump : bumps) {
        if (bump.first.find("abs") != std::string::npos) continue;
        // The force is minus the slope of a potential, whose height is from 1/4 to 1.
        Solver solver{fmt::format("U(u) = {}; x'' = -U'((x - c)/w)/w; c = 0; w = 1", bump.first)};
        for (int trial = 0; trial < 6; ++trial) {
            const double width = dice.scale(1e-4, 0.1);
            const double place = dice.between(-3, 3);
            const double flight = dice.scale(30, 1e5);
            solver.set("w", width);
            solver.set("c", place);
            CAPTURE(solver.problem().text());
            CAPTURE(flight);
            for (const double speed : {0.5, 2.0}) {
                const auto end =
                    solver
                        .stream({.x0 = {place - flight}, .v0 = {speed}, .until = 2 * flight / speed, .tol = 1e-10}, {})
                        .state;
                CHECK_NEAR(end[1], speed < 1 ? -speed : speed, 1e-7);
            }
        }
    }
}

TEST_CASE("a feature is seen in a velocity, in a first-order state, backward and in a sweep") {
    const double area = std::sqrt(pi);
    CHECK_NEAR(end_of("x'' = -1; y'' = 1e3*exp(-((vx + 50)/1e-3)^2)", {.until = 100, .tol = 1e-10})[3], area, 1e-8);
    CHECK_NEAR(end_of("z' = 1e3*exp(-((w - 300)/1e-3)^2); w' = 1", {.until = 1000, .tol = 1e-10})[0], area, 1e-8);
    CHECK_NEAR(end_of("1e3*exp(-((t + 300)/1e-3)^2)", {.until = -1000, .tol = 1e-10})[1], -area, 1e-8);
    CHECK_NEAR(end_of("(1e-3/x)^12/x", {.x0 = {1000}, .v0 = {-1}, .until = 2000, .tol = 1e-10})[1], 1, 1e-8);
    const auto cases =
        Solver{"2e4*x*exp(-(x/0.01)^2); v(0) = 1; :sweep x(0)=-90:-10:40"}.solve({.until = 100, .tol = 1e-10});
    CHECK(test::distance(cases["v"], test::Numbers(40, -1)) < 1e-7);
}

TEST_CASE("a root, a removable pole and a branch cut are crossed to the tolerance") {
    // The period of x'' = -cbrt(x) from 1 is a beta function.
    const double quarter = std::sqrt(3.0 / 8) * std::beta(0.75, 0.5);
    CHECK_NEAR(end_of("-cbrt(x)", {.x0 = {1}, .until = 15 * quarter, .tol = 1e-10})[0], 0, 5e-9);
    CHECK_NEAR(end_of("log(abs(t - 1))", {.until = 2, .tol = 1e-10})[1], -2, 1e-8);
    CHECK_NEAR(end_of("1/tanh(t - 1) - 1/(t - 1)", {.until = 2.5, .tol = 1e-10})[1],
               std::log(std::sinh(1.5) / 1.5 / std::sinh(1)), 1e-8);
    CHECK_NEAR(end_of("atan2(t - 1.3, -1)", {.until = 2.6, .tol = 1e-10})[1], 0, 1e-8);
}

TEST_CASE("no tolerance and no choice of units takes a run through a pole") {
    for (const double tol : {1e-2, 1e-4, 1e-6, 1e-10, 1e-14}) {
        CAPTURE(tol);
        for (const char* text : {"-x/abs(x)^3; x(0) = 1", "-1/x^2; x(0) = 1", "-1e-60/x^2; x(0) = 1e-20"}) {
            const auto report = test::failure(text, {.until = 2, .tol = tol}).report();
            CHECK(report.status == Status::step_too_small);
            CHECK_NEAR(report.t, pi / std::sqrt(8), 1e-9 + 10 * tol);
        }
        CHECK_NEAR(test::failure("1/(t - 1)", {.until = 2, .tol = tol}).report().t, 1, 1e-9);
    }
}

TEST_CASE("a spike in a condition is seen however many swings come before it") {
    // The peaks of the two terms meet at multiples of 2*pi.
    const auto report =
        Solver{"0; when cos(1000t) + cos(1001t) > 1.99999: mark"}.stream({.t0 = 1, .until = 20, .tol = 1e-8}, {});
    CHECK(report.events == 3 * 3);
}

TEST_CASE("each state is followed on its own scale") {
    const auto tiny = [](const std::string& text, std::size_t place) {
        const auto report = Solver{text}.stream({.tol = 1e-10}, {});
        CHECK(report.warnings.empty());
        return report.state[place] / 1e-15;
    };
    CHECK_NEAR(tiny("x'' = -x; y'' = -2500y; x(0) = 1; y(0) = 1e-15", 1), std::cos(500), 1e-7);
    CHECK_NEAR(tiny("x'' = -x; y'' = -2500y + 2499e-15*(x - y); x(0) = 1", 1), std::cos(10) - std::cos(500), 1e-7);
    CHECK_NEAR(tiny("a' = -a; y' = 50z; z' = -50y; a(0) = 1; y(0) = 1e-15", 1), std::cos(500), 1e-7);
    CHECK_NEAR(tiny("x'' = -x; y'' = t > 9 ? 1e-15*sqrt(t - 9) : 0; x(0) = 1", 1), 4.0 / 15, 1e-8);
    CHECK_NEAR(tiny("x'' = -x; y'' = 100y; x(0) = 1; y(0) = 1e-60", 1) / (1e-45 * std::cosh(100)), 1, 1e-7);
}

TEST_CASE("a population that all but dies out comes back on time") {
    // Lotka and Volterra's invariant. The predators fall to 1e-17.
    const auto end = end_of("x' = x*(1 - y); y' = 20y*(x - 1); x(0) = 3; y(0) = 1", {.until = 20, .tol = 1e-10});
    CHECK_NEAR(20 * (end[0] - std::log(end[0])) + end[1] - std::log(end[1]), 20 * (3 - std::log(3)) + 1, 1e-7);
    CHECK_NEAR(end_of("z' = (t - 20)*z; z(0) = 1", {.until = 40, .tol = 1e-10})[0], 1, 1e-7);
}

TEST_CASE("a state that is only round-off, or far ahead of a wave, does not hold the steps back") {
    const auto noisy = Solver{"x'' = -x; y'' = 3(x + 1) - 3x - 3 - y; x(0) = 1"}.stream({.tol = 1e-10}, {});
    CHECK(test::distance(noisy.state, {std::cos(10), 0, -std::sin(10), 0}) < 1e-9);
    CHECK(noisy.steps < 500);
    CHECK(noisy.warnings.empty());

    // On an endless chain, the mass n places from one that was displaced follows the Bessel function J(2n, 2t).
    std::string chain = "q40(0) = 1";
    for (int i = 0; i <= 80; ++i)
        chain += fmt::format("; q{}'' = q{} - 2q{} + q{}", i, std::max(i - 1, 0), i, std::min(i + 1, 80));
    const auto wave = Solver{chain}.solve({.tol = 1e-10, .last = true});
    CHECK_NEAR(wave["q47"].back(), std::cyl_bessel_j(14, 20), 1e-9);
    CHECK(wave.report().steps < 40);
}

TEST_CASE("a motion is the same in any units") {
    test::Dice dice{4};
    const std::string text = "x'' = L/T^2*(4e4*x/L*exp(-(x/L/0.01)^2) - 0.05*sign(v) - x/L); x(0) = -L; L = 1; T = 1; "
                             "when x < -0.5L && v < 0: v = -v";
    Solver solver{text};
    const auto plain = solver.stream({.until = 6, .tol = 1e-11}, {}).state;
    for (int trial = 0; trial < 20; ++trial) {
        const double length = dice.scale(1e-20, 1e20);
        const double time = dice.scale(1e-20, 1e20);
        solver.set("L", length);
        solver.set("T", time);
        CAPTURE(solver.problem().text());
        const auto scaled = solver.stream({.until = 6 * time, .tol = 1e-11}, {}).state;
        CHECK(test::distance({scaled[0] / length, scaled[1] * time / length}, plain) < 1e-7);
    }
}

TEST_SUITE_END();
