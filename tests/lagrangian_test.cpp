#include "process.hpp"
#include "reference.hpp"
#include "support.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numbers>

using test::Names;
using test::Numbers;
using xddot::Problem;
using xddot::Solver;

namespace {

const std::string two_links = "r1 = [sin(p), -cos(p)]; r2 = r1 + [sin(q), -cos(q)]; "
                              "lagrangian: (|r1'|^2 + |r2'|^2)/2 - r1.y - r2.y; p(0) = 2; q(0) = 1";

test::Wide two_links_by_hand(long double /*t*/, const test::Wide& s) {
    const long double c = std::cos(s[0] - s[1]);
    const long double upper = -std::sin(s[0] - s[1]) * s[3] * s[3] - 2 * std::sin(s[0]);
    const long double lower = std::sin(s[0] - s[1]) * s[2] * s[2] - std::sin(s[1]);
    return {(upper - c * lower) / (2 - c * c), (2 * lower - c * upper) / (2 - c * c)};
}

double spread_of(std::span<const double> values) {
    return std::ranges::max(values) - std::ranges::min(values);
}

} // namespace

TEST_SUITE_BEGIN("lagrangian");

TEST_CASE("a double pendulum from its geometry, by every method") {
    test::check_end(two_links + "; :until 1", test::runge_kutta(two_links_by_hand, {2, 1, 0, 0}, 1));
}

TEST_CASE("the variational step has its order") {
    const Numbers exact = test::runge_kutta(two_links_by_hand, {2, 1, 0, 0}, 3);
    for (const int order : {2, 4, 6}) {
        const auto error = [&](std::int64_t steps) {
            return test::distance(test::end_of(two_links, {.steps = steps, .until = 3, .order = order}), exact);
        };
        CHECK_NEAR(std::log2(error(60) / error(120)), order, 0.2);
    }
}

TEST_CASE("the energy of a chaotic motion stays bounded, and a cyclic momentum is kept to round-off") {
    const xddot::Solution run = Solver{two_links}.solve({.dt = 0.02, .until = 10'000, .every = 50, .show = {"energy"}});
    CHECK_NEAR(run["energy"][0], -2 * std::cos(2) - std::cos(1), 1e-15);
    CHECK(spread_of(run["energy"]) < 1.5 * spread_of(std::span{run["energy"]}.first(run.size() / 10)));
    CHECK(spread_of(run["energy"]) < 0.01);
    const Solver sphere{"lagrangian: (p'^2 + (sin(p)*q')^2)/2 + cos(p); p(0) = 1; q'(0) = 1.5; spin = sin(p)^2*q'"};
    for (const int order : {2, 4})
        CHECK(spread_of(sphere.solve(
                  {.dt = 0.05, .until = 2000, .order = order, .every = 7, .show = {"spin"}})["spin"]) < 1e-14);
}

TEST_CASE("a constant mass gets Verlet's own step") {
    const Solver solver{"lagrangian: m*x'^2/2 - x^4/4; dissipation: x'^2; m = 2; x(0) = 3"};
    CHECK(solver.update() == xddot::Update::closed_form);
    CHECK(test::distance(solver.stream({.dt = 0.01}, {}).state, test::end_of("-v - x^3/2; x(0) = 3", {.dt = 0.01})) <
          1e-13);
}

TEST_CASE("Lagrangians of every kind move as their closed forms") {
    const double c = std::cos(1);
    const double s = std::sin(1);
    const double e = std::numbers::e;
    // A relativistic body under a constant force; a charge in a field; a mass that grows; a bead on a turning rod.
    test::check_end("lagrangian: x - sqrt(1 - x'^2); :until 1", {std::sqrt(2) - 1, std::sqrt(0.5)});
    test::check_end("lagrangian: |r'|^2/2 + dot(r', [0, r.x]); r'(0) = [1, 0]; :until 1", {s, c - 1, c, -s});
    test::check_end("lagrangian: exp(t)*x'^2/2; x'(0) = 1; :until 1", {1 - 1 / e, 1 / e});
    test::check_end("P = d*[cos(t), sin(t)]; lagrangian: |P'|^2/2; d(0) = 1; :until 1", {std::cosh(1), std::sinh(1)});
    // No square in it, and a speed of the user's own.
    test::check_end("lagrangian: x'*y' - x*y; x(0) = 1; y(0) = 2; :until 1", {c, 2 * c, -s, -2 * s});
    test::check_end("v = 2*θ'; lagrangian: v^2/2 - 2θ^2; θ(0) = 1; :until 1", {c, -s});
    test::check_end("lagrangian: v^2/2 - x^2/2; v(0) = 1; :until 1", {s, c});
    test::check_end(R"(lagrangian: \frac{1}{2} \dot{\theta}^2 - \frac{\theta^2}{2}; θ(0) = 1; :until 1)", {c, -s});
}

TEST_CASE("forces add up, act on any point, and may follow other states") {
    test::check_end("lagrangian: x'^2/2; force x: 1; force x: 6t; :until 1", {1.5, 4});
    const auto pushed = [](long double, const test::Wide& s) {
        return test::Wide{(2 * std::cos(s[0]) - 3 * s[1]) / 4};
    };
    test::check_end(
        "P = 2*[sin(θ), -cos(θ)]; lagrangian: |P'|^2/2; force P: [1, 0]; dissipation: 1.5θ'^2; θ(0) = 0; :until 1",
        test::runge_kutta(pushed, {0, 0}, 1));
    const auto driven = [](long double, const test::Wide& s) {
        return test::Wide{(s[2] - s[0] * s[1] * s[1]) / (1 + s[0] * s[0]), 1 - s[2] - s[1]};
    };
    test::check_end("lagrangian: (1 + x^2)*x'^2/2; force x: i; i' + i + x' = 1; x(0) = 1; :until 1",
                    test::runge_kutta(driven, {1, 0, 0}, 1));
}

TEST_CASE("friction holds a mechanism whose mass moves") {
    // The work of friction is 1 for each unit of x, and the energy at the start is 2.
    test::check_either_method("lagrangian: (1 + x^2)*x'^2/2; force x: -sign(x'); x'(0) = 2", {2, 0});
}

TEST_CASE("coordinates are in the order of their initial values, which a new value keeps") {
    const Problem problem{"lagrangian: (a'^2 + b'^2 + c'^2 + d'^2)/2; c(0) = 1; b'(0) = 1; z' = a'"};
    CHECK(problem.states() == Names{"c", "b", "a", "d", "vc", "vb", "va", "vd", "z"});
    CHECK(problem.with("c(0) = 2").coordinates() == problem.coordinates());
    CHECK(Problem{"lagrangian: sin(q)'^2; q(t1) = 1; t1 = 2"}.resolve().t0 == 2);
}

TEST_CASE("a Lagrangian and an equation of its coordinate replace each other") {
    CHECK(Problem{"x'' = 1"}.with("lagrangian: x'^2").equations() == Names{"lagrangian: x'^2"});
    CHECK(Problem{"lagrangian: x'^2; force x: 1"}.with("x'' = 1").text() == "x'' = 1\n");
    CHECK_HAS(Problem{"x'' = 1; lagrangian: x'^2"}.warnings().at(0), "replaces the equation");
    CHECK(test::end_of(
              "force = 2; constraint = 1; lagrangian = 1; x'' = force*constraint*lagrangian; :until 1; :dt 1")[0] == 1);
}

TEST_CASE("explain prints the equations as a book would") {
    const Solver solver{two_links};
    CHECK_HAS(solver.explain(), "2*p'' + cos(p - q)*q'' = ");
    CHECK_HAS(solver.explain(), "sin(p - q)*p'^2");
    CHECK_LACKS(solver.explain(), "cos(p)^2");
    CHECK_HAS(solver.explain(xddot::Listing::latex), R"(\operatorname{cos}\left(p - q\right))");
    CHECK_HAS(Solver{"r'' = -r; r(0) = [1, 0]"}.explain(xddot::Listing::latex), "{r}_{1}'' &=");
}

TEST_CASE("the summary gives the drift of an energy that should be constant") {
    const test::Sandbox sandbox;
    CHECK_HAS(sandbox.xddot({}, "lagrangian: x'^2/2 - x^2/2; x(0) = 1; :dt 0.02").out,
              "energy drift: at most 5.0e-05 from its start at 0.5");
    for (const char* more : {"; dissipation: x'^2", "; force x: 1", " + t*x", "; when x > 1: v = 0",
                             "; constraint: x = t", "; constraint: x >= 0", "; energy = 1"})
        CHECK_FALSE(Problem{std::string{"lagrangian: x'^2"} + more}.conserves_energy());
}

TEST_CASE("a large mass matrix is factored at run time, with the same motion") {
    // The modes of a ring whose masses are coupled all round: a uniform one feels the sum of a row.
    constexpr int size = 14;
    std::string equations = "c = 0.05";
    for (int i = 0; i < size; ++i) {
        equations += fmt::format("; q{0}(0) = 1; q{0}''", i);
        for (int j = 0; j < size; ++j) equations += fmt::format(" + c*cos(q{0} - q{1})*q{1}''", i, j);
        equations += fmt::format(" = -1.7*q{0} - 0*vq{0}^2", i);
    }
    CHECK_HAS(Solver{equations}.explain(xddot::Listing::ir, {.dt = 0.1}), "factor_lu");
    Numbers exact(size, std::cos(1));
    exact.resize(exact.size() * 2, -std::sin(1));
    test::check_end(equations + "; :until 1", exact);
    xddot::Values values{{"c", 0.05}};
    for (int i = 0; i < size; ++i) values.insert({{fmt::format("q{}", i), 2}, {fmt::format("vq{}", i), 0}});
    CHECK_NEAR(Problem{equations}.acceleration("q3").evaluate(values), -2, 1e-14);
}

TEST_CASE("a prime in the dissipation marks a coordinate") {
    test::check_either_method("r = [p, 0]; lagrangian: |r'|^2/2 + r.x; dissipation: p'^2/2; :until 1",
                              {std::exp(-1), 1 - std::exp(-1)});
}

TEST_CASE("a Lagrangian has a Lyapunov exponent") {
    const xddot::Solution run = Solver{"lagrangian: exp(2t)*x'^2/2 + exp(2t)*3x^2/2"}.solve(
        {.until = 100, .tol = 1e-10, .last = true, .lyapunov = true});
    CHECK_NEAR(run["lyapunov"].back(), 1, 0.01);
}

TEST_CASE("a step in a Lagrangian is an impulse, and is not passed in silence") {
    for (const xddot::Options& method : test::either_method) {
        CHECK(test::failure("lagrangian: x'^2/2 - step(x - 1); x'(0) = 1", method).report().status ==
              xddot::Status::jump);
        CHECK(test::failure("lagrangian: m*x'^2/2; m = 1; when t > 1: m = 2; x'(0) = 1", method).report().status ==
              xddot::Status::jump);
    }
    test::check_either_method("lagrangian: x'^2/2 + step(t - 1)*2x; :until 2", {1, 2}, 2e-3);
    test::check_either_method("lagrangian: x'^2/2 - (x > 0 ? x^2/2 : 0); x(0) = -1; x'(0) = 1; :until 2 + pi",
                              {-1, -1});
}

TEST_CASE("a Lagrangian that gives no motion is refused with the cause") {
    test::check_refusals({
        {"L = x'^2/2 - x^2/2", "lagrangian: L"},
        {"T = x'^2/2; V = x^2", "lagrangian: T - V"},
        {"lagrangian: x'^2 + y; y(0) = 1", "y has no kinetic energy"},
        {"lagrangian: (x' + y')^2", "singular"},
        {"lagrangian: r'^2 + (r*θ')^2", "singular at the start: θ"},
        {"lagrangian: sin(q)'^2", "q(0) = 1"},
        {"lagrangian: x'^2 - k*x", "unknown name 'k'"},
        {"lagrangian: x''^2", "no acceleration"},
        {"lagrangian: r'; r(0) = [1, 0]", "must be a number"},
        {"lagrangian: L = x'^2", "no name and no ="},
        {"lagrangian: x'^2; lagrangian: y'^2", "one Lagrangian"},
        {"lagrangian: x'^2; force k: 1; k = 1", "a coordinate of the Lagrangian"},
        {"lagrangian: x'^2; force: 1", "force x:"},
        {"lagrangian: x'^2; dissipation: x^2", "no velocity"},
        {"x'' = 0; force x: 1", "write the force as a term"},
        {"hamiltonian: x'^2", "before a colon"},
    });
}

TEST_SUITE_END();
