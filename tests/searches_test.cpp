#include "process.hpp"
#include "support.hpp"

#include <fmt/format.h>

#include <numbers>
#include <numeric>

using namespace xddot;
using std::numbers::pi;
using test::Numbers;
using test::Sandbox;

TEST_SUITE_BEGIN("searches");

namespace {

void check_found(const std::string& statements, const Numbers& exact, double within = 1e-9) {
    CAPTURE(statements);
    const Solution rows = Solver{statements}.solve({.last = true});
    REQUIRE(rows.report().found.size() == exact.size());
    for (std::size_t i = 0; i < exact.size(); ++i)
        CHECK_NEAR(rows[rows.report().found[i].name].at(0), exact[i], within);
    CHECK(rows.report().warnings.empty());
}

void check_not_found(const std::string& statements, const std::string& cause, const Options& options = {}) {
    CAPTURE(statements);
    const RunError error = test::failure(statements, options);
    CHECK(error.report().status == Status::not_converged);
    CHECK(error.solution().size() == 0);
    CHECK_HAS(error.what(), cause);
}

/// Of -k*x - c*v from x(0) = A, with k = 9, c = 0.4 and A = 0.7.
std::vector<Sweep> damped_samples(int count, double end) {
    std::vector<Sweep> table{{"t"}, {"x"}};
    const double w = std::sqrt(9 - 0.04);
    for (int i = 0; i < count; ++i) {
        const double t = table[0].values.emplace_back(end * i / count);
        table[1].values.push_back(0.7 * std::exp(-0.2 * t) * (std::cos(w * t) + 0.2 / w * std::sin(w * t)));
    }
    return table;
}

} // namespace

TEST_CASE("find meets values at other times") {
    check_found("-x; x(0) = 1; x(1) = 0; :find v(0)", {-1 / std::tan(1)});
    check_found("-x; x(1) = 1; :find v(0); :dt 0.01; :order 6", {1 / std::sin(1)});
    check_found("-x; x(0) = 0; x(1) = 1; :find v(1)", {1 / std::tan(1)});
    check_found("-k*x; k = 2; :x0 1; x(1) = 0; :find k", {pi * pi / 4});
    for (const int n : {1, 2, 5})
        check_found(fmt::format("-E*x; E = {}; x(0) = 0; v(0) = 1; x(pi) = 0; :find E", n * n * 1.1), {1.0 * n * n});
    check_found("(t^2 - E)*x; E = 2.5; v(0) = 1; x(7) = 0; x(0) = 0; :find E", {3});
    check_found("r'' = [0, -10]; r(0) = [0, 0]; r(2) = [6, 0]; :find r'[1](0), r'[2](0)", {3, 10});
    const std::string shot = "x'' = 0; y'' = -10; x'(0) = 10*cos(a); y'(0) = 10*sin(a); a = 0.4; ";
    for (const std::string stop : {"", "when y < 0: stop; "})
        check_found(shot + stop + "T = 1; x(T) = 5; y(T) = 0; :find a, T", {pi / 12, 2 * std::sin(pi / 12)});
    check_found(shot + "when y < 0: stop; x(99) = 5; :find a", {pi / 12});
    check_found("-2; x(0) = 1; e = 0.7; constraint: x >= 0, bounce e; x(1.5) = 0.25; :find e", {0.5});
    check_found("lagrangian: q'^2/2 - k*q^2/2; k = 2; q(0) = 1; q(1) = 0; :find k", {pi * pi / 4});
    check_found("x'' = 0; y'' = 0; constraint: x^2 + y^2 = 1; x(0) = 1; y(0) = 0; y'(0) = 0.1; y(1) = 0.5; :find y'(0)",
                {pi / 6});
    check_found(
        "q[i]'' = -q[i] for i = 1..5; q[i](1) = i for i = 1..5; :find q[1]'(0), q[2]'(0), q[3]'(0), q[4]'(0), q[5]'(0)",
        {1 / std::sin(1), 2 / std::sin(1), 3 / std::sin(1), 4 / std::sin(1), 5 / std::sin(1)});
    check_found("q[i]'' = -k*q[i] for i = 1..100; q[i](0) = 1 for i = 1..100; k = 2; q[9](1) = 0; :find k",
                {pi * pi / 4});
    const Solution rows = Solver{"-x; x(0) = 1; x(1.5) = 0; :find v(0)"}.solve();
    CHECK(rows.columns() == test::Names{"t", "x", "v", "v(0)"});
    CHECK(rows["t"].back() == 1.5);
    CHECK_NEAR(rows["x"].back(), 0, 1e-12);
}

TEST_CASE("a whole vector or family may be unknown") {
    check_found("r'' = [0, -10]; r(0) = [0, 0]; r(2) = [6, 0]; :find r'(0)", {3, 10});
    check_found("q[i]'' = 0 for i = 1..40; q[i](2) = 2i for i = 1..40; :find vq(0)", [] {
        Numbers speeds(40);
        std::iota(speeds.begin(), speeds.end(), 1);
        return speeds;
    }());
    check_found("q[i]'' = k[i] for i = 1..2; k[i] = 1 for i = 1..2; q[i](2) = 6i for i = 1..2; :find k", {3, 6});
    check_found("q[i]'' = 0 for i = 1..3; q[i](2) = 2i for i = 2..3; :find q[i]'(0) for i = 2..3", {2, 3});
    check_found("u[i][j]' = 1 for i = 1..2, j = 1..2; u[i][j](1) = 10i + j for i = 1..2, j = 1..2; "
                ":find u[i][j](0) for i = 1..2, j = 1..2",
                {10, 11, 20, 21});
    check_found("r'' = g; g = [0, 1]; r(2) = [6, -8]; :find g", {3, -4});
    CHECK_HAS(test::refusal("q[i]'' = 0 for i = 1..1e5; :find q(0); :periodic 1"), "up to 200 unknowns");

    const Problem thrown{"r'' = g; g = [0, 1]; :fit t = [1, 2], r[1] = [1, 4], r[2] = [-2, -8]"};
    for (const test::Names& unknowns : {test::Names{"g"}, {"g.x", "g[2]"}}) {
        const Report report = Solver{thrown}.stream({.find = unknowns}, {});
        CHECK(report.found.at(1).name == "g[2]");
        const std::string saved = thrown.continuation({.find = unknowns}, report);
        CHECK(test::distance(test::end_of(saved), {16, -32, 8, -16}) < 1e-8);
    }
    const Problem unsound{"r'' = [0, g[2]]; g = [1/0, 1]; r.y(1) = 2; :find g[2]"};
    CHECK_HAS(test::refusal_of([&] { std::ignore = unsound.continuation({}, Solver{unsound}.stream({}, {})); }),
              "not a finite");
    const Problem partly{
        "F = table([0, 2], [0, 4]); K = [[F(1), 0], [0, 1]]; z' = K*[1, 1]; z[2](1) = 5; :find K[2][1]"};
    CHECK(test::distance(test::end_of(partly.continuation({}, Solver{partly}.stream({}, {}))), {4, 10}) < 1e-9);
}

TEST_CASE("a sensitivity that is not that of the answer gets a warning") {
    const auto warnings = [](const std::string& text) { return Solver{text}.stream({.last = true}, {}).warnings; };
    const std::string forced = "z' = cos(t) - k*z; k = 1; :periodic 2*pi; ";
    CHECK_HAS(warnings(forced + ":show sensitivity(z, k)").at(0), "to k holds fixed the start of the period");
    CHECK(warnings(forced + ":show sensitivity(z, z(0))").empty());
    const std::string shot = "g; g = 1; x(1) = 3; :find v(0); ";
    CHECK_HAS(warnings(shot + ":show sensitivity(x, g)").at(0), "to g holds fixed what was found");
    CHECK(warnings(shot + ":show sensitivity(x, v(0))").empty());
}

TEST_CASE("the columns of a search give way to the user's names, and may be shown") {
    const Options swept{.show = {"multiplier"}, .sweep = {{"k", {1, 2}}}, .periodic = 1};
    CHECK(Solver{"z' = 1 - k*z; k = 1"}.columns(swept) == test::Names{"case", "k", "t", "z", "multiplier", "status"});
    CHECK(Solver{"multiplier' = 1 - k*multiplier; k = 1"}.columns(swept) ==
          test::Names{"case", "k", "t", "multiplier", "multiplier (search)", "status"});
}

TEST_CASE("a fit to data that come long after the start names t0") {
    const std::string clock = "z' = -k*z; k = 1; z(0) = 1; :find k; :fit t = [1.7e9, 1700000002], z = [1, 0.25]";
    CHECK_HAS(test::refusal(clock), "with t0");
    CHECK_NEAR(Solver{clock}.stream({.t0 = 1.7e9}, {}).found.at(0).value, std::log(2), 1e-9);
    check_not_found("z' = k*z; k = 1; z(0) = 1; :find k; :fit t = [1990, 2000], z = [1, 2]", "give that as t0");
}

TEST_CASE("a search that fails gives no number that looks like an answer") {
    check_not_found("-4*exp(x); x(0) = 0; x(1) = 0; :find v(0)", "Best values reached");
    check_not_found("-x; x(0) = 0; x(pi) = 1; :find v(0)", "did not converge");
    check_not_found("-x; x(0) = 0; x(pi) = 0; v(0) = 1; :find v(0)", "do not fix");
    check_not_found("z' = -c*z; c = 1; z(0) = 1; z(1) = 0; :find c", "did not converge");
    check_not_found("-x; x(0) = 0; x(1) = 1; v(1) = 0; :find v(0)", "is missed by");
    check_not_found("x^3; x(0) = 9; x(1) = 0; :find v(0)", "from the guess");
    const RunError some = test::failure("-k*exp(x); x(0) = 0; x(1) = 0; :find v(0); :sweep k = 1, 4, 2");
    CHECK(some.report().failed_cases == 1);
    CHECK(std::isnan(some.solution()["v(0)"].at(1)));
    CHECK_NEAR(some.solution()["v(0)"].at(0), 0.5493527287753,
               1e-10); // theta*tanh(theta/4), where theta = sqrt(2)*cosh(theta/4).
    test::check_refusals({{"-x; :find v(0)", "needs something to meet"},
                          {"-k*x; k = 1; x(1) = 1; :find k, v(0)", "2 unknowns"},
                          {"-x; x(1) = 1; :find v() + 1", "names no parameter"},
                          {"-x; x(1) = 1; :find v(0) x(0)", "names no parameter"},
                          {"-x; x(1) = 1; :find q", "names no parameter"},
                          {"-x; x(0) = 0; x(1) = 1", "name an unknown with find"},
                          {"-k*x; x(1) = 1; :find k; :sweep k = 1, 2", "cannot be found too"},
                          {"-x; :find x(0); :periodic 1; :fit t = [0], x = [1]", "cannot be used together"}});
}

TEST_CASE("the end, the step and the period may follow what is swept") {
    const Solution rows = Solver{"-w^2*x; x(0) = 1; :sweep w = 1, 2, 40; :until pi/w; :dt 0.02/w; :order 6"}.solve();
    for (std::size_t i = 0; i < 3; ++i) {
        CHECK(rows["t"].at(i) == pi / rows["w"][i]);
        CHECK_NEAR(rows["x"][i], -1, 1e-10);
    }
    CHECK(rows.report().steps == 3 * 158);
    CHECK(Solver{"-w^2*x; :sweep w = 1, 2; :until pi/w"}.solve({.until = 5})["t"] == Numbers{5, 5});
    const Solution response =
        Solver{"-x - 0.02*v + cos(w*t); :sweep w = 0.2:2:10; :periodic 2*pi/w; :show peak(x)"}.solve();
    for (std::size_t i = 0; i < 10; ++i) {
        const double w = response["w"].at(i);
        CHECK_NEAR(response["peak(x)"][i] * std::hypot(1 - w * w, 0.02 * w), 1, 1e-9);
        CHECK_NEAR(response["multiplier"][i], std::exp(-0.02 * pi / w), 1e-9);
    }
}

TEST_CASE("periodic motions and their stability") {
    const auto report = [](const std::string& text) { return Solver{text}.stream({}, {}); };
    const Report unstable = report("x + cos(t); :periodic 2*pi");
    CHECK(test::distance(unstable.state, {-0.5, 0}) < 1e-9);
    CHECK(unstable.stability == Stability::unstable);
    CHECK_NEAR(std::abs(unstable.multipliers.at(0)), std::exp(2 * pi), 1e-7);
    CHECK(report("-2*x + cos(t); :periodic 2*pi").stability == Stability::neutral);
    for (const std::string start : {"1.3", "0.05", "4"}) {
        const Report cycle = report(
            "x' = x - y - x*(x^2 + y^2); y' = x + y - y*(x^2 + y^2); P = 5.5; :periodic P; :find P; x(0) = " + start);
        CHECK_NEAR(cycle.found.at(0).value, 2 * pi, 1e-9);
        CHECK_NEAR(std::hypot(cycle.state[0], cycle.state[1]), 1, 1e-9);
        CHECK_NEAR(std::abs(cycle.multipliers.at(0)), std::exp(-4 * pi), 1e-9);
        CHECK(cycle.stability == Stability::stable);
    }
    const double swing = 4 * std::comp_ellint_1(std::sin(0.5));
    check_found("-sin(x); x(0) = 1; P = 6; :periodic P; :find P", {swing});
    check_found(fmt::format("-sin(x); x(0) = 0.8; :periodic {}; :find x(0)", swing), {1});
    check_found(
        "x'' = 0; y'' = -1; constraint: x^2 + y^2 = 1; x(0) = sin(1); y(0) = -cos(1); P = 6; :periodic P; :find P",
        {swing});
    CHECK_NEAR(report(fmt::format("-sin(x); x(0) = 0.8; :periodic {}", swing)).state[0], 1, 1e-8);
    // A kick of 1 in each period makes up for what the damping takes.
    CHECK_NEAR(report("z' = -z; when sin(2*pi*t) < 0: z = z + 1; :periodic 1").state[0],
               std::exp(-0.5) / (1 - std::exp(-1)), 1e-9);
    const std::string forced =
        "x'' = 0.3*cos(2*t) - x'; y'' = -1 - y'; constraint: x^2 + y^2 = 1; x(0) = 0; y(0) = -1; ";
    const Report held = report(forced + ":periodic pi");
    CHECK(test::distance(held.state, test::end_of(forced + ":until 20*pi; :tol 1e-12")) < 1e-9);
    CHECK(held.multipliers.size() == 2);
    const std::string chain = "q[i]'' = q[i-1] - 2*q[i] + q[i+1] - q[i]' for i = 1..3; q[0] = sin(t); q[4] = 0; ";
    CHECK(test::distance(report(chain + ":periodic 2*pi").state, test::end_of(chain + ":until 20*pi; :tol 1e-12")) <
          1e-9);

    check_not_found("-x + cos(t); :periodic 2*pi", "did not converge");
    check_not_found("-x - v + cos(t); :periodic 5", "do not repeat");
    check_not_found("-x - 0.1*v; x(0) = 1; P = 6; :periodic P; :find P", "equilibrium");
    check_not_found("(1 - x^2)*v - x; x(0) = 2; :periodic 6", "find P");
}

TEST_CASE("a fit finds what made the data, from afar too") {
    for (const std::string guess : {"k = 8", "k = 4", "k = 20"}) {
        CAPTURE(guess);
        const Report report = Solver{"-k*x - c*v; c = 0.1; x(0) = 1; " + guess}.stream(
            {.find = {"k", "c", "x(0)"}, .fit = damped_samples(400, 20)}, {});
        CHECK(test::distance({report.found.at(0).value, report.found.at(1).value, report.found.at(2).value},
                             {9, 0.4, 0.7}) < 1e-8);
        CHECK(report.residual < 1e-10);
        CHECK(report.warnings.empty());
        CHECK(report.t == 19.95);
    }
    const Report alike = Solver{"-k/m*x - 0.4*v; k = 8; m = 1; u = 0; x(0) = 0.7"}.stream(
        {.find = {"k", "m", "u"}, .fit = damped_samples(50, 5)}, {});
    const std::string told = fmt::format("{}", fmt::join(alike.warnings, "\n"));
    CHECK_HAS(told, "tell k and m apart");
    CHECK_HAS(told, "do not depend on u");
    CHECK(alike.found.at(0).error == HUGE_VAL);
    CHECK_NEAR(alike.found[0].value / alike.found[1].value, 9, 1e-7);
    check_found("0; :find x(0), v(0); :fit t = [2, 0, 1, 3], x = [4, 1, 4, 7]", {1.3, 1.8});
    const Report lacking =
        Solver{"-k*x; k = 8; x(0) = 0.7"}.stream({.find = {"k", "x(0)"}, .fit = damped_samples(200, 5)}, {});
    CHECK_HAS(lacking.warnings.at(0), "not noise");
    check_not_found("-x - c*v; c = 1; x(0) = -0.7", "did not converge", {.find = {"c"}, .fit = damped_samples(200, 5)});
}

TEST_CASE("the standard errors of a fit cover the truth as often as they should") {
    constexpr int trials = 300;
    const Solver solver{"-k*x - c*v; k = 9; c = 0.4; x(0) = 0.7; y = 10*x"};
    std::mt19937 random{doctest::getContextOptions()->rand_seed + 7};
    std::normal_distribution<double> noise{0, 0.02};
    std::array<double, 3> within_one{};
    for (int trial = 0; trial < trials; ++trial) {
        std::vector<Sweep> table = damped_samples(60, 6);
        // A second column with a noise of its own, and gaps.
        table.push_back({"y", table[1].values});
        for (std::size_t i = 0; i < 60; ++i) {
            table[1].values[i] += noise(random);
            table[2].values[i] = i % 5 == 0 ? NAN : 10 * (table[2].values[i] + noise(random));
        }
        const Report report = solver.stream({.tol = 1e-9, .last = true, .find = {"k", "c", "x(0)"}, .fit = table}, {});
        for (std::size_t j = 0; j < 3; ++j)
            within_one.at(j) +=
                std::abs(report.found[j].value - std::array{9.0, 0.4, 0.7}.at(j)) < report.found[j].error ? 1 : 0;
    }
    // The share is 0.683, and that of so many trials has a deviation of 0.027.
    for (const double count : within_one) CHECK_NEAR(count / trials, 0.683, 0.09);
}

TEST_CASE_FIXTURE(Sandbox, "searches on the command line and in the REPL") {
    write("fall.csv", "Time (s);Y (m);note\n0;5;start\n0,5;3,75;\n0,8;;gap\n1;0;\n");
    const test::Outcome fitted = xddot({"y'' = -g; g = 9; y(0) = 4", "--fit", "fall.csv", "--find", "g", "--find",
                                        "y(0)", "--last", "--plot", "fit.svg", "--save", "on.xdd", "--stats"});
    CHECK_NEAR(test::read_csv(fitted.out)["g"].at(0), 10, 1e-9);
    CHECK_HAS(fitted.err, "standard errors");
    CHECK_HAS(fitted.err, R"("found": {"g": )");
    CHECK_HAS(read("fit.svg"), "y measured");
    CHECK_NEAR(test::read_csv(xddot({"on.xdd"}).out)["y"].back(), -15, 1e-8);
    const test::Outcome swept =
        xddot({"y'' = -g/m; g = 9; y(0) = 5", "--fit", "fall.csv", "--find", "g", "--sweep", "m=1,2"});
    CHECK(swept.out.starts_with("case,m,t,y,v,g,error(g),residual,status\n"));
    CHECK_NEAR(test::read_csv(swept.out)["g"].at(1), 20, 1e-9);

    CHECK(xddot({"r' = [cos(t), 0] - k*r", "--sweep", "k=1,2", "--periodic", "2pi", "--axes", "k,multiplier", "--plot",
                 "sweep.svg"})
              .exit == 0);
    CHECK_HAS(read("sweep.svg"), "multiplier");

    const test::Outcome failed = xddot({"-4*exp(x); x(0) = 0; x(1) = 0", "--find", "v(0)"});
    CHECK(failed.exit == 3);
    CHECK(failed.out == "t,x,v,v(0)\n");
    write("start.xdd", "0\nx(0) = 1\n:until 7\n");
    CHECK(xddot({"start.xdd", "x(2) = 5", "--find", "v(0)", "--dt", "1", "--last"}).out == "t,x,v,v(0)\n2,5,2,2\n");
    const test::Outcome typed = xddot({}, ":find v(0)\n0\nx(0) = 1\nx(2) = 5\n:find v(0)\nx(2) = 7\n:dt 1\n");
    CHECK(typed.exit == 0);
    CHECK_HAS(typed.err, "found v(0) = 3");
}

TEST_CASE("the examples of answers agree with what is known of them") {
    const auto example = [](const std::string& name) {
        return Solver{Problem::load(test::source_folder / "examples" / (name + ".xdd"))}.solve();
    };
    // The fourth eigenvalue of -d2/dt2 + t^4.
    CHECK_NEAR(example("quantum-well")["E"].at(0), 11.6447455, 1e-7);
    const std::vector<Found> swing = example("pendulum-fit").report().found;
    for (std::size_t j = 0; j < 3; ++j)
        CHECK_NEAR(swing.at(j).value, (std::array{0.75, 0.35, 1.2}.at(j)), 3 * swing[j].error.value_or(0));
    // Every tuned curve passes through two points of the height sqrt(1 + 2/mu), and this one hardly rises above them.
    CHECK_NEAR(std::ranges::max(example("tuned-mass-damper")["peak(x)"]), std::sqrt(41) + 0.01, 0.01);
}

TEST_CASE("a search can be cancelled") {
    const Solver solver{"-k*x; k = 1; x(0) = 1; x(1e7) = 0.5; :find k"};
    CHECK(solver.stream({.last = true}, {}, [](const Progress&) { return false; }).status == Status::cancelled);
}

TEST_CASE("a periodic motion is solved for what its variables sample, and its stability counts them") {
    // Each period takes x to a*x + (1 - a)*(1 - k*x), from one sample to the next.
    const double decay = std::exp(-2 * std::numbers::pi);
    for (const double k : {0.5, 1.5}) {
        xddot::Solver held{"x' = -x + u + 1; u = 0; n = 0; k = 1; when cos(t) < 0: u = -k*x, n = n + 1; :periodic 2pi"};
        held.set("k", k);
        const xddot::Report report = held.stream({}, {});
        CHECK(test::distance(report.state, {1 / (1 + k), -k / (1 + k), 1}) < 1e-9);
        CHECK_NEAR(report.multipliers.at(0).real(), decay - k * (1 - decay), 1e-8);
        CHECK(report.stability == (k < 1 ? xddot::Stability::stable : xddot::Stability::unstable));
    }
}

TEST_CASE("a relay starts a period in the state to which the motion brings it") {
    const xddot::Solver relay{"x'' = -4x - 0.2v + 0.5cos(2t) + 0.3on; on = 1; x(0) = 1; when x < 0.1: on = 0; "
                              "when x > 0.3: on = 1"};
    const xddot::Report periodic = relay.stream({.periodic = std::numbers::pi}, {});
    CHECK(test::distance(periodic.state, relay.stream({.until = 100 * std::numbers::pi, .tol = 1e-12}, {}).state) <
          1e-8);
    CHECK(periodic.multipliers.size() == 2);

    const xddot::Solver thermostat{"T' = 3on - T; on = 1; when T > 2: on = 0; when T < 1: on = 1; T(0) = 1.5; P = 1.3; "
                                   ":find P; :periodic P"};
    const xddot::Report cycle = thermostat.stream({}, {});
    CHECK_NEAR(cycle.found.at(0).value, 2 * std::numbers::ln2, 1e-9);
    CHECK(cycle.stability == xddot::Stability::stable);
}

TEST_CASE("a periodic motion keeps the variables as they are given wherever it can") {
    const double period = 2 * std::numbers::pi;
    const xddot::Solver kicked{"x'' = -x - 0.05v - x^3 + 7.5cos(t); n = 0; when t > 2pi*n + 0.5: v = v + 1, n = n + 1"};
    const test::Numbers found = kicked.stream({.periodic = period}, {}).state;
    CHECK(found.at(2) == 1);
    CHECK(test::distance(kicked.stream({.x0 = {found[0]}, .v0 = {found[1]}, .until = period, .tol = 1e-13}, {}).state,
                         found) < 1e-8);

    for (const std::string idle :
         {"when x > 10: c = 0.1*v", "D = 0; when v < 0: D = D + 1e-6*x^2; when D > 1: c = 2"}) {
        const test::Numbers end = test::end_of("x'' = -4x - c*v + cos(2t); c = 0.2; :periodic pi; " + idle);
        CHECK(test::distance({end.at(0), end.at(1), end.at(2)}, {0, 5, 0.2}) < 1e-8);
    }
    // A sample on a schedule, beside a variable that no event reaches.
    const xddot::Report held = xddot::Solver{"x' = -x + u + b; u = 0; b = 1; next = 0.5; when x > 100: b = x; "
                                             "when t > next: u = -5x, next = next + 1; :periodic 1"}
                                   .stream({}, {});
    CHECK(test::distance(held.state, {1.0 / 6, -5.0 / 6, 1, 1.5}) < 1e-9);
    CHECK(held.stability == xddot::Stability::unstable);
}

TEST_SUITE_END();
