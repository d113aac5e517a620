#include "support.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numbers>

using test::check_either_method;
using test::Numbers;
using xddot::Solver;

namespace {

/// A block of half-width b and half-height h, on its two lower corners.
const std::string block = "lagrangian: (x'^2 + y'^2)/2 + (b^2 + h^2)/6*θ'^2 - 10y; "
                          "constraint A: y >= h*cos(θ) + b*sin(θ), bounce k; "
                          "constraint B: y >= h*cos(θ) - b*sin(θ), bounce k; "
                          "left = x + h*sin(θ) - b*cos(θ); right = x + h*sin(θ) + b*cos(θ); "
                          "dissipation: μ*A*abs(left') + μ*B*abs(right'); ";

const std::string ladder = "lagrangian: (x'^2 + y'^2)/2 + θ'^2/6 - 10y; constraint W: x >= cos(θ); "
                           "constraint F: y >= sin(θ); θ(0) = 60°; :until 1; ";

void check_column(const std::string& statements, const std::string& name, const Numbers& exact) {
    CAPTURE(statements);
    const Solver solver{statements + "; :show " + name};
    for (const xddot::Options& method : test::either_method) {
        const xddot::Solution run = solver.solve(method);
        CHECK(test::distance({run[name].begin(), run[name].end()}, exact) < 1e-8);
    }
}

} // namespace

TEST_SUITE_BEGIN("friction in mechanisms");

TEST_CASE("friction holds a block against the weight that is tied to it") {
    for (const std::string tied : {"4x'' = -20sign(x'); y'' = 10; constraint T: x = y; :until 2",
                                   "4x'' = T - 20sign(x'); y'' = 10 - T; constraint T: x = y; :until 2"}) {
        check_either_method(tied, {0, 0, 0, 0}, 1e-13, 1e-12);
        check_either_method(tied + "; x'(0) = 1", {0.25, 0.25, 0, 0}, 1e-12, 1e-10);
        check_column(tied + "; x'(0) = 1; :at 0.25, 1.0005, 2", "T", {12, 10, 10});
    }
}

TEST_CASE("a ladder stands or slips as statics says") {
    const std::string rough_floor = ladder + "dissipation: 0.5F*abs((x + cos(θ))'); :at 0.3333, 1";
    check_column(rough_floor, "F", {10, 10});
    check_column(rough_floor, "W", Numbers(2, 5 / std::numbers::sqrt3));
    // It stands if tan θ >= (1 - floor*wall)/(2 floor), so here if the wall has 0.536.
    const Solver both{ladder + "dissipation: 0.25F*abs((x + cos(θ))') + wall*W*abs((y + sin(θ))'); "
                               ":sweep wall = 0.53, 0.54"};
    for (const xddot::Options& method : test::either_method) {
        const xddot::Solution runs = both.solve(method);
        CHECK(runs["θ"][0] < std::numbers::pi / 3 - 1e-3);
        CHECK_NEAR(runs["θ"][1], std::numbers::pi / 3, 1e-11);
    }
}

TEST_CASE("friction along a velocity leaves the normal force to the support") {
    const std::string rough = "lagrangian: |r'|^2/2 - 5r.y; dissipation: μ*N*|r'|; r(0) = [0, 0]; :until 2; ";
    const std::string level = rough + "constraint N: r.y >= 0; μ = 0.4; ";
    check_either_method(level + "r'(0) = [2, 0]", {1, 0, 0, 0});
    check_column(level + "r'(0) = [2, 0]; :at 0.5, 2", "N", {5, 5});
    check_either_method(level + "force r: [2t, 0]", {1.0 / 3, 0, 1, 0});
    const std::string slope = rough + "constraint N: dot(r, [0.6, 0.8]) >= 0; μ = ";
    check_either_method(slope + "0.76", {0, 0, 0, 0}, 1e-13, 1e-12);
    check_column(slope + "0.76; :at 0, 2", "N", {4, 4});
    check_either_method(slope + "0.5", {1.6, -1.2, 1.6, -1.2});
}

TEST_CASE("a bead on a rough hoop stops at one place, however it is stated") {
    const double angle = test::end_of("-10sin(x) - 3sign(v); x(0) = 1.5", {.tol = 1e-12}).at(0);
    const std::string rough = "lagrangian: |r'|^2/2 - 10r.y; dissipation: 3|r'|; :until 3; ";
    check_either_method(rough + "constraint: |r| = 1; r(0) = [sin(1.5), -cos(1.5)]",
                        {std::sin(angle), -std::cos(angle), 0, 0});
    check_either_method(rough + "r = [sin(θ), -cos(θ)]; θ(0) = 1.5", {angle, 0});
}

TEST_CASE("friction by the size of a two-sided force holds a bead on a sphere") {
    check_either_method("lagrangian: |r'|^2/2 - 10r.z; constraint N: |r| = 1; r(0) = [0.36, 0.48, -0.8]; "
                        "dissipation: 0.76abs(N)*|r'|; :until 1",
                        {0.36, 0.48, -0.8, 0, 0, 0}, 1e-13, 1e-12);
}

TEST_CASE("a body flies clear of a rough slope as if that were not there") {
    check_either_method("lagrangian: |r'|^2/2 - 2r.z; n = [0.36, 0.48, 0.8]; constraint N: dot(r, n) >= 0; :until 1; "
                        "dissipation: 0.5N*|r' - n*dot(n, r')|; r(0) = [0, 0, 1]; r'(0) = [1, -1, 1]",
                        {1, -1, 1, 1, -1, -1});
}

TEST_CASE("a rod that falls flat slides to rest on its two rough ends") {
    const Solver rod{
        "lagrangian: (x'^2 + y'^2)/2 + θ'^2/6 - 10y; constraint A: y >= sin(θ); constraint B: y >= -sin(θ); "
        "dissipation: 0.2A*abs((x + cos(θ))') + 0.2B*abs((x - cos(θ))'); θ(0) = 0; y(0) = 0.2; "
        "x'(0) = 2.4; :until 2"};
    // It lands at t = 0.2, loses 0.4 of its speed, and slides by 1.
    for (const xddot::Options& method : test::either_method)
        CHECK(test::distance(rod.stream(method, {}).state, {0, 0, 1.48, 0, 0, 0}) < 1e-9);
}

TEST_CASE("a slip in a plane may be a sum of velocities") {
    check_either_method("lagrangian: |r'|^2/2; dissipation: |r' - [3, 4]|; r(0) = [0, 0]", {22.5, 30, 3, 4});
    // A bowled ball keeps its angular momentum about the point of contact.
    const std::string ball = "lagrangian: |r'|^2/2 + 0.2(a'^2 + b'^2) - 10r.z; constraint N: r.z >= 1; :at 2; "
                             "r'(0) = [7, 0, 0]; a'(0) = 3.5; dissipation: 0.2N*|[r.x' - b', r.y' + a']|";
    check_column(ball + "; ahead = r.x'", "ahead", {5});
    check_column(ball + "; aside = r.y'", "aside", {-1});
}

TEST_CASE("a falling rod's foot breaks loose on a plane when it does on a line") {
    const std::string rod = "constraint N: y >= sin(θ); θ(0) = 80°; :at 0.75; dissipation: 0.3N*";
    const double angle =
        Solver{rod + "abs((x + cos(θ))'); lagrangian: (x'^2 + y'^2)/2 + θ'^2/6 - 10y"}.solve({.tol = 1e-12})["θ"][0];
    const Solver on_plane{rod + "|[x + 0.6cos(θ), w + 0.8cos(θ)]'|; lagrangian: (x'^2 + w'^2 + y'^2)/2 + θ'^2/6 - 10y"};
    CHECK_NEAR(on_plane.solve({.tol = 1e-10})["θ"][0], angle, 1e-8);
}

TEST_CASE("equations may give a support's force and its friction in one term") {
    const std::string slope = "x'' = N*(0.6 - 0.4sign(x')); y'' = N*(0.8 + 0.3sign(x')) - 5; ";
    const std::string contact = "constraint N: 0.6x + 0.8y >= 0; :until 2";
    check_either_method(slope + contact, {1.6, -1.2, 1.6, -1.2});
    check_either_method("lagrangian: (x'^2 + y'^2)/2 - 5y; force x: N*(0.6 - 0.4sign(x')); "
                        "force y: N*(0.8 + 0.3sign(x')); " +
                            contact,
                        {1.6, -1.2, 1.6, -1.2});
}

TEST_CASE("a crate slides to rest on two feet, and then loads them alike") {
    const std::string crate = block + "b = 1; h = 0.5; k = 0; μ = 0.4; y(0) = h; x'(0) = 2; :at 0.25, 1; ";
    check_column(crate + "place = x", "place", {0.375, 0.5});
    check_column(crate + "shift = B - A", "shift", {2, 0});
}

TEST_CASE("random blocks that are dropped or tipped never gain energy, and move alike by either method") {
    test::Dice dice{14};
    for (int trial = 0; trial < 4; ++trial) {
        const std::string statements =
            block + fmt::format("b = {}; h = {}; μ = {}; k = {}; θ(0) = {}; :at 0:2:101; :show energy; {}",
                                dice.between(0.4, 1), dice.between(0.2, 1), dice.between(0.05, 0.9),
                                trial < 2 ? 0 : 0.3, dice.between(0.02, 0.18),
                                trial % 2 == 0 ? "" : "y(0) = b + h; x'(0) = 1");
        CAPTURE(statements);
        const Solver solver{statements};
        const xddot::Solution fixed = solver.solve({.dt = 1e-3});
        const xddot::Solution adaptive = solver.solve({.tol = 1e-10});
        const std::span energy = adaptive["energy"];
        CHECK(std::ranges::adjacent_find(energy, [](double a, double b) { return b > a + 1e-8; }) == energy.end());
        CHECK_NEAR(fixed["x"].back(), adaptive["x"].back(), 1e-4);
    }
}

TEST_SUITE_END();
