#include "process.hpp"
#include "support.hpp"

#include <algorithm>

namespace {

auto notebook_output(const char* name) {
    return test::read_csv(test::read_file(test::source_folder / "tests/data" / name));
}

/// Euler's method on x'' = -x from x = 1.
test::Numbers euler(double h, int steps) {
    test::Numbers y{1, 0};
    for (int n = 0; n < steps; ++n) y = {y[0] + h * y[1], y[1] - h * y[0]};
    return y;
}

} // namespace

TEST_SUITE_BEGIN("notebook");

TEST_CASE("example 1") {
    const auto run = xddot::Solver{"-x + x^3 + 0.1*cos(t)"}.solve({.dt = 0.001, .steps = 100'000, .every = 100});
    auto wanted = notebook_output("notebook1.csv");
    CHECK(test::distance(run["x"], wanted["x"]) < 1e-10);
    CHECK(test::distance(run["t"], wanted["t"]) < 1e-9); // The notebook accumulates t.
}

TEST_CASE("example 2") {
    const auto run = xddot::Solver{"-v - x^3"}.solve({.x0 = {10}, .dt = 0.001, .steps = 3000});
    CHECK(test::distance(run["x"], notebook_output("notebook2.csv")["x"]) < 1e-11);
}

TEST_CASE("Verlet is more accurate than Euler") {
    const test::Numbers exact{std::cos(10), -std::sin(10)};
    CHECK(100 * test::distance(test::end_of("-x", {.x0 = {1}, .dt = 0.01}), exact) <
          test::distance(euler(0.01, 1000), exact));
}

TEST_CASE("Verlet is more stable than Euler") {
    const auto run = xddot::Solver{"-x"}.solve({.x0 = {1}, .dt = 0.1, .steps = 10'000});
    CHECK(std::ranges::max(run["x"]) <= 1 + 1e-12);
    CHECK(std::hypot(euler(0.1, 10'000)[0], euler(0.1, 10'000)[1]) > 1e20);
}

TEST_CASE("the local error in x scales as h^4") {
    // Started so that x[0] and x[1] lie on cos(t + 1), x[2] holds the error of one use of the formula.
    const auto local_error = [](double h) {
        const double v0 = (std::cos(1 + h) - std::cos(1)) / h + h / 2 * std::cos(1);
        return test::end_of("-x", {.x0 = {std::cos(1)}, .v0 = {v0}, .dt = h, .steps = 2})[0] - std::cos(1 + 2 * h);
    };
    CHECK_NEAR(std::log2(local_error(0.02) / local_error(0.01)), 4, 0.05);
}

TEST_CASE("it extends to three dimensions") {
    const auto end = test::end_of("r = sqrt(x^2 + y^2 + z^2); x'' = -x/r^3; y'' = -y/r^3; z'' = -z/r^3",
                                  {.x0 = {1, 0, 0}, .v0 = {0, 0.6, 0.8}, .until = 2});
    const double s = std::sin(2);
    const double c = std::cos(2);
    CHECK(test::distance(end, {c, 0.6 * s, 0.8 * s, -s, 0.6 * c, 0.8 * c}) < 2e-6);
}

TEST_SUITE_END();
