// The language of families. Each form is tried small, where it is written out, and large, where it stays a loop.
#include "process.hpp"
#include "support.hpp"

#include <fmt/format.h>

#include <numbers>

using std::numbers::pi;
using test::Names;
using test::Numbers;

TEST_SUITE_BEGIN("families");

namespace {

constexpr std::array both_sizes{5, 203};

/// The last values of these columns.
Numbers shown_at_end(const std::string& statements, int size, const Names& columns,
                     xddot::Options options = {.tol = 1e-11}) {
    CAPTURE(statements);
    options.show = columns;
    options.only = options.last = true;
    options.until = options.until.value_or(1);
    const xddot::Solution rows = xddot::Solver{fmt::format("N = {}; {}", size, statements)}.solve(options);
    Numbers values;
    for (std::size_t i = 1; i < rows.columns().size(); ++i) values.push_back(rows.column(i).back());
    return values;
}

void check_shown(const std::string& statements, const Names& columns,
                 const std::function<Numbers(double size)>& exact) {
    for (const int size : both_sizes) {
        CAPTURE(size);
        CAPTURE(statements);
        const Numbers wanted = exact(size);
        CHECK(test::distance(shown_at_end(statements, size, columns), wanted) <
              1e-9 * std::max(1.0, std::abs(wanted[0])));
    }
}

} // namespace

TEST_CASE("columns go by index, and within an element by component") {
    for (const int size : both_sizes) {
        const xddot::Problem problem{fmt::format(
            "r[i]'' = -r[i] for i = 0..{}; r[2]'' = [1, 2]; r[3] = 0; z[i][j]' = 1 for j = 1..2, i = -1..0; x'' = 0",
            size)};
        const Names& all = problem.coordinates();
        CHECK(Names{all.begin(), all.begin() + 8} ==
              Names{"r[0][1]", "r[0][2]", "r[1][1]", "r[1][2]", "r[2][1]", "r[2][2]", "r[4][1]", "r[4][2]"});
        CHECK((all.back() == "x" && std::ssize(all) == 2 * size + 1 && problem.velocities().at(5) == "vr[2][2]"));
        CHECK(problem.first_order_states() == Names{"z[-1][1]", "z[-1][2]", "z[0][1]", "z[0][2]"});
        const Numbers end = xddot::Solver{problem}.stream({.until = 1}, {}).state;
        CHECK(test::distance({end.begin() + 3, end.begin() + 7}, {0, 0.5, 1, 0}) < 1e-12);
    }
    CHECK(xddot::Problem{"q[i]'' = 0 for i = 1..1"}.states() == Names{"q[1]", "vq[1]"});
}

TEST_CASE("a later statement about an element replaces an earlier one") {
    check_shown("q[i]' = m[i] for i = 1..N; m[i] = i for i = 1..N; m[2] = 10; q[3]' = -1; m[i] = 7 for i = 4..N if "
                "mod(i, 2) == 1",
                {"q[1]", "q[2]", "q[3]", "q[4]", "q[N]"}, [](double) { return Numbers{1, 10, -1, 4, 7}; });
    check_shown("q[2]' = 5; q[i]' = 1 for i = 1..N; q[i](0) = i for i = 1..N; q[3](0) = 0", {"q[2]", "q[3]", "q[4]"},
                [](double) { return Numbers{3, 1, 5}; });
    CHECK(test::distance(test::end_of("m = [1, 2, 3]; m[2] = 5; q[i]' = m[i] for i = 1..3", {.until = 1, .tol = 1e-9}),
                         {1, 5, 3}) < 1e-12);
    const xddot::Problem first{"q[i]'' = -q[i] for i = 1..N; N = 3"};
    CHECK(first.with("q[i]'' = 0 for i = 1..N").with("N = 2").text() == "q[i]'' = 0 for i = 1..N\nN = 2\n");
    CHECK(xddot::Problem{"k = 1; x'' = -k*x"}.with("k[i] = i for i = 1..2; x'' = -k[2]*x").parameters().at("k[2]") ==
          2);
}

TEST_CASE("sums: conditions, ranges that follow an index, nests, and none at all") {
    check_shown(
        "q[i]' = sum(j for j = 1..i) + sum(1 for j = 1..N if j != i && j > 2) + sum(t for j = N..1) for i = 1..N",
        {"q[N]", "q[1]"}, [](double n) { return Numbers{n * (n + 1) / 2 + n - 3, n - 1}; });
    check_shown("z' = sum(sum(w[j] for j = 1..i) for i = 1..N) + sum(1 for i = 1..N, j = i..N); w[i] = 2 for i = 1..N",
                {"z"}, [](double n) { return Numbers{1.5 * n * (n + 1)}; });
    check_shown("q[i]' = sum(w[i + j]*j for j = -1..1) for i = 1..N; w[i] = i^2 for i = 0..N+1",
                {"q[N]", "sum(q[i] for i = 1..N)/N"}, [](double n) { return Numbers{4 * n, 2 * (n + 1)}; });
    // Every pair, whose two terms have nothing in common.
    check_shown("q[i]' = sum(w[j]/w[i] + (j > i) for j = 1..N) for i = 1..N; w[i] = i for i = 1..N", {"q[2]"},
                [](double n) { return Numbers{n * (n + 1) / 4 + n - 2}; });
    check_shown("q[i]' = sum(K[i][j] for j = 1..N if j != i) for i = 1..N; K[i][j] = 3i + j for i = 1..N, j = 1..N",
                {"q[2]"}, [](double n) { return Numbers{6 * n + n * (n + 1) / 2 - 8}; });
    CHECK(xddot::Solver{"r'' = [1, 2]; :until 2; :last"}.solve({.show = {"sum(r[i] for i = 1..2)"}}).column(5)[0] ==
          doctest::Approx(6));
}

TEST_CASE("an index is any whole-number formula") {
    const std::string ramp = "; w[i] = i for i = 1..N";
    check_shown("q[i]' = w[N + 1 - i] + 1000w[mod(i, N) + 1] for i = 1..N" + ramp, {"q[1]", "q[N]"},
                [](double n) { return Numbers{n + 2000, 1001}; });
    check_shown("q[2i]' = w[max(i - 1, 1)] + w[floor(i/2) + 1] + w[|i - 3| + 1] for i = 1..N" + ramp, {"q[2]", "q[10]"},
                [](double) { return Numbers{5, 10}; });
    check_shown(
        "q[i]' = w[next[i]] for i = 1..N if on[i] > 0; next[i] = N + 1 - i for i = 1..N; on[i] = i - 1 for i = 1..N" +
            ramp,
        {"q[2]"}, [](double n) { return Numbers{n - 1}; });
    check_shown(
        "q[i]' = E[mod(i, 3) + 1][2]*c[mod(i, 2) + 1] for i = 1..N; E = [[1, 2], [3, 4], [5, 6]]; c = [k, 2k]; k = 10",
        {"q[1]", "q[2]", "q[3]"}, [](double) { return Numbers{80, 60, 40}; });
    check_shown("q[i]' = (i > 1 ? w[i-1] : 0) + (i == N ? 0 : w[i+1]) for i = 1..N" + ramp, {"q[N]", "q[1]", "q[2]"},
                [](double n) { return Numbers{n - 1, 2, 4}; });
    CHECK_NEAR(test::end_of("m = [1, 2, 3]; n = 2; z' = m[n + 1]", {.until = 1, .tol = 1e-9}).at(0), 3, 1e-12);
}

TEST_CASE("functions take indices, and hold sums") {
    check_shown("q[i]' = gap(i) + field(w[i]) for i = 1..N; gap(k) = w[k] - w[k-1]; field(p) = sum(p*w[j] for j = "
                "1..N); w[i] = i for i = 0..N",
                {"q[3]"}, [](double n) { return Numbers{1 + 1.5 * n * (n + 1)}; });
    check_shown("q[i]' = U'(w[i]) for i = 1..N; U(u) = sum(u^k for k = 1..3); w[i] = i for i = 1..N", {"q[2]"},
                [](double) { return Numbers{17}; });
    check_shown("S[0] = 0; S[i] = S[i-1] + q[i] for i = 1..N; q[i]' = 1 for i = 1..N", {"S[N]"},
                [](double n) { return Numbers{n}; });
}

TEST_CASE("the spellings of an element's derivatives") {
    for (const char* equation :
         {"q[i]'' = -2q[i]' - q[i]", "q''[i] + 2vq[i] + q[i](t) = 0", "d/dt(3*q[i]') = -6v[i] - 3q[i]",
          "d2q[i]/dt2 = -2*dq[i]/dt - q[i]", "q[i]' = p[i] for i = 1..N; p[i]' = -2p[i] - q[i]"})
        check_shown(fmt::format("{} for i in 1..N; q[i](0) = i for i = 1 ... N", equation), {"q[4]"},
                    [](double) { return Numbers{8 / std::numbers::e}; });
}

TEST_CASE("families of vectors, and a family as a vector") {
    check_shown(
        "r[i]'' = -r[i] + r[0] for i = 1..N; r[0] = 0; r[i](0) = [i, 0] for i = 1..N; r[i].y'(0) = 2 for i = 2..N",
        {"r[3]", "r[1].y", "|r[2]|"}, [](double) { return Numbers{3 * std::cos(1), 2 * std::sin(1), 0, 2}; });
    check_shown("r[i][k]' = i*k for i = 1..N, k = 1..2; z' = |r[3]|", {"z"},
                [](double) { return Numbers{std::sqrt(45) / 2}; });
    check_shown("q[i]' = 1 for i = 1..N; q[0] = 5; z' = dot(q, q)", {"z"}, [](double n) { return Numbers{n / 3}; });
    CHECK(test::end_of("q[i]'' = 0 for i = 0..2; q(0) = [1, 2, k]; k = 3; q'(0) = 0", {.steps = 1}) ==
          Numbers{1, 2, 3, 0, 0, 0});
}

TEST_CASE("released meanings of square brackets stay") {
    test::check_alike({{"x'' = -x; x[0] = 1; x'[0] = 2", "x'' = -x; x(0) = 1; x'(0) = 2"},
                       {"-x; x[0] = 1; v[0] = 2", "-x; x(0) = 1; v(0) = 2"},
                       {"y'' = -f[y]; f[u] = 2u; vy[0] = 1", "y'' = -2y; y'(0) = 1"},
                       {"-k[x + 1]; k = 2", "-2*(x + 1)"},
                       {"-sum(x) - for; sum(u) = 2u; for = 3", "-2x - 3"},
                       {"q[i]' = 0 for i = 1..0 + 1; q[1] = 2; x'' = -k[x + q[1]]; k = 3", "-3*(x + 2)"}},
                      {.dt = 0.01, .until = 1});
}

TEST_CASE("indexed events") {
    for (const int size : both_sizes) {
        // Ball i is dropped from a height that it falls in 0.5 + i/N/4, and bounces once.
        const std::string balls = "y[i]'' = -2 for i = 1..N; y[i](0) = (0.5 + i/N/4)^2 for i = 1..N; when y[i] < 0: "
                                  "y[i]' = -y[i]' for i = 1..N";
        for (const xddot::Options& method : test::either_method)
            CHECK(test::distance(shown_at_end(balls, size, {"y[N]", "vy[N]"}, method), {0.3125, 1}) < 1e-9);
        const xddot::Solution rows =
            xddot::Solver{fmt::format("N = {}; {}", size, balls)}.solve({.until = 1, .events = true, .only = true});
        CHECK((rows.columns() == Names{"t", "event"} && std::ssize(rows["event"]) == size && rows["event"].at(2) == 3));
    }
    check_shown("q[i]' = 0 for i = 1..N; q[i](0) = i for i = 1..N; when t > 0.5: q[i] = q[N + 1 - i] for i = 1..N",
                {"q[1]", "q[N]"}, [](double n) { return Numbers{n, 1}; });
    check_shown("q[i]' = k[i] for i = 1..N; k[i] = i for i = 1..N; when q[i] > 1.5: k[i] = 0 for i = 1..N",
                {"q[1]", "q[4]", "k[2]"}, [](double) { return Numbers{1, 1.5, 0}; });
    check_shown("q[i]' = 1 for i = 1..N; when sum(q[i]^2 for i = 1..N) > N/4: stop", {"q[2]"},
                [](double) { return Numbers{0.5}; });
}

TEST_CASE("indexed constraints, forces and Lagrangians") {
    CHECK(test::distance(shown_at_end("y[i]'' = -i for i = 1..N; y[i](0) = 0.1 for i = 1..N; constraint R[i]: y[i] >= "
                                      "0 for i = 1..N; constraint R[1]: y[1] >= -9",
                                      3, {"y[1]", "y[2]", "R"}),
                         {-0.4, 0, 0, 2, 3}) < 1e-9);
    check_shown("lagrangian: m[i]*q[i]'^2/2 for i = 1..N; m[i] = i for i = 1..N; force q[i]: 2i^2 for i = 2..N; "
                "dissipation: q[1]'^2/2; q[1]'(0) = 1",
                {"q[N]", "q[1]"}, [](double n) { return Numbers{n, 1 - 1 / std::numbers::e}; });
    // Linear elements with their consistent masses, in the second mode.
    check_shown("lagrangian: sum((q[i]'^2 + q[i]'*q[i+1]' + q[i+1]'^2)/6 - (q[i+1] - q[i])^2/2 for i = 0..N); q[0] = "
                "0; q[N+1] = 0;"
                "q[i](0) = sin(2pi*i/(N + 1)) for i = 1..N",
                {"q[1]", "energy"}, [](double n) {
                    const double angle = 2 * pi / (n + 1);
                    const double stiffness = 2 - 2 * std::cos(angle);
                    return Numbers{std::sin(angle) * std::cos(std::sqrt(3 * stiffness / (2 + std::cos(angle)))),
                                   stiffness * (n + 1) / 4};
                });
}

TEST_CASE("sweeps vary parameters and starts, and never a range") {
    for (const int size : both_sizes) {
        const xddot::Solver solver{fmt::format("q[i]'' = -k[i]*q[i] for i = 1..N; k[i] = c for i = 1..N; k[2] = 1; "
                                               "q[i](0) = A*i for i = 1..N; A = 1; c = 1; n = 1; N = {}",
                                               size)};
        for (xddot::Options options : {xddot::Options{.dt = 0.02, .order = 8}, {.tol = 1e-11}, {}}) {
            options.until = 1;
            options.only = options.last = true;
            options.show = {"q[1]", "q[2]", "q[3]"};
            options.sweep = {{"c", {1, 4}}, {"A", {1, 2}}, {"k[2]", {9}}, {"q[3](0)", {7}}};
            const xddot::Solution rows = solver.solve(options);
            CHECK(rows.columns() == Names{"case", "c", "A", "k[2]", "q[3](0)", "t", "q[1]", "q[2]", "q[3]", "status"});
            CHECK(test::distance({rows["q[1]"][3], rows["q[2]"][3], rows["q[3]"][3]},
                                 {2 * std::cos(2), 4 * std::cos(3), 7 * std::cos(2)}) < 1e-5);
        }
        CHECK_HAS(test::refusal_of([&] { std::ignore = solver.columns({.sweep = {{"N", {3, 4}}}}); }),
                  "N sets a range");
        CHECK_HAS(test::refusal_of([&] { std::ignore = solver.columns({.show = {"q[n]"}, .sweep = {{"n", {3, 4}}}}); }),
                  "n sets a range");
    }
}

TEST_CASE("a kernel serves other parameters, and not another size") {
    xddot::Solver solver{"q[i]' = k*q[i+1] for i = 1..N; q[N+1] = 1; k = 1; N = 100; :tol 1e-10; :until 1"};
    std::ignore = solver.stream({}, {});
    solver.set("k", 3);
    const xddot::Report again = solver.stream({}, {});
    CHECK((again.compile_seconds == 0 && std::abs(again.state.back() - 3) < 1e-9));
    solver.set("N", 120);
    CHECK(solver.stream({}, {}).state.size() == 120);
}

TEST_CASE("a saved family carries on") {
    const test::Sandbox sandbox;
    for (const char* text :
         {"r[i]'' = r[i+1] - r[i] for i = 1..N; r[N+1] = [1, 0]; r[3]'' = -r[3]; r[i](0) = [sin(i), 1] for i = 1..N",
          "u[i][j]' = k[j]*u[i][j] for i = 1..N, j = 1..2; u[i][j](0) = sin(i + j) for i = 1..N, j = 1..2; k[j] = j "
          "for j = 1..2; when t > 0.5: k[1] = -1",
          "lagrangian: sum(|r[i]'|^2 - r[i].y for i = 1..N); r[i] = [q[i], q[i]] for i = 1..N; q[i](0) = sin(i) for i "
          "= 1..N"}) {
        for (const int size : {5, 1500}) {
            CAPTURE(text);
            const xddot::Solver whole{fmt::format("N = {}; {}; :tol 1e-12", size, text)};
            const xddot::Report half = whole.stream({.until = 1}, {});
            sandbox.write("half.xdd", whole.problem().continuation({.until = 1}, half.t, half.state));
            CHECK(sandbox.read("half.xdd").starts_with("# xddot format 2\n"));
            const xddot::Solver rest{xddot::Problem::load(sandbox.path_of("half.xdd"))};
            CHECK(test::distance(rest.stream({}, {}).state, whole.stream({.until = 2}, {}).state) < 1e-9);
        }
    }
}

TEST_CASE("only lists of numbers take a saved file past 10 MB") {
    const test::Sandbox sandbox;
    std::string list = "# xddot format 2\nq[i]' = 0 for i = 1..500001\nq(0) = [";
    std::string definitions = "# xddot format 2\n-x\n";
    for (int i = 0; i < 500'000; ++i) {
        list += "-1.2345678901234567e-100, ";
        definitions += fmt::format("parameter_{} = 1.234567\n", i);
    }
    sandbox.write("list.xdd", list + "7]\n");
    CHECK(sandbox.xddot({"list.xdd", "--steps", "0", "--only", "--show", "q[500001]"}).out == "t,q[500001]\n0,7\n");
    sandbox.write("definitions.xdd", definitions);
    CHECK_HAS(sandbox.xddot({"definitions.xdd"}).err, "10 MB");
}

TEST_CASE("mistakes in families are refused with their cause") {
    test::check_refusals({
        {"q''(1)q[i]'' = m[i]", "unknown name 'i'"},
        {"-k*x; :sweep k = i for i = 1..2", "a sweep is NAME"},
        {"q[i]'' = ? q[i+1] : 0 for i = 1..5", "a condition must come before"},
        {"q[i]'' = q[i+1] - q[i] for i = 1..5", "q[6] is out of range"},
        {"q[i]'' = q[i+1] - q[i] for i = 1..5000", "q[5001] is out of range"},
        {"u[i][j]'' = u[i][j-1] for i = 1..50, j = 1..50", "u[1][0] is out of range"},
        {"q[i]'' = (i < 5)*q[i+1] for i = 1..5", "q[6] is out of range"},
        {"q[i]'' = q[i] > 0 ? q[i+1] : 0 for i = 1..500", "q[501] is out of range"},
        {"q[i]'' = m[i] for i = 1..40; m = [1, 2]", "m[3] is out of range"},
        {"q[i]'' = 0 for i = 1..5; q[6](0) = 1", "q[6] is out of range"},
        {"q[i]'' = m[i] for i = 1..4; m = 2", "m is a number"},
        {"q[i]'' = m[i] for i = 1..4", "m has no elements"},
        {"q[i]'' = q[i/2] for i = 1..4", "whole number"},
        {"q[i]'' = 0 for i = 1..N", "unknown name 'N'"},
        {"q[i]'' = 0 for i = 1..N; :sweep N = 2, 3", "cannot be swept"},
        {"q[i]'' = sum(1 for j = 1..4 if q[j] > 0) for i = 1..4", "q can change"},
        {"q[i]'' = 0 for i = 1..4, j = 1..2", "more than once"},
        {"x'' = -i*x for i = 1..4", "another element for each index"},
        {"q[i]'' = 0 for i = 4..1", "range is empty"},
        {"q[i]'' = 0 for i = 1:4", "as in i = 1..N"},
        {"q[i]'' = 0 for i = 1..2..9", "no step"},
        {"q[i]'' = max(q[j] for j = 1..4) for i = 1..4", "only sum( )"},
        {"z' = sum(0,5*i for i = 1..3)", "decimal point"},
        {"z' = sum(i,5*t for i = 1..3000)", "decimal point"},
        {"lagrangian: q[i]'^2, for i = 1..3", "a comma cannot"},
        {"q[i]'' = f(i) for i = 1..40; f(k) = 0,5*q[k]", "decimal comma"},
        {"q[i]'' = sum(q) for i = 1..4", "a sum has a range"},
        {"q[i]'' = -q[i](t - 1) for i = 1..40", "another time"},
        {"q[i]'' = 0 for i = 1..4; q[2]' = 1", "q[2]'(0) = 1"},
        {"q[i]'' = 0 for i = 1..40; q(0) = [1, 2]", "40 elements that move"},
        {"q[i]'' = 0 for i = 1..4; q[3]'' + 2q[4]'' = 1", "not clear which"},
        {"q[i]'' = 0 for i = 1..4; when t > 1: q = 0", "assigns to elements"},
        {"lagrangian: q[i]'^2 for i = 1..3; lagrangian: -q[1]^2", "one Lagrangian"},
        {"2q[i]'' - q[i-1]'' - q[i+1]'' = 1 for i = 1..34; q[0] = q[34]; q[35] = q[1]", "singular"},
        {"lagrangian: sum((q[i+1]' - q[i]')^2*(1 + i/7) for i = 1..5) + q[1]", "singular"},
        {"(i - 70)*q[i]'' = 1 for i = 1..2000", "a mass is 0"},
        {"q[i]'' = -sign(q[i]') for i = 1..2000", "friction"},
        {"q[i]'' = -1 for i = 1..2000; constraint: q[1] >= 0", "limit is 200"},
        {"q[i]'' = 0 for i = 1..1e12", "1,000,000"},
        {"u[i][j]'' = 0 for i = 1..1e6, j = 1..1e6", "1,000,000"},
        {"r[i]'' = [0, 1] for i = 1..6e5", "1,000,000"},
        {"q[i]'' = sum(q[j] for j = 1..1e6) for i = 1..1e6", "no step would finish"},
        {"sum(sum(sum(i*j*k*x for i = 1..1e4) for j = 1..1e4) for k = 1..1e4)", "no step would finish"},
    });
    CHECK_THROWS_AS(xddot::Problem{"q[i]'' = q[i-1] for i = 1..5"}.check(), xddot::IncompleteError);
}

TEST_CASE("what the program says of a large family is short") {
    const test::Sandbox sandbox;
    const std::string chain = "q[i]'' = q[i+1] - q[i] - q[i+1]' for i = 1..5000; q[5001] = 0; q[1](0) = 1";
    const std::string explained = sandbox.xddot({chain, "--explain"}).out;
    CHECK((explained.size() < 1000 && explained.starts_with("update: closed-form")));
    CHECK_HAS(explained, "5000 that move");
    test::Console console{sandbox, fmt::format("xddot \"{}\" --tol 1e-6 --until 1", chain)};
    const std::string summary = console.finish().out;
    CHECK_HAS(summary, "(of 10000 states)");
    CHECK(std::ranges::count(summary, '\n') < 40);
    CHECK_HAS(sandbox.shell(fmt::format("xddot \"{}\" --dt 0.001 --until 1000 | head -c 1", chain)).err, "--only");
    CHECK(sandbox.xddot({chain, "--steps", "0", "--only", "--show", "q[2], q[1], 2q[1]"}).out ==
          "t,q[2],q[1],2q[1]\n0,0,1,2\n");
}

TEST_CASE("pictures of families") {
    const test::Sandbox sandbox;
    const std::string string = "q[i]'' = -q[i] for i = 1..40; q[i](0) = i for i = 1..40; :until 3";
    CHECK_HAS(sandbox.xddot({string, "--plot", "-"}).out, "index; q from -39.6");
    CHECK_HAS(sandbox.xddot({string, "--axes", "t, q[i]^2 for i = 1..20", "--plot", "-"}).out, "to 400");
    CHECK_HAS(sandbox.xddot({"u[i][j]' = i*j for i = 1..9, j = 1..9; :until 2", "--plot", "-"}).out,
              "u at t = 2 from 2");
    CHECK_HAS(sandbox.xddot({string, "--axes", "q, vq", "--plot", "-"}).err, "heat map");

    const xddot::Drawing graph = xddot::Solver{string + "; q[0] = 0"}.drawing({.draw = {"q"}}, 3);
    REQUIRE((graph.is_graph && graph.lines.size() == 1 && graph.lines[0].size() == 41));
    CHECK((!graph.lines[0][0].moves && graph.lines[0][7].x.back() == 7));
    CHECK_NEAR(graph.lines[0][7].y.back(), 7 * std::cos(3), 1e-5);
    const xddot::Solver bodies{"r[i]'' = [0, -2] for i = 1..100; r[i](0) = [i, 0] for i = 1..100; :until 1"};
    CHECK(bodies.drawing({}, 1).lines.size() == 100);
    const xddot::Drawing some = bodies.drawing({.draw = {"[0, 0], r[10i] for i = 1..10"}}, 1);
    CHECK(test::distance({some.lines.at(0).at(10).x.back(), some.lines.at(0).at(10).y.back()}, {100, -1}) < 1e-9);
}

TEST_SUITE_END();
