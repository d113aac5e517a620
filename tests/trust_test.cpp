#include "process.hpp"
#include "reference.hpp"
#include "support.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numbers>

using test::distance;
using test::Numbers;
using test::Sandbox;
using xddot::Method;
using xddot::Report;
using xddot::Solver;
using xddot::Status;

namespace {

const std::string hard_floor = "-9.81 + 2e11*max(-x, 0)^1.5*(1 - 0.1v); x(0) = 1; :until 1.5";
const std::string chaotic_duffing = "-0.05*v - x^3 + 7.5*cos(t); x(0) = 3";

Report report_on(const std::string& statements, const xddot::Options& options = {}) {
    return Solver{statements}.stream(options, {});
}

/// Returns the last state of a run that must give way, with a note and no warning.
Numbers adapted_end(const std::string& statements) {
    CAPTURE(statements);
    const Report report = report_on(statements, {.last = true});
    CHECK(report.method == Method::adaptive);
    CHECK(report.notes.size() == 1);
    CHECK(report.warnings == test::Names{});
    CHECK(report.error_estimate.value_or(1) < 1e-3);
    return report.state;
}

/// The height at time t of a ball that is dropped from 1 on a linear spring, if it has bounced just once.
double height_after_spring(double k, double t) {
    const double g = 9.81;
    const double speed = std::sqrt(2 * g);
    const double contact = (std::numbers::pi + 2 * std::atan(g / (speed * std::sqrt(k)))) / std::sqrt(k);
    const double flight = t - speed / g - contact;
    return speed * flight - g / 2 * flight * flight;
}

} // namespace

TEST_SUITE_BEGIN("trust");

TEST_CASE("where Verlet is right, the default gives its very rows and says nothing") {
    for (const char* text :
         {"-v - x^3; x(0) = 10; :until 3", "-x + x^3 + 0.1*cos(t); :until 100", "-x - 0.3*sign(v); x(0) = 1",
          "-2; x(0) = 1; when x < 0: v = -v", "-2; x(0) = 1; when x < 0: v = -v; :until 3",
          "-1 - v*abs(v); x(0) = 2; when x < 0: stop", "x'' = -vx/hypot(vx, vy); y'' = -vy/hypot(vx, vy); :v0 3, 4",
          "z' = -z; z(0) = 1; when z < 0.5: k = k + 1; k = 0", "-x; x(5) = 1; :until -3", "-x; x(0) = 1; :until 1e-9",
          "-x; x(0) = 1; :until 0", "-x; x(1.7e9) = 1e-20", "0", "-9.81 - 98.1*x; x(0) = -0.1", "-sin(x); x(0) = pi",
          "-9.81e20 - 98.1*x; x(0) = -1e19", "-x; x(0) = 1; :lyapunov; :show x*v"}) {
        CAPTURE(std::string{text});
        const Solver solver{text};
        const xddot::Solution chosen = solver.solve();
        const xddot::Solution named = solver.solve({.dt = 1e-3});
        for (const std::string& column : named.columns()) CHECK(chosen[column] == named[column]);
        const Report& report = chosen.report();
        CHECK((report.method == Method::verlet && report.dt == 1e-3 && report.steps == named.report().steps));
        CHECK((report.notes.empty() && report.warnings.empty() && !report.doubt));
        CHECK(report.error_estimate.value_or(1) < 1e-3);
        CHECK_FALSE(named.report().error_estimate);
    }
}

TEST_CASE("where Verlet is wrong, the default gives way") {
    // By DOP853, restarted at each contact.
    CHECK_NEAR(adapted_end(hard_floor)[0], 0.3702642989928927, 1e-9);
    CHECK_NEAR(adapted_end("sign(sin(2*pi*t)); :until 100")[0], 25, 1e-9);
    // The value of the Bari test set.
    CHECK_NEAR(adapted_end("1000*(1 - x^2)*v - x; x(0) = 2; :until 2000")[0], 1.706167732170469, 1e-8);
    const std::string orbit = "r = hypot(x, y); x'' = -GM*x/r^3; y'' = -GM*y/r^3;";
    CHECK_NEAR(adapted_end(orbit + "GM = 1; x(0) = 1.999; vy(0) = sqrt(0.001/1.999); :until 2*pi")[0], 1.999, 1e-8);
    const Numbers planet = adapted_end(
        orbit + "GM = 1.327e20; s = 5.8e10; x(0) = 0.8s; vy(0) = sqrt(1.5*GM/s); :until 800*pi*sqrt(s^3/GM)");
    CHECK(distance({planet[0], planet[1]}, {4.64e10, 0}) < 1e4);
    // A pulse that no fixed step touches.
    CHECK_NEAR(adapted_end("exp(-((t - 4.0005)/1e-5)^2)")[1], 1e-5 * std::sqrt(std::numbers::pi), 1e-14);
    // The increments of a fixed step are lost in the rounding of x.
    CHECK_NEAR(adapted_end("0; x(0) = 1e10; v(0) = 1e-4; :until 1000")[0], 1e10 + 0.1, 1e-5);
}

TEST_CASE("an error that has died away by the end counts too") {
    // Verlet ends in the right state, but is wrong just after the start, the jump or the pulse.
    for (const char* text : {"z' = -500*z; z(0) = 1", "-600*x - 50*v + (t > 3.1411)",
                             "z' = -10*z + exp(-((t - 3.1415)/1e-3)^2)", "z' = sin(2000*pi*t)"}) {
        CAPTURE(std::string{text});
        CHECK(distance(adapted_end(text), report_on(text, {.dt = 1e-3}).state) < 1e-9);
    }
}

TEST_CASE("the error estimate is Verlet's error, and decides the choice") {
    // Its phase runs ahead by w^3 h^2 t/24, which is half that share of the range.
    const auto share = [](double w) { return w * w * w * 1e-6 * 10 / 48; };
    for (const double w : {3.0, 8.0, 14.0}) {
        const Report report = report_on(fmt::format("-{}^2*x; x(0) = 1", w));
        CHECK(report.method == Method::verlet);
        CHECK_NEAR(report.error_estimate.value_or(0) / share(w), 1, 0.2);
    }
    REQUIRE((share(16.4) > 9e-4 && share(17) > 1e-3));
    CHECK(report_on("-16.4^2*x; x(0) = 1").method == Method::verlet);
    CHECK(report_on("-17^2*x; x(0) = 1").method == Method::adaptive);
}

TEST_CASE("a row on the wrong side of an event is wrong") {
    // Verlet reaches the wall 7e-7 early, and so before the row at t = 0.157.
    const double w = std::numbers::pi / 2 / 0.1570002;
    CHECK(report_on(fmt::format("-{}^2*x; x(0) = 1; when x < 0: v = -v; :until 0.3", w)).method == Method::adaptive);
    CHECK(report_on("-10^2*x; x(0) = 1; when x < 0: v = -v; :until 0.3").method == Method::verlet);
}

TEST_CASE("the default is right in any units") {
    test::Dice dice{2};
    const Solver solver{"-x/T^2 - 1.5*v/T + L/T^2*(t > 20*T); L = 1; T = 1"};
    for (int trial = 0; trial < 40; ++trial) {
        const double length = dice.scale(1e-20, 1e20);
        const double time = dice.scale(1e-20, 1e20);
        CAPTURE(length);
        CAPTURE(time);
        Solver own = solver;
        own.set("L", length);
        own.set("T", time);
        // The step response settles to round-off, so a late time tests that the run gets there.
        const auto run = own.solve({.at = {22 * time, 120 * time}});
        const double w = std::sqrt(1 - 0.75 * 0.75);
        const double response = 1 - std::exp(-1.5) * (std::cos(2 * w) + 0.75 / w * std::sin(2 * w));
        CHECK(distance({run["x"][0] / length, run["x"][1] / length}, {response, 1}) < 1e-3);
        CHECK(run.report().warnings == test::Names{});
    }
}

TEST_CASE("an oscillation that decays and grows again keeps its digits") {
    // The damping is odd about t = 60, so the motion comes back from 1e-16 to its first size.
    const Solver solver{"-w^2*x + (t/25 - 2.4)*v; x(0) = 1; w = 2; :until 120"};
    CHECK(solver.stream({}, {}).method == Method::verlet);
    const auto accelerate = [](long double t, const test::Wide& y) {
        return test::Wide{-400 * y[0] + (t / 25 - 2.4L) * y[1]};
    };
    const Numbers wanted = test::runge_kutta(accelerate, {1, 0}, 120, 240'000);
    CHECK(distance(adapted_end(solver.problem().with("w = 20").text()), wanted) < 1e-4);
}

TEST_CASE("adaptive steps keep the rows of the grid") {
    for (const char* rows :
         {"", ":every 7", ":refine 3", ":until 1.4995", ":t0 1e3; :until 1001", ":until -0.7", ":at 0.25, 1.2345"}) {
        CAPTURE(std::string{rows});
        const Solver solver{fmt::format("-1e5*x; x(0) = 1; :until 1.5; {}", rows)};
        const auto run = solver.solve();
        CHECK(run.report().method == Method::adaptive);
        REQUIRE(run["t"] == solver.solve({.dt = 1e-3})["t"]);
        const double start = solver.problem().resolve().t0.value_or(0);
        Numbers exact = run["t"];
        for (double& t : exact) t = std::cos(std::sqrt(1e5) * (t - start));
        CHECK(distance(run["x"], exact) < 1e-9);
    }
    const auto stopped = Solver{"-1e5*x; x(0) = 1; when t > 0.5005: stop"}.solve();
    CHECK((stopped.size() == 502 && stopped["t"][500] == 0.5));
    CHECK_NEAR(stopped["t"].back(), 0.5005, 1e-15);
    CHECK(stopped.report().warnings.empty());
}

TEST_CASE("a grid of under 100 rows gives way to 1,001") {
    const Solver solver{"-1e12*x; x(0) = 1e-9"};
    const auto run = solver.solve({.until = 1e-4});
    REQUIRE(run.size() == 1001);
    CHECK_NEAR(run["t"][250], 2.5e-5, 1e-20);
    CHECK_NEAR(run["x"][250], 1e-9 * std::cos(25), 1e-19);
    CHECK(solver.solve({.until = 0.098}).size() == 1001);
    CHECK(solver.solve({.until = 0.099}).size() == 100);
}

TEST_CASE("the choice and the result do not depend on the rows") {
    for (const std::string& text : {hard_floor, chaotic_duffing + "; :until 300", std::string{"-v - x^3; x(0) = 10"}}) {
        const Solver solver{text + "; when x < 0.5: mark"};
        const Report last = solver.stream({.last = true}, {});
        for (const xddot::Options& rows :
             {xddot::Options{}, {.every = 999}, {.at = {0.3, 1.234}}, {.events = true}, {.refine = 2}}) {
            const Report own = solver.stream(rows, {});
            if (rows.at.empty() || solver.problem().resolve().until) CHECK(own.state == last.state);
            if (rows.at.empty()) CHECK((own.error_estimate == last.error_estimate && own.warnings == last.warnings));
        }
        if (last.method == Method::adaptive)
            CHECK(solver.stream({.tol = last.tol, .scale_free = true}, {}).state == last.state);
    }
}

TEST_CASE("code that is compiled in haste gives the same bits") {
    for (const xddot::Cpu cpu : test::cpus()) {
        for (const std::string& text :
             {chaotic_duffing + "; :until 300", hard_floor,
              std::string{"x' = 10*(y - x); y' = x*(28 - z) - y; z' = x*y - 8*z/3; x(0) = 1; :until 40"},
              std::string{"-1e5*sin(x) - 0.1*v*abs(v) + exp(-t)/hypot(x, 2); x(0) = 3; :until 1"}}) {
            const Report hasty = report_on(text, {.last = true, .cpu = cpu});
            CHECK(hasty.state ==
                  report_on(text, {.tol = hasty.tol, .last = true, .cpu = cpu, .scale_free = true}).state);
        }
    }
}

TEST_CASE("in chaos one warning says from when the digits are gone, and they are good until then") {
    const Solver solver{chaotic_duffing};
    const Report report = solver.stream({.until = 2000, .last = true}, {});
    REQUIRE(report.warnings.size() == 1);
    const double gone = report.doubt.value_or(xddot::Doubt{}).t;
    CHECK_HAS(report.warnings[0], fmt::format("t = {:.6g}", gone));
    // Its Lyapunov exponent is 0.1, so ten digits last for about 230.
    CHECK((gone > 150 && gone < 330));
    const auto accelerate = [](long double t, const test::Wide& y) {
        return test::Wide{-0.05 * y[1] - y[0] * y[0] * y[0] + 7.5L * std::cos(t)};
    };
    const Report shorter = solver.stream({.until = 120, .last = true}, {});
    CHECK(shorter.warnings.empty());
    CHECK(distance(shorter.state, test::runge_kutta(accelerate, {3, 0}, 120, 600'000)) < 1e-4);
}

TEST_CASE("the time in a message keeps its digits far from 0") {
    const Report report = report_on("-9.81 + 1e9*max(-x, 0); x(1.7e9) = 100");
    CHECK_HAS(report.notes.at(0), "t = 170000000");
}

TEST_CASE("a motion that ends is not stepped over") {
    const Report fall = test::failure("-x/abs(x)^3; x(0) = 1; :until 2").report();
    CHECK_NEAR(fall.t, std::numbers::pi / std::sqrt(8), 1e-9);
    CHECK(fall.warnings.empty());
    CHECK_NEAR(test::failure("-1e12*x/abs(x)^3; x(0) = 1").report().t, 1e-6 * std::numbers::pi / std::sqrt(8), 1e-15);
    CHECK_NEAR(test::failure("2*x^3; x(0) = 1; v(0) = 1").report().t, 1, 1e-9);
    // Where Verlet fails rightly, it stands.
    const Report bounces = test::failure("-2; x(0) = 1; when x < 0: v = -0.5*v").report();
    CHECK((bounces.status == Status::events_pile_up && bounces.method == Method::verlet && bounces.warnings.empty()));
}

TEST_CASE("where adaptive steps cannot get to the end, Verlet stands with a warning") {
    const Report chatter = report_on("-2*sign(x) - sign(v); x(0) = 1");
    CHECK((chatter.method == Method::verlet && chatter.t == 10));
    CHECK_HAS(chatter.warnings.at(0), "switches without end");
    const Report fast = report_on("-1e24*atan(x); x(0) = 1");
    CHECK(fast.method == Method::verlet);
    CHECK_HAS(fast.warnings.at(0), "until");
    CHECK_HAS(test::failure("-1e30*x; x(0) = 1; :until 1e13; :last").what(), "At this pace");
    // This is too long for a trial, and yet goes back.
    const Report stalled = report_on("-x - cbrt(v) + sin(2*t)*(t < 9); :until 10001; when t > 1: stop");
    CHECK((stalled.method == Method::verlet && stalled.status == Status::stopped));
}

TEST_CASE("a damper with a cusp, which stalls adaptive steps, is judged by shorter fixed ones") {
    const std::string damper = "-4*x - 0.5*sign(v)*abs(v)^0.2 + sin(2*t); :until 20";
    const Report right = report_on(damper);
    CHECK((right.method == Method::verlet && right.warnings.empty()));
    CHECK(distance(right.state, report_on(damper, {.dt = 1e-5}).state) < 1e-4);
    // Those could overlook this pulse too.
    CHECK_HAS(report_on("-cbrt(v) + sin(t) + 1e5*exp(-((t - 3.00006)/1e-6)^2)").warnings.at(0), "checked");
    CHECK_HAS(report_on("-1e4*x - cbrt(v) + sin(100*t)").warnings.at(0), "cannot be trusted");
}

TEST_CASE("each case of a sweep chooses as it would alone, and one note sums them up") {
    Solver solver{"-9.81 - (x < 0 ? k*x : 0); k = 1; x(0) = 1; :until 0.8"};
    const Numbers stiffnesses{1e9, 200, 1e3, 1e6, 300};
    const auto sweep = solver.solve({.sweep = {{"k", stiffnesses}}});
    int adapted = 0;
    for (std::size_t i = 0; i < stiffnesses.size(); ++i) {
        solver.set("k", stiffnesses[i]);
        const Report alone = solver.stream({}, {});
        adapted += alone.method == Method::adaptive ? 1 : 0;
        CHECK_NEAR(sweep["x"].at(i), alone.state[0], 1e-11);
        CHECK_NEAR(sweep["x"].at(i), height_after_spring(stiffnesses[i], 0.8), 1e-3);
    }
    REQUIRE((adapted > 0 && adapted < 5));
    CHECK((sweep.report().method == Method::mixed && sweep.report().adapted_cases == adapted));
    CHECK(sweep.report().notes.size() == 1);
    CHECK_HAS(sweep.report().notes.at(0), fmt::format("{} of 5 cases", adapted));
    CHECK(sweep.report().warnings.empty());
}

TEST_CASE("a case's choice and bits depend on neither its neighbours nor the rows") {
    for (const char* text : {"-k*x - 0.1*v + cos(t)", "-k*x; when x < -0.5: v = -0.9*v", "-k*x - 0.3*sign(v)"}) {
        CAPTURE(std::string{text});
        const Solver solver{fmt::format("{}; x(0) = 1; :until 4; :sweep k = 1:2000:150", text)};
        const auto all = solver.solve({.threads = 2});
        CHECK(all.report().method == Method::mixed);
        const auto some = solver.solve({.every = 1001, .threads = 1, .case_range = std::pair{3, 140}});
        REQUIRE(some.size() == 137 * 5);
        for (std::size_t i = 0; i < 137; ++i) CHECK(some["x"][5 * i + 4] == all["x"].at(i + 3));
    }
}

TEST_CASE("one warning sums up the doubtful cases, also when reports are added") {
    const Solver solver{"-c*v - x^3 + 7.5*cos(t); x(0) = 3; :until 600; :sweep c = 2, 0.05, 3, 0.06"};
    const Report all = solver.stream({}, {});
    REQUIRE(all.warnings.size() == 1);
    CHECK_HAS(all.warnings[0], "2 of 4 cases");
    CHECK(all.doubt.value_or(xddot::Doubt{}).in_case % 2 == 1);
    Report parts = solver.stream({.case_range = std::pair{0, 2}}, {});
    parts.add(solver.stream({.case_range = std::pair{2, 4}}, {}));
    CHECK((parts.warnings == all.warnings && parts.notes == all.notes && parts.method == all.method));
}

TEST_CASE("check compares a named method, and changes nothing of it") {
    const Solver solver{"-x; x(0) = 1"};
    for (const auto& [options, is_right] : {std::pair<xddot::Options, bool>{{.dt = 0.05, .until = 2000}, false},
                                            {{.dt = 0.01, .until = 50}, true},
                                            {{.dt = 0.4, .until = 50, .order = 6}, true},
                                            {{.until = 1e5, .tol = 1e-3}, false},
                                            {{.until = 1e3, .tol = 1e-7}, true}}) {
        const auto plain = solver.solve(options);
        xddot::Options with_check = options;
        with_check.check = true;
        const auto checked = solver.solve(with_check);
        CHECK(checked["x"] == plain["x"]);
        CHECK((plain.report().warnings.empty() && checked.report().notes.empty()));
        CHECK(checked.report().warnings.empty() == is_right);
        Numbers exact = plain["t"];
        for (double& t : exact) t = std::cos(t);
        if (is_right)
            CHECK_NEAR(2 * checked.report().error_estimate.value_or(0) / distance(plain["x"], exact), 1, 0.35);
    }
    const Report sweep = report_on("-k*x; x(0) = 1; :dt 0.01; :check; :sweep k = 1, 100, 0.5");
    CHECK((sweep.method == Method::verlet && sweep.doubtful_cases == 1 && sweep.warnings.size() == 1));
}

TEST_CASE("progress never goes back, and a run can be cancelled in any of its parts") {
    const Solver solver{"-1e10*x; x(0) = 1; :until 3"};
    for (const double goal : {0.0, 0.2, 0.7}) {
        double fraction = 0;
        Numbers last_row;
        const auto keep = [&](const xddot::Rows& rows) { last_row.assign(rows.values.end() - 3, rows.values.end()); };
        const Report report = solver.stream({}, keep, [&](const xddot::Progress& now) {
            CHECK((now.fraction >= std::exchange(fraction, now.fraction) && now.fraction <= 1));
            return now.fraction < goal;
        });
        CHECK(report.status == Status::cancelled);
        CHECK(last_row == Numbers{report.t, report.state[0], report.state[1]});
        CHECK_NEAR(report.state[0], std::cos(1e5 * report.t), 1e-6);
    }
    // One step holds all these rows.
    const Report fall =
        Solver{"-2"}.stream({.until = 1e12}, {}, [](const xddot::Progress& now) { return now.t < 2000; });
    CHECK((fall.status == Status::cancelled && fall.t < 1e5));
    CHECK_NEAR(fall.state[0] / (fall.t * fall.t), -1, 1e-12);
}

TEST_CASE_FIXTURE(Sandbox, "a pipe gets one note, with what to type for the fixed step") {
    const auto run = xddot({hard_floor, "--stats"});
    CHECK(run.exit == 0);
    CHECK_HAS(run.err, R"("method": "adaptive", "error_estimate": )");
    CHECK_HAS(run.err, "\nnote: ");
    CHECK(run.err.ends_with("--dt 0.001\n"));
    CHECK(std::ranges::count(run.err, '\n') == 2);
    CHECK_HAS(xddot({hard_floor, "--dt", "0.001", "--stats"}).err, R"("method": "verlet", "error_estimate": null)");
    CHECK_HAS(xddot({}, hard_floor).err, "give :dt 0.001");
    CHECK_HAS(xddot({hard_floor, "--explain"}).out, "No method is named");
    CHECK_HAS(xddot({hard_floor, "--explain", "--tol", "1e-9"}).out, "is obeyed");
}

TEST_CASE_FIXTURE(Sandbox, "an endless stream starts at once, and says how many rows it has") {
    const auto run = shell("timeout 30 xddot -2 --until 1e9 | head -n 3");
    CHECK(run.out.starts_with("t,x,v\n0,0,0\n0.001,"));
    CHECK_HAS(run.err, "note: this run will write up to 1e+12 rows; for fewer give --at");
    const auto refused = xddot({"-2", "--until", "1e20"});
    CHECK(refused.exit == 2);
    CHECK_HAS(refused.err, "at or last");
    CHECK_HAS(xddot({}, "-2; :until 1e20").out, "t = 1e+20  x = -");
}

TEST_CASE_FIXTURE(Sandbox, "a saved run chooses afresh, and keeps its check") {
    CHECK(xddot({hard_floor, "--until", "0.75", "--last", "--save", "half.xdd"}).exit == 0);
    CHECK(read("half.xdd").starts_with("# xddot format 1"));
    CHECK_NEAR(test::read_csv(xddot({"half.xdd"}).out)["x"].at(0), 0.3702642989928927, 1e-9);
    CHECK(xddot({"-x", "--x0", "1", "--dt", "0.1", "--check", "--save", "checked.xdd"}).exit == 0);
    CHECK(read("checked.xdd").starts_with("# xddot format 2"));
    CHECK_HAS(xddot({"checked.xdd"}).err, "too large to trust");
}

TEST_SUITE_END();
