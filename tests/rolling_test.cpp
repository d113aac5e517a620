// Large systems that are written out, whose adaptive steps are compiled as loops.
#include "support.hpp"

#include <fmt/format.h>

#include <numbers>

using test::distance;
using test::Numbers;
using xddot::Solver;

namespace {

/// In the format, {0} counts from 1, and {1} and {2} are its neighbours.
std::string chain_of(int count, const std::string& format) {
    std::string text = fmt::format("q0 = 0; q{} = 0\n", count + 1);
    for (int i = 1; i <= count; ++i) text += fmt::format(fmt::runtime(format), i, i - 1, i + 1) + "\n";
    return text;
}

std::size_t size_of_kernel(const std::string& text) {
    return Solver{text}.explain(xddot::Listing::ir, {.tol = 1e-9}).size();
}

const std::string springs = "q{0}'' = q{2} - 2*q{0} + q{1}";

const test::Names chains{
    springs + " + (q{2} - q{0})^3 - 0.1*vq{0}*abs(vq{0})",
    springs + " - c{0}*vq{0} + cos(t)/{0}; c{0} = 0.001*{0}",
    "q{0}'' = exp(q{1} - q{0}) - exp(q{0} - q{2})",
    "q{0}'' = max(q{1} - q{0}, 0)^2 - max(q{0} - q{2}, 0)^2 - sin(q{0})",
    springs + " + z{0}; z{0}' = q{0} - 2*z{0}",
    "q{0}' = q{2} - 2*q{0} + q{1} - q{0}^3",
};

} // namespace

TEST_SUITE_BEGIN("rolling");

TEST_CASE("the kernel of a chain does not grow with it") {
    for (const std::string& link : chains) {
        CAPTURE(link);
        CHECK(size_of_kernel(chain_of(400, link)) < size_of_kernel(chain_of(200, link)) * 11 / 10);
    }
}

TEST_CASE("a standing wave keeps its closed form") {
    const auto run = Solver{chain_of(199, springs + "; q{0}(0) = sin({0}*pi/4)")}.solve({.tol = 1e-11, .last = true});
    const double frequency = 2 * std::sin(std::numbers::pi / 8);
    for (const int i : {1, 2, 101, 199})
        CHECK_NEAR(run[fmt::format("q{}", i)].at(0), std::sin(i * std::numbers::pi / 4) * std::cos(10 * frequency),
                   1e-11);
}

TEST_CASE("loops take the steps of the written equations, which a sweep's lanes keep") {
    for (const std::string& link : chains) {
        CAPTURE(link);
        const Solver solver{chain_of(130, link) + "q1(0) = 1; unused = 0; when t > 1: q7 = 0.5; :until 3; :tol 1e-11"};
        const xddot::Report looped = solver.stream({}, {});
        const xddot::Report written = solver.stream({.sweep = {{"unused", {0}}}}, {});
        CHECK(looped.status == xddot::Status::ok);
        CHECK(distance(looped.state, written.state) < 1e-10);
    }
}

TEST_CASE("no step of a loop passes over a pulse on some elements") {
    const auto run =
        Solver{chain_of(100, "q{0}'' = exp(-((t - T{0})/0.001)^2)/(0.001*sqrt(pi)); T{0} = 2 + mod({0}, 3)")}.solve(
            {.tol = 1e-9, .last = true});
    for (const int i : {1, 77, 99}) CHECK_NEAR(run[fmt::format("q{}", i)].at(0), 8 - i % 3, 1e-7);
}

TEST_SUITE_END();
