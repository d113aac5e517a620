// Parameters that events assign to.
#include "support.hpp"

#include <numbers>

using test::check_end;
using test::Names;
using test::Numbers;
using xddot::Solver;

TEST_SUITE_BEGIN("variables");

TEST_CASE("a cut-off takes effect at its instant") {
    check_end("x'' = q; m' = -q; q = 2; m(0) = 5; when m < 4.1: q = 0; :until 1", {0.2025 + 0.9 * 0.55, 0.9, 4.1, 0});
}

TEST_CASE("a relay switches with hysteresis") {
    // It warms towards 3 until it is at 2, and cools towards 0 until it is at 1. Each takes log(2).
    const std::string relay = "T' = 3*on - T; on = 1; T(0) = 1; when T > 2: on = 0; when T < 1: on = 1";
    check_end(relay + "; :until 2.5*log(2)", {3 - std::numbers::sqrt2, 1});
    const auto switches = Solver{relay}.solve({.until = 3, .tol = 1e-12, .events = true});
    CHECK(switches["on"] == Numbers{0, 1, 0, 1});
    CHECK_NEAR(switches["t"].at(3), 4 * std::numbers::ln2, 1e-10);
}

TEST_CASE("a counter counts, and can end the run") {
    const Solver ball{"-2; x(0) = 1; n = 0; when x < 0: v = -v, n = n + 1; when n > 2.5: stop"};
    for (const auto& method : test::methods()) {
        const xddot::Report report = ball.stream(method.first, {});
        CHECK(report.status == xddot::Status::stopped);
        CHECK(test::distance({report.t, report.state.at(2)}, {5, 3}) < 1e-9);
    }
}

TEST_CASE("what is defined from a variable follows it, and an initial value takes its start") {
    check_end("z' = twice; twice = 2*k; k = 1; z(0) = 10*k; when t > 0.5: k = 3; :until 1", {14, 3});
}

TEST_CASE("assignments read the old values, and may reset a first-order state") {
    check_end("z' = 1; held = 7; when t > 0.25: z = held, held = z; :until 1", {7.75, 0.25});
}

TEST_CASE("each run and each case starts afresh") {
    Solver solver{"z' = k; k = 1; when z > 1: k = 0.5*k; :until 2"};
    const Numbers first = solver.stream({}, {}).state;
    CHECK(test::distance(first, {1.5, 0.5}) < 1e-12);
    CHECK(solver.stream({}, {}).state == first);
    solver.set("k", 2);
    CHECK(test::distance(solver.stream({}, {}).state, {2.5, 1}) < 1e-12);

    for (auto method : test::methods()) {
        method.first.sweep = {{.name = "k", .first = 0.11, .last = 3, .count = 150}};
        const auto rows = solver.solve(method.first);
        CHECK(rows.columns() == Names{"case", "k(0)", "t", "z", "k", "status"});
        Numbers exact;
        for (const double k : rows["k(0)"]) exact.push_back(std::min(2 * k, 0.5 + k));
        CHECK(test::distance(rows["z"], exact) < 1e-10);
    }
}

TEST_CASE("rows between steps have the value that held then") {
    const auto rows = Solver{"z' = k; k = 1; when t > 1: k = 0"}.solve({.tol = 1e-10, .at = {0.999, 1.001}});
    CHECK(rows["k"] == Numbers{1, 0});
}

TEST_CASE("lyapunov follows variables") {
    const auto rows =
        Solver{"z' = k*z; k = 1; when t > 1: k = -3"}.solve({.until = 2, .tol = 1e-10, .last = true, .lyapunov = true});
    CHECK_NEAR(rows["lyapunov"].at(0), -1, 1e-8);
    // Past z = 1 a displacement is reversed and tripled, as the rate is.
    const auto fed_back =
        Solver{"z' = k; k = 1; when z > 1: k = -3"}.solve({.until = 2, .tol = 1e-10, .last = true, .lyapunov = true});
    CHECK_NEAR(fed_back["lyapunov"].at(0), std::log(3) / 2, 1e-8);
}

TEST_CASE("only states and parameters can be assigned") {
    test::check_refusals({
        {"-x; E = x^2; when x < 0: E = 1", "assign"},
        {"-x; F(u) = u; when x < 0: F = 1", "assign"},
        {"-x; when x < 0: t = 1", "assign"},
        {"-x; n = 0; n(0) = 1; when x < 0: n = 1", "its definition"},
    });
}

TEST_SUITE_END();
