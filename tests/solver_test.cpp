#include "support.hpp"

using test::Names;
using test::Numbers;
using xddot::Solver;

TEST_SUITE_BEGIN("solver");

TEST_CASE("columns are named after the coordinates") {
    CHECK(Solver{"theta'' = 0"}.columns() == Names{"t", "theta", "v"});
    CHECK(Solver{"y'' = 0; x'' = 0; when x > 1: mark"}.columns({.events = true, .show = {"x*y", "x"}}) ==
          Names{"t", "y", "x", "vy", "vx", "x*y", "event"});
    CHECK_HAS(test::refusal_of([] { std::ignore = Solver{"0"}.solve({.last = true})["y"]; }), "t, x, v");
}

TEST_CASE("values compile nothing, and what depends on a parameter follows it") {
    Solver solver{"-w^2*x; w = sqrt(k); k = 1; x(0) = k; E = v^2 + k*x^2; :order 8; :until 1; :show E"};
    CHECK(solver.solve().report().compile_seconds > 0);
    solver.set("k", 4);
    const auto run = solver.solve({.dt = 0.01});
    CHECK(run.report().compile_seconds == 0);
    CHECK_NEAR(run["x"].back(), 4 * std::cos(2), 1e-13);
    CHECK_NEAR(run["E"].back(), 64, 1e-11);

    solver.set_problem(solver.problem().with("-w*x"));
    CHECK(solver.solve().report().compile_seconds > 0);
    CHECK_NEAR(solver.solve()["x"].back(), 4 * std::cos(std::sqrt(2)), 1e-13);
    CHECK_HAS(test::refusal_of([&] { solver.set("K", 1); }), "did you mean 'k'");
}

TEST_CASE("a stream gives the same rows as a solution") {
    const Solver solver{"-x; x(0) = 1"};
    Numbers streamed;
    solver.stream({}, [&](const xddot::Rows& rows) {
        for (std::size_t i = 0; i < rows.size(); ++i) streamed.push_back(rows[i][1]);
    });
    CHECK(streamed.size() == 10'001);
    CHECK(streamed == solver.solve()["x"]);
}

TEST_CASE("a run can be cancelled") {
    for (const xddot::Options& options :
         {xddot::Options{.until = 1e12, .last = true}, xddot::Options{.until = 1e12, .tol = 1e-9, .last = true}}) {
        const auto run =
            Solver{"-x; x(0) = 1"}.solve(options, [](const xddot::Progress& progress) { return progress.t < 1; });
        CHECK(run.report().status == xddot::Status::cancelled);
        CHECK_NEAR(run["x"].back(), std::cos(run["t"].back()), 0.01);
    }
}

TEST_CASE("the explanation gives the update in readable form") {
    CHECK_HAS(Solver{"-v - x^3"}.explain(), "x[n+1] = (2*x[n] - (1 - h/2)*x[n-1] - h^2*x[n]^3)/(1 + h/2)");
    const std::string mixed = Solver{"x'' = -x; y'' = -vy*abs(vy)"}.explain();
    CHECK(mixed.starts_with("update: newton\n"));
    CHECK_HAS(mixed, "x[n+1] = 2*x[n] - x[n-1] - h^2*x[n]");
    CHECK_HAS(mixed, "abs(vy) is not linear in vy");
    CHECK_HAS(Solver{"x'' = vy; y'' = -vx"}.explain(), "G = [ 0,  1 ]");
    CHECK_HAS(Solver{"-x"}.explain(xddot::Listing::ir, {.tol = 1e-9}), "<8 x double>");
    CHECK_HAS(Solver{"-x"}.explain(xddot::Listing::assembly), "kernel:");
}

TEST_SUITE_END();
