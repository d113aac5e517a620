// Published benchmarks, and random mechanisms that are written in two ways.
#include "reference.hpp"
#include "support.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numbers>

using test::Numbers;
using xddot::Solver;

namespace {

const std::string uniform_rod = "rod(p, q) = (|p|^2 + dot(p, q) + |q|^2)/6; g = 9.81; :until 10; :show energy\n";

/// The IFToMM library publishes each model, and the drift of energy that a solution of 10 s may have. The motion itself
/// is held to `angle`, which is that of the crank from its one equation.
void check_benchmark(const std::string& mechanism, const char* crank, const Numbers& angle, double allowed_drift) {
    const Solver solver{mechanism};
    for (const auto& run_and_error : std::vector<std::pair<xddot::Options, double>>{
             {{.dt = 1e-3}, 1e-3}, {{.dt = 0.01, .order = 8}, 1e-8}, {{.tol = 1e-12}, 1e-8}, {{}, 1e-3}}) {
        const xddot::Solution run = solver.solve(run_and_error.first);
        CHECK_NEAR(run[fmt::format("{}[1]", crank)].back(), std::cos(angle[0]), run_and_error.second);
        CHECK_NEAR(run[fmt::format("{}[2]", crank)].back(), std::sin(angle[0]), run_and_error.second);
        CHECK(std::ranges::max(run["energy"]) - std::ranges::min(run["energy"]) < allowed_drift);
        CHECK(run.report().warnings.empty());
    }
}

/// A tree of point masses. Each hangs from an earlier one on a rod, or slides on a line that is fixed to it.
struct Tree {
    std::string minimal = "r0 = [0, 0]";
    std::string cartesian = "r0 = [0, 0]";
    std::vector<std::string> points;

    Tree(test::Dice dice, int count) {
        std::string lagrangian = "0";
        for (int i = 1; i <= count; ++i) {
            const int parent = dice.whole(std::max(i - 2, 0), i - 1);
            const double size = dice.between(0.5, 1.5);
            const double value = dice.between(-2, 2);
            const double rate = dice.between(-1, 1);
            const bool slides = dice.whole(0, 3) == 0;
            const std::string way =
                slides ? fmt::format("q*[cos({0}), sin({0})]", size) : fmt::format("{}*[sin(q), -cos(q)]", size);
            minimal += fmt::format("\nway{0}(q) = {1}; r{0} = r{2} + way{0}(q{0}); q{0}(0) = {3}; q{0}'(0) = {4}", i,
                                   way, parent, value, rate);
            cartesian +=
                fmt::format("\nway{0}(q) = {1}; at{0} = at{2} + way{0}({3}); rate{0} = rate{2} + {4}*way{0}'({3})"
                            "\nr{0}(0) = at{0}; r{0}'(0) = rate{0}\nconstraint: ",
                            i, way, parent, value, rate);
            cartesian += slides ? fmt::format("cross(r{} - r{}, way{}(1)) = 0", i, parent, i)
                                : fmt::format("|r{} - r{}| = {}", i, parent, size);
            lagrangian += fmt::format(" + {1}*(|r{0}'|^2/2 - r{0}.y) - {2}*|r{0} - r{3}|^2", i, dice.scale(0.5, 2),
                                      dice.between(0, 0.3), dice.whole(0, i - 1));
            points.push_back(fmt::format("r{}", i));
        }
        const std::string forces =
            fmt::format("\nlagrangian: {}\ndissipation: {}*|r{}'|^2\nforce r1: [cos(2t), 0]\n:until 2; :last",
                        lagrangian, dice.between(0, 0.1), count);
        minimal += forces;
        cartesian += "\nat0 = [0, 0]; rate0 = [0, 0]" + forces;
    }

    [[nodiscard]] Numbers places(const std::string& statements, xddot::Options options) const {
        options.show = points;
        const xddot::Solution run = Solver{statements}.solve(options);
        Numbers all;
        for (const std::string& point : points)
            all.insert(all.end(), {run[point + "[1]"].back(), run[point + "[2]"].back()});
        return all;
    }
};

} // namespace

TEST_SUITE_BEGIN("multibody");

TEST_CASE("the car axis of the Bari test set") {
    const Solver solver{R"(
        road = [sqrt(1 - (0.1sin(10t))^2), 0.1sin(10t)]
        spring(d) = (0.5 - |d|)*d/|d|
        K*a'' = spring(a) + λ1*road + 2λ2*(a - b) - [0, K]
        K*b'' = spring(b - road) - 2λ2*(a - b) - [0, K]
        constraint λ1: dot(road, a) = 0; constraint λ2: |a - b|^2 = 1
        K = 5e-4; a(0) = [0, 0.5]; b(0) = [1, 0.5]; a'(0) = [-0.5, 0]; b'(0) = [-0.5, 0]
        :until 3; :last; :show λ1, λ2)"};
    // Mazzia and Magherini, Test Set for Initial Value Problem Solvers, release 2.4.
    const Numbers published{0.0493455784275402809,  0.496989460230171154,   1.04174252488542152,
                            0.373911027265361257,   -0.0770583684040972358, 0.00744686658723778553,
                            0.0175568157537232222,  0.770341043779251976,   -0.00473688659084893325,
                            -0.00110468033125734369};
    for (const xddot::Options& options :
         {xddot::Options{.tol = 1e-13}, {.tol = 1e-16}, {.dt = 0.001, .order = 8}, {}}) {
        const xddot::Solution run = solver.solve(options);
        Numbers end = run.report().state;
        end.insert(end.end(), {run["λ1"].back(), run["λ2"].back()});
        CHECK(test::distance(end, published) < 1e-9);
    }
}

TEST_CASE("the simple pendulum of the IFToMM benchmarks") {
    const auto swing = [](long double, const test::Wide& s) { return test::Wide{-9.81L * std::cos(s[0])}; };
    check_benchmark("lagrangian: |P'|^2/2 - 9.81P.y; constraint: |P| = 1; P(0) = [-1, 0]; :until 10; :show energy", "P",
                    test::runge_kutta(swing, {std::numbers::pi_v<long double>, 0}, 10), 5e-5);
}

TEST_CASE("the double four-bar of the IFToMM benchmarks passes its ten singular positions") {
    // Three cranks of inertia 1/3 and two couplers that do not turn.
    const auto turn = [](long double, const test::Wide& s) { return test::Wide{-3.5L * 9.81L * std::cos(s[0]) / 3}; };
    check_benchmark(uniform_rod + R"(
        lagrangian: rod([0, 0], A') + rod([0, 0], B') + rod([0, 0], C') + rod(A', B') + rod(B', C') - g*(A + 1.5B + C).y
        constraint: |A| = 1; constraint: |B - [1, 0]| = 1; constraint: |C - [2, 0]| = 1
        constraint: |B - A| = 1; constraint: |C - B| = 1
        A(0) = [0, 1]; B(0) = [1, 1]; C(0) = [2, 1]; A'(0) = [1, 0])",
                    "A", test::runge_kutta(turn, {std::numbers::pi_v<long double> / 2, -1}, 10), 0.1);
}

TEST_CASE("the slider-crank of the IFToMM benchmarks passes its singular positions") {
    // The kinetic energy is (1/3 + sin^2)*rate^2, and the potential g*sin.
    const auto turn = [](long double, const test::Wide& s) {
        const long double sine = std::sin(s[0]);
        return test::Wide{-(9.81L + 2 * sine * s[1] * s[1]) * std::cos(s[0]) / (2 / 3.0L + 2 * sine * sine)};
    };
    check_benchmark(uniform_rod + R"(
        lagrangian: rod([0, 0], P') + rod(P', [s', 0]) - g*P.y
        constraint: |P| = 1; constraint: |P - [s, 0]| = 1
        P(0) = [cos(45°), sin(45°)]; s(0) = sqrt(2); s'(0) = -4)",
                    "P", test::runge_kutta(turn, {std::numbers::pi_v<long double> / 4, std::sqrt(8.0L)}, 10, 100'000),
                    1e-3);
}

TEST_CASE("a random mechanism moves alike in minimal coordinates and in Cartesian ones") {
    for (unsigned seed = 0; seed < 10; ++seed) {
        // The last is large enough for its mass matrix to be factored at run time.
        const Tree tree{test::Dice{seed}, seed == 9 ? 18 : 1 + static_cast<int>(seed) % 4};
        CAPTURE(tree.minimal);
        const xddot::Options fixed{.dt = 0.01, .order = 8};
        const xddot::Options adaptive{.tol = 1e-12};
        CHECK(test::distance(tree.places(tree.minimal, seed % 2 == 0 ? adaptive : fixed),
                             tree.places(tree.cartesian, seed % 2 == 0 ? fixed : adaptive)) < 1e-9);
    }
}

TEST_SUITE_END();
