#include "process.hpp"
#include "support.hpp"

#include <fmt/format.h>

#include <numbers>

using namespace xddot;
using test::Numbers;
using test::Sandbox;

TEST_SUITE_BEGIN("tables");

namespace {

/// x'' = -w^2 x + f, with f on straight lines, from rest: a sum of the responses to ramps.
double ramp_response(const Numbers& knots, const Numbers& values, long double w, long double t) {
    long double x = values[0] * (1 - std::cos(w * t)) / (w * w);
    long double slope = 0;
    for (std::size_t i = 0; i < knots.size() && knots[i] < t; ++i) {
        const long double next =
            i + 1 < knots.size() ? (0.0L + values[i + 1] - values[i]) / (0.0L + knots[i + 1] - knots[i]) : 0;
        x += (next - std::exchange(slope, next)) * (t - knots[i] - std::sin(w * (t - knots[i])) / w) / (w * w);
    }
    return static_cast<double>(x);
}

} // namespace

TEST_CASE("a record drives an oscillator as its ramps do, alone and in a sweep") {
    test::Dice dice{1};
    Numbers knots{0};
    Numbers values{0.5};
    for (int i = 0; i < 300; ++i) {
        knots.push_back(knots.back() + dice.scale(1e-5, 0.1));
        values.push_back(dice.between(-1, 1));
    }
    const double end = knots.back();
    const Solver solver{Problem{"-w^2*x + F(t); w = 3"}.with_table("F", knots, values)};
    const Report single = solver.stream({.until = end, .tol = 1e-12}, {});
    CHECK_NEAR(single.state[0], ramp_response(knots, values, 3, end), 1e-11);
    CHECK(single.warnings.empty());
    CHECK(single.steps < 400);
    const Solution lanes = solver.solve({.until = end, .tol = 1e-12, .sweep = {{"w", {1, 3, 40}}}});
    for (std::size_t i = 0; i < 3; ++i)
        CHECK_NEAR(lanes["x"][i], ramp_response(knots, values, lanes["w"][i], end), 1e-11);
    const Report back =
        solver.stream({.x0 = {single.state[0]}, .v0 = {single.state[1]}, .t0 = end, .until = 0, .tol = 1e-12}, {});
    CHECK(test::distance(back.state, {0, 0}) < 1e-11);
    CHECK_NEAR(solver.stream({.until = end}, {}).state[0], single.state[0], 1e-4);
}

TEST_CASE("a table may be of any argument, and be differentiated") {
    const std::string tent = "F = table([0, 1, 2], [0, 1, 0]); ";
    test::check_either_method(tent + "z' = F(2*t - 1); :t0 0.5; :until 1.5", {0.5});
    test::check_either_method(tent + "z' = F(mod(t, 2)); :until 7", {3.5});
    test::check_either_method(tent + "z' = F(2 - t); :until 2", {1});
    test::check_either_method(tent + "z' = F(t - 1e9); :t0 1e9; :until 1e9 + 2", {1});
    test::check_either_method(tent + "z' = F'(t); :until 1.5", {0.5}, 2e-3);
    test::check_either_method(tent + "z' = 1; when F(z) > 0.25: stop", {0.25});
    test::check_either_method("K = table([-2, 0, 2], [-8, 0, 2]); -K(x); v(0) = 1; :until 1.25*pi", {-0.5, 0});
    test::check_either_method("k = 2; F = table([0, k], [0, 2*k]); z' = F(t); :until 1", {1});
    CHECK(test::failure(tent + "F''(t); :until 2").report().status == Status::jump);
    const Numbers chain = test::end_of(tent + "q[i]' = F(t*i/100) for i = 1..100; :until 1; :tol 1e-10");
    CHECK_NEAR(chain[49], 0.25, 1e-9);
    for (const double end : {1.9, 2.1})
        CHECK(Solver{tent + "q[i]' = F(t*i/100) for i = 1..100"}.stream({.until = end}, {}).warnings.size() ==
              (end > 2 ? 1U : 0U));
}

TEST_CASE("a not-a-knot spline is exact for a cubic, and through three points a parabola") {
    const Numbers knots{-1, -0.9, 0, 0.3, 1.7, 2};
    Numbers values;
    for (const double u : knots) values.push_back(u * u * u - 2 * u);
    for (std::size_t count = 4; count <= knots.size(); ++count) {
        const Solver solver{
            Problem{"z' = S(t)"}.with_spline("S", std::span{knots}.first(count), std::span{values}.first(count))};
        const Solution rows = solver.solve({.t0 = -1, .tol = 1e-12, .at = {0.2}, .show = {"S(t)", "S'(t)", "S''(t)"}});
        CHECK_NEAR(rows["S(t)"][0], 0.008 - 0.4, 1e-13);
        CHECK_NEAR(rows["S'(t)"][0], 0.12 - 2, 1e-13);
        CHECK_NEAR(rows["S''(t)"][0], 1.2, 1e-12);
        CHECK_NEAR(rows["z"][0], 0.0004 - 0.04 + 0.75, 1e-12);
    }
    test::check_either_method("S = spline([0, 1, 3], [0, 1, 9]); z' = S(t); :until 3", {9});
    test::check_either_method(
        "H = spline([-2, -1, 0, 3], [2, 0.5, 0, 4.5]); lagrangian: x'^2/2 - H(x); x(0) = 1; :until 2",
        {std::cos(2), -std::sin(2)});
}

TEST_CASE("past its ends a table holds its value, with one warning") {
    for (const std::string method : {"", ":dt 0.001", ":tol 1e-10"}) {
        CAPTURE(method);
        const auto report = [&](const std::string& text) {
            return Solver{fmt::format("F = table([0, 1], [0, 2]); {}; {}", text, method)}.stream({}, {});
        };
        const Report beyond = report("z' = F(t); :until 3");
        CHECK_NEAR(beyond.state[0], 5, 1e-9);
        REQUIRE(beyond.warnings.size() == 1);
        CHECK_HAS(beyond.warnings[0], "past the end of F");
        CHECK(report("z' = F(t); :until 1").warnings.empty());
        CHECK(report("z' = F(1.01*sin(t)); :until 3").warnings.size() == 1);
        CHECK(report("z' = F(0.99*sin(t)); :until 3").warnings.empty());
        CHECK(report("z' = 1; :show F(z); :until 2").warnings.size() == 1);
    }
}

TEST_CASE("a rocket stands on its pad until the thrust lifts it") {
    // The mass cancels, but for round-off. The rise starts at t = 0.5.
    const Solver solver{
        "F = table([0, 1], [0, 2]); m*h'' = m*F(t) - m; m' = -F(t)/80; m(0) = 0.08; constraint: h >= 0"};
    const Solution rows = solver.solve({.until = 1, .tol = 1e-10, .refine = 32});
    CHECK_NEAR(rows["h"].back(), 0.125 / 3, 1e-9);
    CHECK(rows.report().steps < 20);
}

TEST_CASE("other data compile nothing") {
    const Problem problem{"z' = F(t); :until 1"};
    Solver solver{problem.with_table("F", Numbers{0, 1}, Numbers{1, 1})};
    CHECK(solver.stream({}, {}).compile_seconds > 0);
    solver.set_problem(problem.with_table("F", Numbers{0, 0.5, 1}, Numbers{0, 6, 0}));
    const Report second = solver.stream({}, {});
    CHECK(second.compile_seconds == 0);
    CHECK_NEAR(second.state[0], 3, 1e-9);
    CHECK(solver.problem().parameters().empty());
}

TEST_CASE("a table that makes no function is refused, and its words stay free") {
    test::check_refusals({{"F = table([0, 0], [1, 2]); F(t)", "must rise"},
                          {"F = table([0, 1], [1, 2, 3]); F(t)", "2 arguments but 3 values"},
                          {"F = spline([0, 1]); F(t)", "two vectors"},
                          {"F = table([0, 1], [1, x]); F(t)", "must be a constant"},
                          {"F = table([0, 1], [1, 2]); F", "needs its argument"},
                          {"F = table([0, 1], [1, k]); k = 1; F(t); :sweep k = 1, 2", "must stay the same"},
                          {"F = table([0, 1], [1, k]); k = 1; F(t); :show sensitivity(x, k)", "points of a table"}});
    CHECK_HAS(test::refusal_of([] { std::ignore = Problem{}.with_table("F", Numbers{0, 1}, Numbers{1, NAN}); }),
              "not finite");
    CHECK_HAS(test::refusal_of([] { std::ignore = Problem{}.with_table("F; k", Numbers{0, 1}, Numbers{1, 1}); }),
              "name");
    test::check_alike(
        {{"table(a, b) = a*b; F = table(2, 3); F", "6"}, {"spline = 2; column = 3; F = spline(1 + column); F", "8"}},
        {.steps = 10});
}

TEST_CASE_FIXTURE(Sandbox, "a text opens no file unless its host allows it") {
    write("secret.csv", "t,hidden\n0,4711\n1,4712\n");
    write("inputs.csv", "k\n1\n2\n");
    const std::string secret = path_of("secret.csv").string();
    for (const std::string form : {"F = table(\"{}\"); F(t)", "F = spline('{}', 'hidden'); F(t)",
                                   "m = column(\"{}\", \"hidden\"); m[1]", "-k*x; k = 1; :find k\n:fit {}"}) {
        const std::string text = fmt::format(fmt::runtime(form), secret);
        CAPTURE(text);
        CHECK_HAS(test::refusal(text), "may not open files");
        CHECK_HAS(test::refusal_of([&] { Problem{text, Files::none}.check(); }), "may not open files");
        CHECK_HAS(test::refusal_of([&] { Problem{"k = 1", Files::any}.with(text).check(); }), "may not open files");
        CHECK(test::refusal_of([&] { Problem{text, Files::any}.check(); }).empty());
    }
    const std::string cases = "-k*x\n:cases " + path_of("inputs.csv").string();
    CHECK(Solver{cases}.case_count() == 2);
    CHECK_HAS(test::refusal_of([&] { Problem{cases, Files::none}.check(); }), "may not open files");
    const std::string told = test::refusal("-k*x; k = 1\n:cases " + secret);
    CHECK_HAS(told, "no table of inputs");
    CHECK_LACKS(told, "hidden");
    CHECK_LACKS(told, "4711");
}

TEST_CASE_FIXTURE(Sandbox, "a function reads the same however its file was saved") {
    const auto run = [&](const std::string& bytes, const std::string& column, const std::string& convert = "cat") {
        write("raw", bytes);
        write("p.xdd", fmt::format("z' = F(t); F = table(\"a;#b.csv\"{})\n:until 2; :tol 1e-12; :last\n", column));
        return shell("mkdir -p sub && cp p.xdd sub && " + convert + " <raw >'sub/a;#b.csv' && xddot sub/p.xdd");
    };
    const auto area = [](const test::Outcome& outcome) {
        CAPTURE(outcome.err);
        REQUIRE(outcome.exit == 0);
        CHECK(outcome.err.empty());
        return test::read_csv(outcome.out)["z"].back();
    };
    for (const char* bytes :
         {"0,0\n0.5,1.5\n2,0\n", "0 0\n  .5\t1.5\n2 0", "t;F\r\n0;0\r\n0,5;1,5\r\n2;0\r\n",
          ",t,F\n0,0,0\n1,0.5,1.5\n2,2,0\n", "Motor test, 2026\n\ntime,force\ns,N\n0,0\n0.5,1.5\n2,0\n",
          "t,F\n-,-\n0,0\n0.5,1.5\n2,0\n", "# a comment\nt|F\n0|0\n0.5|1.5\n2|0\n"})
        CHECK_NEAR(area(run(bytes, "")), 1.5, 1e-12);
    const std::string wide = "Time (s)\tDruck (°)\tThrust (N)\n0\t9\t0\n0,5\tx\t1,5\n2\t9\t0\n";
    for (const char* convert : {"cat", "iconv -t UTF-16", "iconv -t WINDOWS-1252"})
        CHECK_NEAR(area(run(wide, ", \"thrust\"", convert)), 1.5, 1e-12);
    const std::string wrapped = "\"Time\n(s)\",\"Thrust\n(N)\",note\n0,0,\"lit,\n\"\"late\"\"\"\n1,1.5,\n2,0,\n";
    CHECK_NEAR(area(run(wrapped, ", \"thrust\"")), 1.5, 1e-12);
    // Ditto marks and inches open no cell.
    CHECK_NEAR(area(run("t,F,note\n0,0,\"\n0.5,0,\"\n1,2,3\"\n2,0,4\"\n", "")), 1.5, 1e-12);
    const std::string record =
        "PEER STRONG MOTION\nA PLACE, 1940\nACCELERATION TIME SERIES IN UNITS OF G\nNPTS=    5, DT= .5000 SEC\n"
        "  .0000E+00  .1000E+01 -.2000E+01\n  .4000E+01  .0000E+00\n";
    CHECK_NEAR(area(run(record, "")), 1.5, 1e-12);

    const std::vector<std::array<std::string, 3>> refusals{{"t,F\n0,0\n2,1\n1,0\n", "", "b.csv:4:"},
                                                           {"t,F\n0,0\n1,n/a\n2,0\n", "", "b.csv:3:3"},
                                                           {"t,F\n0,0\n1,\n2,0\n", "", "is empty"},
                                                           {"t,thrust\n0,0\n2,0\n", ", \"trust\"", "thrust"},
                                                           {"t,Fa,FA\n0,0,1\n2,0,1\n", ", \"fa\"", "FA"},
                                                           {"0\n1\n", "", "one column"},
                                                           {"F,t\n0,0\n1,2\n", ", \"F\"", "the first column"},
                                                           {record.substr(0, record.size() - 23), "", "5"}};
    for (const auto& [bytes, column, cause] : refusals) {
        const test::Outcome outcome = run(bytes, column);
        CHECK(outcome.exit == 2);
        CHECK_HAS(outcome.err, cause);
    }
    CHECK_HAS(xddot({"9.81*table(\"raw\")"}).err, "name of its own");
}

TEST_CASE_FIXTURE(Sandbox, "columns give a family its values, and a saved problem holds its data") {
    write("bodies.csv", "name,Mass\nfirst,2\nsecond,4\n");
    write("push.csv", "0,8\n9,8\n");
    const std::string text =
        "m = column(\"bodies.csv\", \"mass\"); F = table(\"push.csv\"); m[i]*q[i]'' = F(t) for i = 1..2";
    REQUIRE(xddot({text, "--until", "1", "--last", "--save", "on.xdd"}).exit == 0);
    CHECK(read("on.xdd").starts_with("# xddot format 2"));
    const auto rows = test::read_csv(shell("rm *.csv; xddot on.xdd").out);
    CHECK_NEAR(rows.at("q[1]").back(), 8, 1e-9);
    CHECK_NEAR(rows.at("q[2]").back(), 4, 1e-9);
}

TEST_CASE_FIXTURE(Sandbox, "cases carry labels through as text") {
    write("c.csv", "name,stiffness,weight\n=1+1,1,5\n\"a, \"\"b\"\"\",2,6\n");
    const test::Outcome outcome = xddot({"-stiffness*x", "--cases", "c.csv", "--steps", "0"});
    CHECK(outcome.out == "case,name,stiffness,t,x,v,status\n0,'=1+1,1,0,0,0,ok\n1,\"a, \"\"b\"\"\",2,0,0,0,ok\n");
    CHECK_HAS(outcome.err, "nothing uses the column 'weight'");
    const Solver solver{Problem{"-stiffness*x"}.with_setting("cases", path_of("c.csv").string())};
    CHECK(solver.solve({.steps = 0}).labels("name") == test::Names{"=1+1", "a, \"b\""});
    write("c.csv", "name,k\n\"two\nlines\",1\n");
    CHECK_HAS(xddot({"-k*x", "--cases", "c.csv", "--steps", "0"}).out, "\n0,\"two\nlines\",1,0,");
    write("c.csv", "k,red\x1B[31m\n1,2\n");
    CHECK_HAS(xddot({"-k*x", "--cases", "c.csv", "--steps", "0"}).err, "the column 'red?[31m'");
    write("c.csv", "k,stifness\n1,2\n");
    CHECK_HAS(xddot({"-stiffness*k*x; stiffness = 1", "--cases", "c.csv"}).err, "did you mean 'stiffness'");
}

TEST_SUITE_END();
