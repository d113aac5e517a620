// What is gained and kept at the level of round-off.
#include "support.hpp"

#include <fmt/format.h>

#include <numbers>

using test::Numbers;
using xddot::Solver;

namespace {

/// As a sweep's kernel computes it. One step of 1 leaves just that value in vy.
xddot::Solution in_lanes(std::string_view function, const Numbers& arguments, xddot::Cpu cpu) {
    return test::rows_of(Solver{fmt::format("x'' = 0; y'' = 2*t*{}; :dt 1; :steps 1", function)},
                         {.cpu = cpu, .sweep = {{"x(0)", arguments}}});
}

double units_in_last_place(double got, long double exact) {
    const double size = std::abs(static_cast<double>(exact));
    return static_cast<double>(std::abs(got - exact) / (std::nextafter(size, HUGE_VAL) - size));
}

Numbers hard_angles() {
    test::Dice dice{1};
    Numbers angles{1e-300, 0x1p32, std::nextafter(0x1p32, HUGE_VAL), 1e22, 1.7e308};
    for (int i = 0; i < 5000; ++i) {
        angles.push_back(dice.between(-7, 7));
        angles.push_back(dice.scale(1e-10, 1e11));
        angles.push_back(-dice.scale(1e9, 1e300));
        angles.push_back(static_cast<double>(std::round(dice.scale(1, 3e9)) * std::numbers::pi_v<long double> / 2));
    }
    return angles;
}

} // namespace

TEST_SUITE_BEGIN("precision");

TEST_CASE("sines and cosines in lanes are within 4 ulp, at any size and beside their zeros") {
    const Numbers angles = hard_angles();
    for (const xddot::Cpu cpu : test::cpus()) {
        const Numbers sines = in_lanes("sin(x)", angles, cpu)["vy"];
        const Numbers cosines = in_lanes("cos(x)", angles, cpu)["vy"];
        Numbers errors;
        for (std::size_t i = 0; i < angles.size(); ++i) {
            errors.push_back(units_in_last_place(sines.at(i), std::sin(static_cast<long double>(angles[i]))));
            errors.push_back(units_in_last_place(cosines.at(i), std::cos(static_cast<long double>(angles[i]))));
        }
        CHECK(test::distance(errors, Numbers(errors.size())) <= 4);
    }
}

TEST_CASE("special angles have their exact values, and change no neighbour") {
    for (const xddot::Cpu cpu : test::cpus()) {
        CHECK(in_lanes("sin(x)", {0, 1e-200}, cpu)["vy"] == Numbers{0, 1e-200});
        CHECK(in_lanes("cos(x)", {0, 1e-200}, cpu)["vy"] == Numbers{1, 1});
        // This tells the zeros apart: a product with 0 has the sign of x.
        CHECK(in_lanes("atan2(sin(x*x*x), -1)", {-1e-200, 1e-200}, cpu)["vy"] ==
              Numbers{-std::numbers::pi, std::numbers::pi});
        for (const std::string name : {"sin", "cos"}) {
            // At the end of the step the angle is NaN, infinite, huge and ordinary.
            const std::string function = name + "(x^2/sqrt(x^2 - 4*t))";
            const xddot::Solution mixed = in_lanes(function, {1, 2, 1e100, 3}, cpu);
            const double failed = static_cast<int>(xddot::Status::not_finite);
            CHECK(mixed["status"] == Numbers{failed, failed, 0, 0});
            CHECK(mixed["vy"].back() == in_lanes(function, {3}, cpu)["vy"].back());
        }
    }
}

TEST_CASE("the tightest tolerances end within a few roundings, by each kind of step") {
    const std::vector<std::pair<std::string, long double>> ends{
        {"-x; x(0) = 1; :until 100", std::cos(100.0L)},
        {"cos(t); x(0) = -1; :until 10", -std::cos(10.0L)},
        {"-v - 1.25*x; x(0) = 1; v(0) = -0.5; :until 2", std::exp(-1.0L) * std::cos(2.0L)},
        {"-v*abs(v); v(0) = 1; :until 1.5", std::log(2.5L)},
        {"-sin(x); v(0) = 2; :until 1", 2 * std::asin(std::tanh(1.0L))},
        {"x' = -y; y' = x; x(0) = 1; :until 100", std::cos(100.0L)},
        {"-x; x(0) = 1; when x < 0: v = -v; :until 10", std::abs(std::cos(10.0L))},
        {"q[i]'' = -q[i] for i = 1..100; q[i](0) = 1 for i = 1..100; :until 100", std::cos(100.0L)},
    };
    for (const auto& end : ends) {
        CAPTURE(end.first);
        const Solver solver{end.first + "; unused = 0; :tol 1e-17"};
        const std::string first = solver.problem().states().front();
        CHECK_NEAR(solver.solve({.last = true})[first].at(0), end.second, 3e-15);
        CHECK_NEAR(solver.solve({.sweep = {{"unused", {1, 2}}}})[first].at(1), end.second, 3e-15);
    }
}

TEST_CASE("an orbit closes ever better through each change of the counts") {
    const Solver solver{"r = hypot(x, y); x'' = -x/r^3; y'' = -y/r^3; x(0) = 1; vy(0) = 0.5"};
    const double period = 2 * std::numbers::pi / std::pow(1.75, 1.5);
    for (const double tol : {1e-13, 4e-14, 1e-14, 3e-15, 2e-15, 1e-16}) {
        CAPTURE(tol);
        CHECK(test::distance(solver.stream({.until = period, .tol = tol}, {}).state, {1, 0, 0, 0.5}) <
              3e-15 + 30 * tol);
    }
}

TEST_CASE("squares and cubes in a start are exact wherever a double can be") {
    const Numbers bases{0, -3, 208'063, 0x1p-358, -0x1p341};
    const auto rows = Solver{"x'' = 0; k = 1; x(0) = k^3; v(0) = k^2; :steps 0"}.solve({.sweep = {{"k", bases}}});
    CHECK(rows["x"] == Numbers{0, -27, 9'007'091'372'906'047, 0x1p-1074, -0x1p1023});
    CHECK(rows["v"] == Numbers{0, 9, 43'290'211'969, 0x1p-716, 0x1p682});
}

TEST_CASE("at the tightest tolerances, Newton's method leaves nothing in the rows") {
    const auto rows = Solver{"x'' = -x; z' = z*(1 - z); z(0) = 0.01; :until 20; :at 0:20:41; :tol 1e-15"}.solve();
    for (std::size_t i = 0; i < rows.size(); ++i)
        CHECK_NEAR(rows["z"][i], 1 / (1 + 99 * std::exp(-static_cast<long double>(rows["t"][i]))), 2e-15);
}

TEST_SUITE_END();
