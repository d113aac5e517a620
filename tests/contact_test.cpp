#include "process.hpp"
#include "support.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numbers>

using test::check_either_method;
using test::Numbers;
using xddot::Solver;

TEST_SUITE_BEGIN("contact");

TEST_CASE("a ball bounces to its heights, and rests when the sum of its flights says") {
    // It lands at t = 1, and then flies 2*0.5^n: it rests at t = 3.
    const Solver solver{
        "y'' = -2; y(0) = 1; constraint N: y >= 0, bounce 0.5; :at 1.5, 2.25, 2.999999, 3.000001, 9; :show N"};
    for (const xddot::Options& method : {xddot::Options{}, {.dt = 0.3}, {.dt = 0.01, .order = 6}, {.tol = 1e-10}}) {
        const xddot::Solution run = solver.solve(method);
        CHECK(test::distance({run["y"].begin(), run["y"].end()}, {0.25, 0.0625, 0, 0, 0}) < 1e-11);
        CHECK(test::distance({run["N"].begin() + 3, run["N"].end()}, {2, 2}) == 0);
        CHECK((run["N"][0] == 0 && run["v"].back() == 0));
        CHECK(run.report().warnings.empty());
    }
}

TEST_CASE("contact has no scale of its own") {
    for (const double length : {1e-12, 1e9})
        for (const double time : {1e-9, 1e6}) {
            const std::string ball =
                fmt::format("y'' = -2L/T^2; y(0) = 4L; constraint: y >= 3L, bounce 0.5; L = {}; T = {}; :at 2.25T, 5T",
                            length, time);
            const xddot::Solution run = Solver{ball}.solve({.tol = 1e-11});
            CHECK_NEAR(run["y"][0] / length, 3.0625, 1e-9);
            CHECK_NEAR(run["y"][1] / length, 3, 1e-13);
            CHECK(run["v"][1] == 0);
        }
}

TEST_CASE("collisions keep momentum, and follow Newton's law") {
    check_either_method("a'' = 0; 3b'' = 0; constraint: b - a >= 1, bounce 0.5; a'(0) = 4; b(0) = 5; :until 3",
                        {3, 8, -0.5, 1.5});
    check_either_method("a'' = 0; 3b'' = 0; constraint: a + 1 <= b; a'(0) = 4; b(0) = 5; :until 3", {6, 7, 1, 1});
    // A wall that moves, and a start that is an impact.
    check_either_method("x'' = 0; x(0) = 1; constraint: x >= t, bounce 1; :until 3", {5, 2});
    check_either_method("x'' = 0; x'(0) = -2; constraint: x >= 0, bounce 0.5; :until 3", {3, 1});
    // Through a rod, whose other end takes its share.
    check_either_method("a'' = 0; b'' = 0; constraint: b = -2a; constraint: a <= 1, bounce 0.5; a'(0) = 1; :until 3",
                        {0, 0, -0.5, 1});
}

TEST_CASE("nothing passes through a corner") {
    check_either_method("r'' = 0; constraint: r >= 0, bounce 0.5; r(0) = [1, 2]; r'(0) = [-1, -2]; :until 3",
                        {1, 2, 0.5, 1});
    // Into a groove, where it comes to rest on both sides.
    const Solver groove{"r'' = [0, -2]; constraint A: r.y >= 3r.x, bounce 0.6; constraint B: r.y >= -3r.x, bounce 0.6; "
                        "r(0) = [0.1, 1]; :show A, B; :until 20"};
    for (const xddot::Options& method : test::either_method) {
        const xddot::Solution run = groove.solve(method);
        CHECK(test::distance(run.report().state, {0, 0, 0, 0}) < 1e-12);
        CHECK(test::distance({run["A"].back(), run["B"].back()}, {1, 1}) < 1e-12);
        CHECK(std::ranges::min(run["r[2]"]) > -1e-14);
    }
}

TEST_CASE("random stacks come to rest, each contact bearing the weight above it") {
    for (unsigned seed = 0; seed < 6; ++seed) {
        test::Dice dice{seed};
        const int count = dice.whole(2, 4);
        std::string stack = "y0 = 0; :until 60; :last";
        Numbers masses;
        for (int i = 1; i <= count; ++i)
            stack += fmt::format(
                "; {1}*y{0}'' = -{1}; y{0}(0) = {2}; constraint N{0}: y{0} - y{3} >= 0.3, bounce {4}; :show N{0}", i,
                masses.emplace_back(dice.scale(0.3, 3)), i + dice.between(0, 0.5), i - 1, dice.between(0, 0.7));
        CAPTURE(stack);
        const xddot::Solution run = Solver{stack}.solve(test::either_method[seed % 2]);
        double weight = 0;
        for (int i = count; i > 0; --i) {
            weight += masses[static_cast<std::size_t>(i - 1)];
            CHECK_NEAR(run[fmt::format("y{}", i)].back(), 0.3 * i, 1e-12);
            CHECK_NEAR(run[fmt::format("N{}", i)].back(), weight, 1e-12);
        }
    }
}

TEST_CASE("a body leaves where its support would have to pull") {
    // From a sphere at cos = (2 + v^2)/3, and from a table where that falls faster than the body.
    for (const xddot::Options& method : test::either_method) {
        const Numbers left = test::end_of(
            "r'' = [0, -1]; constraint N: |r| >= 1; r(0) = [0, 1]; r'(0) = [0.5, 0]; when N <= 0: stop", method);
        CHECK_NEAR(left[1], 0.75, 1e-6);
    }
    const double lift = std::numbers::pi / 6;
    const double flight = 2 - lift;
    check_either_method("y'' = -1; constraint: y >= 2sin(t); :until 2",
                        {1 + std::sqrt(3) * flight - flight * flight / 2, std::sqrt(3) - flight});
    check_either_method("y'' = t - 1; constraint: y >= 0; :until 2", {1.0 / 6, 0.5});
}

TEST_CASE("friction follows the normal force, and holds on a slope") {
    check_either_method("x'' = -0.25*N*sign(vx); y'' = N - 8; constraint N: y >= 0; x'(0) = 4", {4, 0, 0, 0});
    // The slope is 3 in 4, so 0.75 is the friction that just holds.
    const std::string slope =
        "lagrangian: |r'|^2/2 - 5r.y; along = [0.8, -0.6]; constraint N: dot(r, [0.6, 0.8]) >= 0; "
        "force r: -μ*N*sign(dot(r', along))*along; r(0) = 0; :until 2; μ = ";
    check_either_method(slope + "0.76", {0, 0, 0, 0}, 1e-13, 1e-13);
    check_either_method(slope + "0.5", {1.6, -1.2, 1.6, -1.2});
    // A pull that lightens the body until it slips, at t = 2.
    check_either_method("x'' = 1 - 0.5*N*sign(vx); y'' = N - 4 + t; constraint N: y >= 0; :until 3",
                        {1.0 / 12, 0, 0.25, 0});
}

TEST_CASE("friction acts during an impact, until the slip stops") {
    const std::string thrown = "x'' = -μ*N*sign(vx); y'' = N; constraint N: y >= 0, bounce 0.5; y(0) = 2; y'(0) = -2; "
                               "x'(0) = 1; :until 2; μ = ";
    check_either_method(thrown + "0.2", {1.4, 1, 0.4, 1});
    check_either_method(thrown + "0.9", {1, 1, 0, 1});
    // A solid ball leaves rolling, at 5/7 of its speed.
    check_either_method("f = -0.9*N*sign(vx - w); x'' = f; y'' = N; 0.4w' = -f; constraint N: y >= 0, bounce 0.5; y(0) "
                        "= 2; y'(0) = -2; x'(0) = 1.4; :until 2",
                        {2.4, 1, 1, 1, 1});
    // On a plane.
    check_either_method("u = [vr.x, vr.y, 0]; r'' = N*([0, 0, 1] - u/|u|); constraint N: r.z >= 0; r(0) = [0, 0, 2]; "
                        "r'(0) = [3, 4, -2]; :until 2",
                        {4.8, 6.4, 0, 1.8, 2.4, 0});
}

TEST_CASE("events see each impact, and may lift a body that rests") {
    const std::string ball = "y'' = -2; y(0) = 1; constraint: y >= 0, bounce 0.5; n = 0; ";
    check_either_method(ball + "when y <= 0: n = n + 1; :until 2.6", {0.015, 0.05, 3});
    check_either_method(ball + "when v > 0: n = n + 1; :until 2.6", {0.015, 0.05, 3});
    check_either_method(ball + "when y < 0: stop", {0, -2}, 1e-12, 1e-12);
    check_either_method(ball + "when t > 4: v = 2; :until 5", {1, 0});
    check_either_method(ball + "when t > 4: y = 2; :until 5", {1, -2});
}

TEST_CASE("a sweep of contacts") {
    const xddot::Solution runs =
        Solver{"y'' = -2; y(0) = 1; constraint N: y >= 0, bounce k; :sweep k = 0, 0.5, 1; :until 1.5; :show N"}.solve();
    CHECK(test::distance({runs["y"].begin(), runs["y"].end()}, {0, 0.25, 0.75}) < 1e-12);
    CHECK(Numbers{runs["N"].begin(), runs["N"].end()} == Numbers{2, 0, 0});
}

TEST_CASE_FIXTURE(test::Sandbox, "a body that is saved at rest stays there") {
    REQUIRE(xddot({"r'' = [0, -1]; constraint N: |r| <= 1, bounce 0.3; r(0) = [0, 0]", "--last", "--show", "N",
                   "--save", "rest.xdd"})
                .exit == 0);
    auto columns = test::read_csv(xddot({"rest.xdd"}).out);
    CHECK(test::distance({columns["r[2]"].at(0), columns["N"].at(0)}, {-1, 1}) < 1e-13);
}

TEST_CASE("what contact cannot do ends in an error") {
    for (const xddot::Options& method : test::either_method) {
        // A rod that is pushed along a rough floor, tip first.
        const std::string rod = "f = -3*N*sign(x' + sin(θ)*θ'); x'' = f; y'' = N - 1; θ''/3 = f*sin(θ) - N*cos(θ); "
                                "constraint N: y >= sin(θ); θ(0) = 1; y(0) = sin(1); x'(0) = -1";
        CHECK_HAS(test::failure(rod, method).what(), "Painlev");
        CHECK(test::failure("x'' = 0; y'' = -1; constraint: y >= (x < 1 ? 0 : 1); x'(0) = 1", method).report().status ==
              xddot::Status::jump);
        CHECK(test::failure("x'' = 0; constraint: x >= t - 1; constraint: x <= 1", method).report().t ==
              doctest::Approx(2));
    }
    CHECK_HAS(test::refusal("y'' = -1; constraint: y >= 0; :until -1"), "backward");
    CHECK_HAS(test::refusal("y'' = -1; constraint: y >= 0; y(0) = -1"), "y(0) = 0");
    CHECK_HAS(test::failure("y'' = -2; y(0) = 1; when y < 0: v = -v/2").what(), "constraint: x >= 0, bounce");
}

TEST_CASE("a run that was saved as it met a floor at 0 goes on with the bounce") {
    for (const double height : {0.3, 1.0, 7.0, 1000.0}) {
        const xddot::Solver ball{"x'' = -2; constraint: x >= 0, bounce 0.5; when x <= 0: stop; :until 100"};
        const xddot::Report landed = ball.stream({.x0 = {height}}, {});
        const xddot::Solver again{ball.problem().continuation({}, landed)};
        // It is at the top of its bounce after half as long again.
        CHECK(test::distance(again.stream({.until = 1.5 * landed.t}, {}).state, {height / 4, 0}) < 1e-6 * height);
    }
}

TEST_SUITE_END();
