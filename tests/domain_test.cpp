#include "support.hpp"

#include <fmt/format.h>

using test::check_either_method;
using test::either_method;
using test::Numbers;
using xddot::Options;
using xddot::Solver;
using xddot::Status;

TEST_SUITE_BEGIN("domains");

TEST_CASE("a run may start at a removable singularity") {
    const auto bessel = [](double order) { return std::cyl_bessel_j(order, 4); };
    check_either_method("-2v/t - x; x(0) = 1; :until 4", {std::sph_bessel(0, 4), -std::sph_bessel(1, 4)});
    check_either_method("-v/t - x; x(0) = 1; :until 4", {bessel(0), -bessel(1)});
    check_either_method("-v/t - (1 - 1/t^2)*x; v(0) = 0.5; :until 4", {bessel(1), bessel(0) - bessel(1) / 4});
    check_either_method("(1 - t^2)*x'' - 2t*v + 6x = 0; x(0) = 1; v(0) = 3; :t0 1; :until 0.5", {-0.125, 1.5});
    check_either_method("-2v/(t - 1.7e9) - x^5; x(0) = 1; :t0 1.7e9; :until 1.7e9 + 3", {0.5, -0.125});
    // The sine integral at 1 is 0.946083070367183.
    check_either_method("z' = (1 - cos(t))/t^2; :until 1", {0.946083070367183 - 1 + std::cos(1)});
}

TEST_CASE("one that is not removable is a failure") {
    for (const char* text :
         {"-2v/t - x; v(0) = 1", "1/t", "log(t)", "-1/x", "x'' = x/hypot(x, y); y'' = y/hypot(x, y)"}) {
        CAPTURE(std::string{text});
        for (const Options& options : either_method) CHECK(test::failure(text, options).report().t == 0);
    }
}

TEST_CASE("an event may lie at the edge of a domain") {
    for (const Options& options : either_method) {
        // The radius of a polytrope of index 3/2, as Chandrasekhar's tables and later ones have it.
        for (const char* comparison : {"<", "<=", "=="}) {
            const auto report =
                Solver{fmt::format("-2v/t - x^1.5; x(0) = 1; when x {} 0: stop", comparison)}.stream(options, {});
            CHECK(report.status == Status::stopped);
            CHECK_NEAR(report.t, 3.6537537362, options.tol ? 1e-8 : 1e-5);
        }
        const auto end = test::end_of("-sqrt(x); x(0) = 1; when x < 0: v = -v; :until 20", options);
        CHECK_NEAR(end[1] * end[1] / 2 + std::pow(end[0], 1.5) / 1.5, 2.0 / 3, options.tol ? 1e-8 : 1e-4);
    }
    CHECK(test::end_of("h' = -sqrt(h); h(0) = 1", {.until = 3, .tol = 1e-10}) == Numbers{0});
}

TEST_CASE("what has no value gets none from a switch") {
    for (const char* text :
         {"sqrt(x) > 1 ? 1 : 2", "log(x) ? 1 : 2", "floor(log(x))", "max(log(x), 0)", "step(sqrt(x))",
          "x < 0 && sqrt(x) > 1", "-sign(sqrt(v - 1))", "0; when t > 1: v = sqrt(x) > 1"}) {
        CAPTURE(std::string{text});
        for (const Options& options : either_method)
            CHECK(test::failure(fmt::format("{}; x(0) = -1", text), options).report().status == Status::not_finite);
    }
    for (const Options& options : either_method) {
        CHECK_NEAR(test::failure("sqrt(x) > 5 ? 1 : 0; x(0) = 2; v(0) = -1", options).report().t, 2, 2e-3);
        CHECK_HAS(test::failure("-sign(x^(1/3)); x(0) = -0.5", options).what(), "cbrt(");
        CHECK_HAS(test::failure("-x^1.5; x(0) = 1", options).what(), "sign(u)*abs(u)^p");
        CHECK_LACKS(test::failure("-sqrt(x); x(0) = 1", options).what(), "cbrt(");
        const auto waiting = Solver{"0; x(0) = -1; when t > 1 && sqrt(x) < 1: v = 1"}.stream(options, {});
        CHECK(waiting.events == 0);
        CHECK_HAS(waiting.warnings.at(0), "no value");
    }
    CHECK(std::isnan(Solver{"0; x(0) = -1; :show sqrt(x) > 1"}.solve({.last = true})["sqrt(x) > 1"].back()));
    CHECK_HAS(test::refusal("k*x; k = sqrt(-1) > 0 ? 1 : 2"), "finite");
    check_either_method("x > 0 && sqrt(x) > 5 ? 1 : 0; x(0) = 2; v(0) = -1", {-8, -1});
    check_either_method("x < 0 || sqrt(x) < 5 ? 0 : 1; x(0) = 2; v(0) = -1", {-8, -1});
}

TEST_CASE("a derivative that exists is finite") {
    const std::vector<std::tuple<std::string, double, double>> slopes{
        {"1/(1 + exp(-1000u))", -5, 0},    {"1/(1 + exp(-1000u))", 5, 0},    {"1/(1 + exp(-1000u))", 0, 250},
        {"(1 + exp(-1000u))^(-1)", -5, 0}, {"1/(1 + exp(-1000u))^2", -5, 0}, {"sech(1000u)^2", 5, 0},
        {"1/cosh(1000u)^2", 5, 0},         {"u*hypot(u, 0*x)", 0, 0},        {"-3*sqrt(u^2 + x^2)*u", 0, 0},
        {"hypot(u, x)^3", 0, 0},           {"u*sqrt(abs(u)) + u", 0, 1},     {"u*cbrt(u)", 0, 0},
        {"(2 + hypot(u, x))*u", 0, 2}};
    for (const auto& slope : slopes) {
        CAPTURE(std::get<0>(slope));
        const Solver solver{
            fmt::format("f(u) = {}; x'' = 0; v(0) = {}; s = f'(v)", std::get<0>(slope), std::get<1>(slope))};
        CHECK_NEAR(solver.solve({.steps = 0, .show = {"s"}})["s"].front(), std::get<2>(slope), 1e-12);
    }
}

TEST_CASE("what follows the last row changes no status") {
    for (Options options : either_method) {
        options.at = {0.5, 1};
        const auto run = Solver{"sqrt(1 - t)"}.solve(options);
        CHECK(run.report().t == 1);
        CHECK_NEAR(run["v"].back(), 2.0 / 3, options.tol ? 1e-9 : 1e-4);

        options.until = 5;
        const auto beyond = Solver{"sqrt(2 - t)"}.solve(options);
        CHECK(beyond.report().status == Status::ok);
        CHECK_HAS(beyond.report().warnings.at(0), "after the last row");
        const auto cases = Solver{"-2; when x < 0: stop; :sweep x(0)=0.5,2"}.solve(options);
        CHECK(cases["status"] == Numbers{static_cast<double>(Status::stopped), 0, 0});
    }
}

TEST_SUITE_END();
