#include "process.hpp"
#include "support.hpp"

#include <numbers>

using namespace xddot;
using std::numbers::pi;
using test::Numbers;
using test::Sandbox;

TEST_SUITE_BEGIN("modes");

namespace {

Solution modes_of(const std::string& statements) {
    return Solver{statements}.solve({.modes = true});
}

void check_omegas(const std::string& statements, const Numbers& exact) {
    CAPTURE(statements);
    CHECK(test::distance(modes_of(statements)["omega"], exact) < 1e-10);
}

} // namespace

TEST_CASE("frequencies, damping and shapes") {
    const Solution pair = modes_of("x'' = -2*x + y - 0.2*x'; y'' = x - 2*y - 0.2*y'");
    CHECK(pair.columns() ==
          test::Names{"mode", "omega", "frequency", "damping", "real", "imag", "x", "y", "imag(x)", "imag(y)"});
    CHECK(test::distance(pair["frequency"], {0.5 / pi, std::sqrt(3) / 2 / pi}) < 1e-13);
    CHECK(test::distance(pair["damping"], {0.1, 0.1 / std::sqrt(3)}) < 1e-13);
    CHECK(pair["x"] == Numbers{1, 1});
    CHECK(test::distance(pair["y"], {1, -1}) < 1e-13);
    CHECK(pair.report().stability == Stability::stable);
    // Whirls, in which y is a quarter turn from x.
    const Solution whirl = modes_of("x'' = -2*x + y'; y'' = -2*y - x'");
    CHECK(test::distance(whirl["imag(y)"], {-1, 1}) < 1e-13);
    CHECK(whirl.report().stability == Stability::neutral);
    CHECK(test::distance(modes_of("-2*x - 3*v")["real"], {-1, -2}) < 1e-13);
    check_omegas("x' = -x + y; y' = -3*y", {1, 3});
    check_omegas("-x - v*abs(v); x(0) = 1", {1});
    CHECK(modes_of("-x - 2*v")["imag"] == Numbers{0, 0});
    CHECK(modes_of("omega'' = -omega").columns().at(6) == "shape(omega)");
    for (const std::string damper : {"", " + 0.1*(y' - x')"}) {
        const Solution free = modes_of("f = y - x" + damper + "; x'' = f; 3*y'' = -f; x(0) = 1");
        CHECK(test::distance(free["omega"], {0, 0, std::sqrt(4.0 / 3)}) < 1e-12);
        CHECK(free.report().stability == Stability::neutral);
    }
}

TEST_CASE("modes of Lagrangians, constraints and families") {
    const Numbers double_pendulum{std::sqrt(2 - std::sqrt(2)), std::sqrt(2 + std::sqrt(2))};
    check_omegas("lagrangian: p'^2 + q'^2/2 + p'*q'*cos(p - q) + 2*cos(p) + cos(q); p(0) = 0.3; q(0) = -0.2",
                 double_pendulum);
    check_omegas("r'' = [0, -1]; s'' = [0, -1]; constraint: |r| = 1; constraint: |s - r| = 1; r(0) = [0.6, -0.8]; s(0) "
                 "= [0.6, -1.8]",
                 double_pendulum);
    check_omegas("x'' = 0; y'' = -4; constraint: y >= x^2/2; x(0) = 0.5; y(0) = 0.125", {2});
    check_omegas("x'' = -x; y'' = -4 - y; constraint: y >= 0; y(0) = 1", {1});
    Numbers chain;
    for (int k = 1; k <= 100; ++k) chain.push_back(2 * std::sin(k * pi / 202));
    check_omegas("q[i]'' = q[i-1] - 2*q[i] + q[i+1] - 1 for i = 1..100; q[0] = 0; q[101] = 0", chain);
    const Solution swept = Solver{"-damping*x; :sweep damping = 4, 9; :modes"}.solve();
    CHECK(swept["omega"] == Numbers{2, 3});
    CHECK(swept["damping (given)"] == Numbers{4, 9});
}

TEST_CASE("the equilibrium is the nearest") {
    for (const auto& [text, place] : std::vector<std::pair<std::string, double>>{{"-sin(x); x(0) = 1.5", 0},
                                                                                 {"-sin(x); x(0) = 1.6", pi},
                                                                                 {"-sin(x); x(0) = 20", 6 * pi},
                                                                                 {"x - x^3; x(0) = 0.55", 1},
                                                                                 {"8 - x^3", 2},
                                                                                 {"-x^3; x(0) = 1", 0},
                                                                                 {"1e-9 - 1e9*x", 1e-18}})
        CHECK_NEAR(modes_of(text).report().state[0], place, 1e-12 * place);
    const Report upright = modes_of("-sin(x); x(0) = 3").report();
    CHECK(upright.stability == Stability::unstable);
    CHECK_HAS(upright.warnings.at(0), "x = 3.14159265359 is unstable");
}

TEST_CASE("without a smooth equilibrium there are no modes") {
    for (const auto& [text, cause] : test::Pairs{{"-9.81", "no equilibrium"},
                                                 {"exp(-x)", "no equilibrium"},
                                                 {"-1/x^2; x(0) = 1", "no equilibrium"},
                                                 {"1 + x^2", "no equilibrium"},
                                                 {"-x - 0.1*sign(v)", "jump or a kink"},
                                                 {"-x - max(x, 0); x(0) = 1", "jump or a kink"}}) {
        const RunError error = test::failure(text, {.modes = true});
        CHECK(error.report().status == Status::not_converged);
        CHECK_HAS(error.what(), cause);
    }
}

TEST_CASE_FIXTURE(Sandbox, "modes on the command line and in the REPL") {
    const test::Outcome outcome =
        xddot({"x'' = -2*x + y; y'' = x - 2*y; :until 5; :axes x, vx", "--modes", "--plot", "shapes.svg"});
    CHECK(outcome.exit == 0);
    CHECK_HAS(outcome.err, "the equilibrium at x = 0, y = 0");
    CHECK_HAS(read("shapes.svg"), "mode 2 at omega 1.732");
    CHECK(xddot({"-x", "--modes", "--save", "on.xdd"}).exit == 2);
    CHECK(xddot({"-x", "--modes", "--periodic", "1"}).exit == 2);
    CHECK(xddot({"-x; :periodic 1", "--modes"}).out.starts_with("mode,"));
    CHECK(xddot({"-1", "--modes"}).exit == 3);
    CHECK_HAS(xddot({}, "-4*x\n:modes\n").out, "0.3183098861837907");
}

TEST_CASE("a chain finds its equilibrium at 0 from one displaced mass") {
    for (const int count : {8, 100}) {
        const Solution modes =
            Solver{"q[i]'' = q[i+1] - 2q[i] + q[i-1] for i = 1..N; q[0] = 0; q[N+1] = 0; q[1](0) = 1; "
                   ":modes; N = " +
                   std::to_string(count)}
                .solve();
        CHECK_NEAR(modes["omega"].at(0), 2 * std::sin(std::numbers::pi / (2 * count + 2)), 1e-10);
    }
}

TEST_CASE_FIXTURE(test::Sandbox,
                  "the eigenvalues of one coordinate are drawn about the origin, and a table has the shapes") {
    CHECK(xddot({"-25x - 0.1v", "--modes", "--plot", "a.svg"}).exit == 0);
    CHECK(read("a.svg").find("> 4<") != read("a.svg").rfind("> 4<"));
    const std::string shown = test::Console{*this, "xddot \"a'' = b - 2a; b'' = a - 2b\" --modes"}.finish().out;
    CHECK_HAS(shown, "damping                a                b");
}

TEST_SUITE_END();
