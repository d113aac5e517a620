#include "process.hpp"
#include "support.hpp"

#include <fmt/format.h>

#include <numbers>

using namespace xddot;
using std::numbers::pi;

TEST_SUITE_BEGIN("measures");

namespace {

using Measured = std::vector<std::pair<std::string, double>>;

/// At the end of the run, by fixed and adaptive steps, alone and in the lanes of a sweep.
void check_measured(const std::string& statements, const Measured& wanted, double fixed_error = 1e-8) {
    CAPTURE(statements);
    const Solver solver{statements + "; unused = 0"};
    for (Options options : {Options{.dt = 0.01, .order = 6}, Options{.tol = 1e-12},
                            Options{.tol = 1e-12, .sweep = {{"unused", {0, 1}}}}}) {
        const bool is_adaptive = options.tol.has_value();
        CAPTURE(is_adaptive);
        options.last = true;
        for (const auto& one : wanted) options.show.push_back(one.first);
        const Solution rows = solver.solve(options);
        for (const auto& one : wanted) {
            CAPTURE(one.first);
            CHECK_NEAR(rows[one.first].back(), one.second, is_adaptive ? 1e-9 : fixed_error);
        }
    }
}

} // namespace

TEST_CASE("measures of a harmonic motion") {
    check_measured("-x; v(0) = 2; :until 4", {{"highest(x)", 2},
                                              {"lowest(x)", 2 * std::sin(4)},
                                              {"peak(x - 1)", 1 - 2 * std::sin(4)},
                                              {"highest(x*v)", 2},
                                              {"lowest(x'')", -2},
                                              {"integral(x)", 2 - 2 * std::cos(4)},
                                              {"mean(v)", std::sin(4) / 2},
                                              {"rms(x)", std::sqrt(2 - std::sin(8) / 4)},
                                              {"highest(x, 2)", 2 * std::sin(2)},
                                              {"integral(x, 1.234)", 2 * std::cos(1.234) - 2 * std::cos(4)},
                                              {"mean(v, pi)", 2 * std::sin(4) / (4 - pi)},
                                              {"highest(x) - lowest(v)", 4},
                                              {"integral(x > 1)", 2 * pi / 3},
                                              {"highest(sin(20*t))", 1}});
    check_measured("-x; v(0) = 2; :until -4",
                   {{"lowest(x)", -2}, {"integral(v)", -2 * std::sin(4)}, {"lowest(x, -2)", -2 * std::sin(2)}});
    check_measured("r'' = -r; r(0) = [3, 0]; r'(0) = [0.5, 1]; A = peak(r.x); :until 7",
                   {{"2*A", 2 * std::hypot(3, 0.5)}});
    check_measured("q[i]'' = -q[i] for i = 1..100; q[i]'(0) = i/100 for i = 1..100; :until 2",
                   {{"peak(q[50])", 0.5}, {"integral(sum(q[i]' for i = 1..100))/50.5", std::sin(2)}});
}

TEST_CASE("a vector or a family has a measure for each of its numbers") {
    const Solution rows =
        Solver{"q[i]'' = -q[i] for i = 0..2; q[i]'(0) = i for i = 0..2; r'' = -r; r(0) = [4, 5]"}.solve(
            {.tol = 1e-12, .last = true, .show = {"peak(q)", "lowest(r, 1)"}, .only = true});
    CHECK(rows.columns() ==
          test::Names{"t", "peak(q[0])", "peak(q[1])", "peak(q[2])", "lowest(r[1], 1)", "lowest(r[2], 1)"});
    CHECK_NEAR(rows["peak(q[2])"][0], 2, 1e-10);
    CHECK_NEAR(rows["lowest(r[2], 1)"][0], -5, 1e-10);
}

TEST_CASE("measures follow events, friction and impacts") {
    check_measured("-2; x(0) = 1; when x < 0: v = -v/2; :until 1.8",
                   {{"highest(v)", 1}, {"lowest(v)", -2}, {"highest(x, 1.1)", 0.25}, {"lowest(x)", 0}});
    check_measured("-2; x(0) = 1; constraint N: x >= 0; :until 3",
                   {{"integral(N)", 6}, {"mean(N, 2)", 2}, {"peak(v)", 2}});
    check_measured("-2; x(0) = 1; constraint N: x >= 0; :until 3", {{"rms(N, 2)", 2}, {"integral(|x''|)", 4}});
    CHECK_HAS(test::failure("-2; x(0) = 1; constraint N: x >= 0; :show rms(N)").what(), "infinite across this impact");
    check_measured("f = 2*sign(v); x'' = 1 - f; v(0) = 1; :until 3",
                   {{"integral(f)", 4}, {"lowest(f)", 1}, {"integral(f*v)", 1}, {"f + peak(x)", 1.5}});
    check_measured("F = table([0, 1, 3], [0, 5, 0]); z' = F(t); :until 3",
                   {{"peak(F(t))", 5}, {"highest(z - 2*t)", 2.3}}, 0.05);
}

TEST_CASE("each row has the highest so far, whichever rows there are") {
    const Solver solver{"-x + 1; y'' = 0; y'(0) = 0.1"};
    const auto exact = [](double t) {
        double highest = 1 - std::cos(t) + 0.1 * t;
        for (int turn = 0; turn < 4; ++turn)
            if (const double top = pi + std::asin(0.1) + 2 * pi * turn; top < t)
                highest = std::max(highest, 1 - std::cos(top) + 0.1 * top);
        return highest;
    };
    for (Options options : {Options{}, Options{.tol = 1e-12}, Options{.tol = 1e-12, .refine = 9},
                            Options{.tol = 1e-12, .at = {1, 4, 8.9, 9.7, 12}}, Options{.dt = 1e-3, .every = 7}}) {
        options.until = 20;
        options.show = {"highest(x + y)"};
        const Solution rows = solver.solve(options);
        double worst = 0;
        for (std::size_t i = 0; i < rows.size(); ++i)
            worst = std::max(worst, std::abs(rows["highest(x + y)"][i] - exact(rows["t"][i])));
        CHECK(worst < (options.tol ? 1e-10 : 2e-6));
    }
}

TEST_CASE("a measure sees what has no rate to go by, and leaves the motion alone") {
    const Solver solver{"-x; x(0) = 1; E = x^2 + v^2"};
    const Solution rows = solver.solve({.dt = 0.1, .show = {"E", "lowest(E)", "peak(x)"}});
    CHECK(rows["lowest(E)"].back() <= std::ranges::min(rows["E"]));
    CHECK_NEAR(rows["lowest(E)"].back(), 1 - 0.01 / 4, 1e-4);
    CHECK(rows["x"] == solver.solve({.dt = 0.1})["x"]);
    CHECK(solver.solve({.last = true, .show = {"peak(E - 1)"}})["peak(E - 1)"][0] < 1e-11);
}

TEST_CASE("a measure that has not begun has no value, and says so") {
    const Solution rows =
        Solver{"-x; x(0) = 1"}.solve({.until = 1, .last = true, .show = {"peak(x, 2)", "mean(x, 2)"}});
    CHECK(std::isnan(rows["peak(x, 2)"][0]));
    CHECK(std::isnan(rows["mean(x, 2)"][0]));
    CHECK_HAS(rows.report().warnings.at(0), "measured nothing");
}

TEST_CASE("measures are refused where they have no meaning, and their words stay free") {
    test::check_refusals({{"-peak(x)", "can only be shown"},
                          {"A = mean(x); A - x", "cannot depend on it"},
                          {"-x; A = peak(x); when A > 1: stop", "cannot depend on it"},
                          {"-x; :show peak(x - mean(x))", "cannot stand inside"},
                          {"-x; :show mean(x, v)", "must be a constant"},
                          {"-x; A = peak(x); :show A'", "cannot be differentiated"},
                          {"-x; :show sensitivity(x)", "needs a parameter"},
                          {"-x; :show sensitivity(x, k)", "names no parameter"},
                          {"-k*x; k = 1; :show sensitivity(peak(x), k)", "derivative of a peak"},
                          {"-x; A = 1; :x0 A; :show sensitivity(x, A)", "write x(0) = A"},
                          {"-k*sign(v); k = 1; :show sensitivity(x'', k)", "friction"}});
    const Solution own = Solver{"-x; mean(a, b) = (a + b)/2; peak = 3; x(0) = 1"}.solve(
        {.steps = 0, .show = {"mean(x, 3)", "peak(x + 1)"}});
    CHECK(own["mean(x, 3)"][0] == 2);
    CHECK(own["peak(x + 1)"][0] == 6);
}

TEST_CASE("sensitivities of smooth motions") {
    const double w = 2;
    check_measured("-w^2*x; w = sqrt(k); k = 4; x(0) = A*w; A = 0.5; :until 1",
                   {{"sensitivity(x, k)", 0.5 * (std::cos(w) - w * std::sin(w)) / (2 * w)},
                    {"sensitivity(x, A)", w * std::cos(w)},
                    {"sensitivity(v, x(0))", -w * std::sin(w)},
                    {"sensitivity(x, v(0))", std::sin(w) / w},
                    {"sensitivity(w*x, A)", w * w * std::cos(w)},
                    {"sensitivity(integral(x), A)", std::sin(w)}});
    check_measured("F = table([0, 1, 9], [0, 1, 1]); z' = F(k*t); k = 2; :until 1", {{"sensitivity(z, k)", 1.0 / 8}},
                   1e-2);
    check_measured("q[i]'' = -k*q[i] for i = 1..100; q[i](0) = k*i/100 for i = 1..100; k = 1; :until 1",
                   {{"sensitivity(q[50], k)", 0.5 * std::cos(1) - 0.25 * std::sin(1)},
                    {"sensitivity(q[7], q[7](0))", std::cos(1)},
                    {"sensitivity(q[8], q[7](0))", 0}});
}

TEST_CASE("sensitivities across events and switches") {
    // After one bounce at t = 1: x = 2e(t - 1) - (t - 1)^2, from a height h = 1.
    const Measured bounce{{"sensitivity(x, e)", 1}, {"sensitivity(x, x(0))", 0.25}, {"sensitivity(v, x(0))", 1.5}};
    check_measured("-2; x(0) = 1; e = 0.5; when x < 0: v = -e*v; :until 1.5", bounce);
    check_measured("-2; x(0) = 1; e = 0.5; constraint: x >= 0, bounce e; :until 1.5", bounce);
    check_measured("-2; x(0) = 1; e = 0.5; constraint: x >= 0, bounce e; :until 9",
                   {{"sensitivity(x, e)", 0}, {"sensitivity(v, x(0))", 0}});
    check_measured("-mu*sign(v); mu = 2; v(0) = 3; :until 4",
                   {{"sensitivity(x, mu)", -9.0 / 8}, {"sensitivity(x, v(0))", 1.5}, {"sensitivity(v, mu)", 0}});
    check_measured("t < T ? 1 : 0; T = 0.777; :until 2", {{"sensitivity(x, T)", 2 - 0.777}});
    check_measured("z' = q; q = 1; s = 0.5; when z > s: q = 3*t; :until 2",
                   {{"sensitivity(z, s)", 1 + 3 * 1.5 - 1.5}, {"sensitivity(q, q)", -1.5}});
    check_measured(
        "x'' = 0; y'' = -10; x'(0) = 10*cos(a); y'(0) = 10*sin(a); a = 0.5; when y < 0: stop",
        {{"sensitivity(x, a)", 20 * std::cos(1)}, {"sensitivity(t, a)", 2 * std::cos(0.5)}, {"sensitivity(y, a)", 0}});
    const Solution marks = Solver{"-k*x; k = 4; x(0) = 1; when x < 0: mark"}.solve(
        {.until = 1, .tol = 1e-12, .events = true, .show = {"sensitivity(t, k)"}});
    CHECK_NEAR(marks["sensitivity(t, k)"].at(0), -pi / 32, 1e-10);
    const RunError tie = test::failure(
        "x'' = -1; y'' = -1; x(0) = 1; y(0) = 1; when x < 0: x' = y'; when y < 0: y' = 1; :show sensitivity(x, y(0))");
    CHECK_HAS(tie.what(), "no derivative");
}

TEST_CASE("sensitivities agree with differences of runs") {
    for (const std::string text :
         {"-x - p*sign(v) + 0.7*cos(1.3*t); x(0) = 2", "-x - (v == 1 ? 2*p : p)*sign(v - 1); v(0) = 1",
          "-sign(x)*(1 + p) - p*v*abs(v); x(0) = 1",
          "lagrangian: (1 + p*x^2)*x'^2/2 + cos(x); dissipation: p*x'^2/9; x(0) = 1",
          "x'' = 0; y'' = -9; constraint: x^2 + y^2 = (1 + p)^2; x(0) = 0.8; y(0) = -sqrt((1 + p)^2 - 0.64)",
          "x'' = 0; y'' = -9; constraint: x^2 + y^2 = 1; x(0) = p; y'(0) = 0.2",
          "x'' = 0; y'' = -9; constraint: x^2 + y^2 <= 1, bounce p; y(0) = -1; x'(0) = 5.5",
          "x'' = -p*N*sign(x'); y'' = N - 9; constraint N: y >= 0, bounce 0.6; y(0) = 1; x'(0) = 4",
          "x'' = -p*N*sign(x'); y'' = N - 9; constraint N: y >= 0, bounce 0.6; y(0) = 1; x'(0) = 1",
          "-9; constraint: x >= p*sin(2*t), bounce 0.9; x(0) = 2",
          "x' = on*3 - p*x; on = 1; when x > 2: on = 0; when x < 1: on = 1", "x'' = -1e6*(x' - cos(p*t)) - x"}) {
        CAPTURE(text);
        const Solver solver{text + "; p = 0.3; :until 4; :tol 1e-13"};
        constexpr double step = 1e-5;
        const test::Numbers x = solver.solve({.sweep = {{"p", {0.3 - step, 0.3 + step}}}})["x"];
        const double slope = (x[1] - x[0]) / (2 * step);
        CHECK_NEAR(solver.solve({.last = true, .show = {"sensitivity(x, p)"}})["sensitivity(x, p)"][0], slope,
                   1e-5 * (1 + std::abs(slope)));
        if (text.find("1e6") != std::string::npos) continue;
        CHECK_NEAR(solver.solve({.dt = 2e-4, .last = true, .show = {"sensitivity(x, p)"}})["sensitivity(x, p)"][0],
                   slope, 1e-3 * (1 + std::abs(slope)));
    }
}

TEST_CASE("Lyapunov exponents of motions with jumps and constraints") {
    for (const std::string method : {":dt 0.005", ":tol 1e-9"}) {
        CAPTURE(method);
        const auto exponent = [&](const std::string& text) {
            return Solver{fmt::format("{}; {}; :until 1000; :lyapunov; :last", text, method)}
                .solve()["lyapunov"]
                .back();
        };
        // Each half turn takes pi, and halves the size of the motion and of any displacement.
        CHECK_NEAR(exponent("-x; x(0) = 1; when x < 0: v = -0.9*v"), std::log(0.9) / pi, 1e-3);
        // Once in each unit of time it is the doubling map, or the logistic one at 4, whose exponent is the same.
        CHECK_NEAR(exponent("z' = 0; z(0) = 0.3; when sin(2*pi*t) < 0: z = 4*z*(1 - z)"), std::log(2), 1e-2);
        CHECK_NEAR(exponent("-1; x(0) = 1; constraint: x >= 0, bounce 1"), 0, 1e-2);
        CHECK_NEAR(exponent("x'' = -0.2*x'; y'' = -1 - 0.2*y'; constraint: x^2 + y^2 = 1; x(0) = 0.6; y(0) = -0.8"),
                   -0.1, 2e-3);
    }
}

TEST_CASE("a run that fails in a measure names it") {
    CHECK_HAS(test::failure("-x; v(0) = 1; :show peak(sqrt(x))").what(), "peak(sqrt(x)) has no finite value");
    CHECK_HAS(test::failure("-x; :show integral(1/t)").what(), "integral(1/t) has no finite value");
    CHECK_LACKS(test::failure("x^3; x(0) = 9; :show x^2").what(), "no finite value");
}

TEST_CASE_FIXTURE(test::Sandbox, "the measures of a large family are no pair of axes") {
    const test::Outcome refused = xddot({"q[i]'' = i for i = 1..200", "--axes", "peak(q),rms(q)", "--plot", "q.svg"});
    CHECK(refused.exit == 2);
    CHECK_HAS(refused.err, "peak(q) is a large family");
}

TEST_CASE("a solver's code for one column is not taken for another of the same form") {
    for (const test::Names& order : {test::Names{"k", "integral(x)", "x/1", "t/1"}, test::Names{"integral(x)", "k"}}) {
        const std::string text = "x'' = -k*x; k = 4; x(0) = 1; :until 1; :last; :dt 0.001";
        const xddot::Solver reused{text};
        for (const std::string& column : order)
            CHECK(reused.solve({.show = {column}})[column] == xddot::Solver{text}.solve({.show = {column}})[column]);
        CHECK_NEAR(reused.solve({.show = {"integral(x)"}})["integral(x)"].at(0), std::sin(2) / 2, 1e-6);
    }
}

TEST_CASE("a definition may hold the sensitivity to an element's start") {
    for (const std::string count : {"3", "300"}) {
        const xddot::Solver row{"q[i]'' = -q[i] for i = 1..N; A = sensitivity(q[2], q[2](0)); :until 1; :last; N = " +
                                count};
        CHECK_NEAR(row.solve({.tol = 1e-12, .show = {"A"}})["A"].at(0), std::cos(1), 1e-10);
    }
}

TEST_SUITE_END();
