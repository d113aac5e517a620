// Textbook problems, typed as a newcomer would type them, against their closed forms.
#include "support.hpp"

#include <numbers>

using std::numbers::pi;

namespace {

/// The last value in a column, from a run that must give no warning.
double final_value(const std::string& statements, const char* column) {
    const xddot::Solver solver{statements + "\n:last"};
    const xddot::Solution run = solver.solve();
    CHECK(solver.problem().warnings().empty());
    CHECK(run.report().warnings.empty());
    return run[column].back();
}

} // namespace

TEST_SUITE_BEGIN("mechanics");

TEST_CASE("a heavy top nods down to the root of its energy cubic") {
    const double lowest = final_value(R"(
        θ'' = (φ'^2*cos(θ) - spin*φ' + weight)*sin(θ)
        sin(θ)*φ'' = (spin - 2*φ'*cos(θ))*θ'
        spin = 6; weight = 2; θ(0) = 0.5
        when θ' < 0: stop
        :tol 1e-12)",
                                      "θ");
    CHECK_NEAR(std::cos(lowest), (36 - std::sqrt(36 * 36 - 16 * (36 * std::cos(0.5) - 4))) / 8, 1e-11);
}

TEST_CASE("an alpha particle turns back from a gold nucleus, in SI units") {
    const double closest = final_value(R"(
        m*x'' = K*x/r^3; m*y'' = K*y/r^3; r = hypot(x, y)
        m = 6.6e-27; K = 3.6e-26
        x(0) = -1e-11; y(0) = 3e-14; vx(0) = 1.5e7
        when x*vx + y*vy > 0: stop
        :tol 1e-12; :until 2e-18; :show r)",
                                       "r");
    const double pull = 3.6e-26 / 6.6e-27;
    const double energy = 1.5e7 * 1.5e7 / 2 + pull / std::hypot(1e-11, 3e-14);
    const double momentum = 3e-14 * 1.5e7;
    CHECK_NEAR(closest * 2 * energy / (pull + std::sqrt(pull * pull + 2 * energy * momentum * momentum)), 1, 1e-9);
}

TEST_CASE("a block on a belt sticks until static friction gives way, slips, and sticks again") {
    // It lets go at x = 5 when t = 10, swings about x = 3, and is caught at x = 1. Leaving a band takes a little
    // longer.
    const auto wanted = [](double band) {
        const double delay = 2 * std::sqrt(band);
        const double swing = 2 + delay / 2;
        return 3 - swing + 0.5 * (10 - delay - pi - 2 * std::atan(0.5 / swing));
    };
    const auto end_with = [](const std::string& friction) {
        return final_value("-x + F; v(0) = 0.5; :tol 1e-12; :until 20; F = " + friction, "x");
    };
    CHECK_NEAR(end_with("v != 0.5 ? -3*sign(v - 0.5) : min(x, 5)"), wanted(0), 1e-8);
    CHECK_NEAR(end_with("abs(v - 0.5) < 1e-10 ? min(x, 5) : -3*sign(v - 0.5)"), wanted(1e-10), 1e-8);
}

TEST_CASE("the swinging Atwood machine keeps Tufillaro's invariant at a mass ratio of 3") {
    const double invariant = final_value(R"(
        (M + m)*r'' = m*r*θ'^2 - g*(M - m*cos(θ))
        r*θ'' + 2*r'*θ' = -g*sin(θ)
        M = 3; m = 1; g = 9.81; r(0) = 1; θ(0) = pi/2
        I = r^2*θ'*(r'*cos(θ/2) - r*θ'/2*sin(θ/2)) + g*r^2*sin(θ/2)*cos(θ/2)^2
        :tol 1e-12; :show I)",
                                         "I");
    CHECK_NEAR(invariant, 9.81 / std::sqrt(8), 1e-8);
}

TEST_CASE("a skydiver lands when quadratic drag says so") {
    const double landing = final_value(R"(
        y'' = -g - g*y'*abs(y')/terminal^2
        g = 9.81; terminal = 55; y(0) = 4000
        when y < 0: stop
        :tol 1e-12; :until 1000)",
                                       "t");
    CHECK_NEAR(landing, 55 / 9.81 * std::acosh(std::exp(9.81 * 4000 / (55 * 55))), 1e-9);
}

TEST_CASE("Mercury's perihelion advances as Einstein said") {
    const double advance = final_value(R"(
        x'' = -pull*x; y'' = -pull*y; r = hypot(x, y); L = x*vy - y*vx
        pull = GM/r^3*(1 + 3*L^2/(c*r)^2)
        GM = 1.327e20; c = 3e8; x(0) = 4.6e10; vy(0) = 58980
        when x*vx + y*vy > 0 && t > 5e6: stop
        :tol 1e-14; :until 1e7; :show y/x)",
                                       "y/x");
    CHECK_NEAR(advance / (6 * pi * std::pow(1.327e20 / (3e8 * 4.6e10 * 58980), 2)), 1, 1e-5);
}

TEST_SUITE_END();
