#include "support.hpp"

#include <fmt/format.h>

#include <fstream>
#include <thread>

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

TEST_CASE("too many rows for memory are refused") {
    CHECK_HAS(test::refusal_of([] { std::ignore = Solver{"-x"}.solve({.until = 1e12}); }), "every");
}

TEST_CASE("threads share one solver, and make their own") {
    const Solver shared{"-x; :tol 1e-12; :until 1"};
    std::vector<Numbers> ends(4);
    {
        std::vector<std::jthread> threads;
        threads.reserve(ends.size());
        for (Numbers& end : ends)
            threads.emplace_back(
                [&] { end = {shared.solve({.x0 = {1}})["x"].back(), Solver{"2"}.solve({.until = 1})["x"].back()}; });
    }
    for (const Numbers& end : ends) CHECK(test::distance(end, {std::cos(1), 1}) < 1e-11);
}

#if !defined(__SANITIZE_ADDRESS__) && !defined(__SANITIZE_THREAD__) // They hold on to freed memory.
TEST_CASE("code is freed with its solver") {
    Solver solver{"0"};
    const auto pages_after_redefining = [&](int first, int end) {
        for (int i = first; i < end; ++i) {
            solver.set_problem(solver.problem().with(std::to_string(i) + " - x"));
            REQUIRE(solver.stream({.steps = 1}, {}).compile_seconds > 0);
        }
        long size = 0;
        long resident = 0;
        std::ifstream{"/proc/self/statm"} >> size >> resident;
        return resident;
    };
    const long settled = pages_after_redefining(0, 50);
    CHECK(pages_after_redefining(50, 450) - settled < 200); // Each kernel takes at least a page.
}
#endif

TEST_CASE("a system too large to optimise gives the same motion") {
    // The slowest mode of a chain with fixed ends.
    constexpr int count = 600;
    const double phase = std::acos(-1) / (count + 1);
    std::string text = fmt::format("k = {}; q0 = 0; q{} = 0\n", 1 / (2 - 2 * std::cos(phase)), count + 1);
    for (int i = 1; i <= count; ++i)
        text += fmt::format("q{0}'' = k*(q{1} - 2*q{0} + q{2}); q{0}(0) = {3}\n", i, i - 1, i + 1, std::sin(i * phase));
    CHECK_NEAR(test::end_of(text, {.until = 1})[299], std::cos(1) * std::sin(300 * phase), 1e-6);
}

TEST_CASE("the released options and codes keep their names and order") {
    const xddot::Options all{.x0 = {},
                             .v0 = {},
                             .t0 = {},
                             .dt = {},
                             .steps = {},
                             .until = {},
                             .order = {},
                             .tol = {},
                             .every = {},
                             .last = {},
                             .at = {},
                             .events = {},
                             .refine = {},
                             .show = {},
                             .axes = {},
                             .cpu = {},
                             .lyapunov = {},
                             .sweep = {},
                             .cases = {},
                             .threads = {},
                             .case_range = {}};
    CHECK_FALSE(all.has_many_runs());
    for (const char* name : {"x0",    "v0",      "t0",     "dt",     "steps", "until",   "order", "tol",      "every",
                             "last",  "at",      "events", "refine", "show",  "axes",    "cpu",   "lyapunov", "sweep",
                             "cases", "threads", "out",    "plot",   "save",  "explain", "stats"})
        CHECK(xddot::find_setting(name).name == name);
    int code = 0;
    for (const char* name :
         {"ok", "stopped", "cancelled", "not_finite", "no_solution", "step_too_small", "stiff", "events_pile_up"})
        CHECK(to_string(static_cast<xddot::Status>(code++)) == name);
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
