#include "process.hpp"
#include "support.hpp"

#include <fmt/format.h>

#include <algorithm>

using test::distance;
using test::Names;
using test::Numbers;
using test::Sandbox;
using xddot::Solver;
using xddot::Status;

namespace {

Numbers cosines(const Numbers& angles) {
    Numbers values;
    for (const double angle : angles) values.push_back(std::cos(angle));
    return values;
}

const Names varied_problems{
    "x - x^3 - 0.25*v + F*cos(t); :dt 0.01",
    "-sin(x) - 0.1*v*abs(v) + cos(3*F*t); :dt 0.01",
    "-x - F*sign(v)/4; :dt 0.01",
    "-sin(x) + F*cos(t); :order 6; :dt 0.07",
    "-F - v/9; when x < 0: v = -v; when t > 9*F: stop; :dt 0.01",
    "-sin(x) - 0.1*v*abs(v) + F*cos(t); :tol 1e-12",
    "-x - F*sign(v)/4; when x < -0.5: v = -v/2; :tol 1e-12",
    "x - x^3 - 0.25*v + F*cos(t); :dt 0.01; :lyapunov",
};

} // namespace

TEST_SUITE_BEGIN("sweep");

TEST_CASE("a grid runs in order, the last axis fastest") {
    const auto run = Solver{"-k*x; :sweep k = 1, 4; :sweep x(0) = 1:3:3; :until 1; :tol 1e-12"}.solve();
    CHECK(run.columns() == Names{"case", "k", "x(0)", "t", "x", "v", "status"});
    CHECK(run["case"] == Numbers{0, 1, 2, 3, 4, 5});
    CHECK(run["k"] == Numbers{1, 1, 1, 4, 4, 4});
    CHECK(run["x(0)"] == Numbers{1, 2, 3, 1, 2, 3});
    CHECK_NEAR(run["x"].back(), 3 * std::cos(2), 1e-11);
}

TEST_CASE("parameters, initial values and columns follow what is swept, with one compile") {
    const Solver solver{"-w^2*x; w = sqrt(k); k = 1; x(0) = 1/w; :show w*x; :until 1; :order 8; :dt 0.02"};
    CHECK(distance(solver.solve({.sweep = {{"k", {1, 4, 9}}}})["w*x"], cosines({1, 2, 3})) < 1e-13);
    CHECK(solver.solve({.sweep = {{"k", {2}}}}).report().compile_seconds == 0);
}

TEST_CASE("a case agrees with a single run, and no bit depends on its neighbours or the threads") {
    for (const std::string& text : varied_problems) {
        CAPTURE(text);
        const Solver solver{text + "; F = 0.7; x(0) = 1; :until 8.005"};
        const auto few = solver.solve({.sweep = {{"F", {0.9, 0.7}}}, .threads = 1});
        const auto many =
            solver.solve({.sweep = {{.name = "F", .first = 0.2, .last = 0.7, .count = 151}}, .threads = 3});
        const auto alone = solver.solve({.last = true});
        for (const std::string& column : alone.columns()) {
            CHECK(few[column].back() == many[column].back());
            CHECK_NEAR(few[column].back(), alone[column].back(), 1e-10);
        }
    }
}

TEST_CASE("short cases get the same bits and reports without drivers as with them") {
    const auto text_of = [](const Numbers& values) { return fmt::format("{}", fmt::join(values, " ")); };
    for (const std::string text :
         {"-v - k*x^3 + cos(t); :show k*x^2", "-k*sin(x) - v^3", "k*x^3", "-150*k*v - x", "x'' = -z*x; z' = k - z",
          "-sqrt(x + 2 - k)", "-exp(3*k)*x", "-x; x(0) = sqrt(k - 1); :show integral(x^2)"}) {
        for (const std::string method : {":dt 0.005", ":tol 1e-9", ":tol 1e-15"}) {
            CAPTURE(text);
            CAPTURE(method);
            const Solver solver{
                fmt::format("k = 1; x(0) = 1; {}; {}; :t0 2; :until 3.5; :sweep k = 0:4:301", text, method)};
            const xddot::Solution together = test::rows_of(solver);
            const xddot::Solution each = test::rows_of(solver, {.at = {3.5}});
            for (const std::string& column : each.columns()) CHECK(text_of(together[column]) == text_of(each[column]));
            const auto summary = [&](const xddot::Report& report) {
                return std::tuple{report.steps,         report.rejected_steps, report.failed_cases,
                                  report.reported_case, report.method,         report.dt,
                                  report.tol,           report.warnings,       text_of(report.state)};
            };
            CHECK(summary(together.report()) == summary(each.report()));
        }
    }
}

TEST_CASE("so do cases of several batches, with and without threads of their own") {
    const Solver solver{"k*x^3 - x - 0.1*v + 0.1*cos(t); k = 1; x(0) = 1; :dt 0.001; :until 60"};
    for (const std::int64_t count : {3, 400}) {
        const xddot::Sweep sweep{.name = "k", .first = -1, .last = 1.1, .count = count};
        const auto each = test::rows_of(solver, {.at = {60}, .sweep = {sweep}});
        CHECK(each.report().failed_cases > 0);
        for (const int threads : {1, 3}) {
            const auto together = test::rows_of(solver, {.sweep = {sweep}, .threads = threads});
            CHECK(together.report().steps == each.report().steps);
            for (std::size_t i = 0; i < each.size(); ++i)
                if (each["status"][i] == 0)
                    CHECK(together["x"].at(static_cast<std::size_t>(each["case"][i])) == each["x"][i]);
        }
    }
}

TEST_CASE("cases that stop at widely different times change lanes, and no bit") {
    const Solver solver{"cos(t) - 4*x; when t > T: stop; T = 30*300^-mod(0.618034*k, 1); k = 0; :dt 0.001; :until 25"};
    const auto all = solver.solve({.sweep = {{.name = "k", .first = 1, .last = 500, .count = 500}}, .threads = 2});
    Numbers exact;
    for (const double k : all["k"]) {
        const double end = std::min(30 * std::pow(300, -std::fmod(0.618034 * k, 1)), 25.0);
        exact.push_back((std::cos(end) - std::cos(2 * end)) / 3);
    }
    CHECK(distance(all["x"], exact) < 1e-5);
    for (std::size_t i = 0; i < all.size(); i += 11)
        CHECK(solver.solve({.sweep = {{"k", {all["k"][i]}}}})["x"].at(0) == all["x"][i]);
}

TEST_CASE("lanes work at every width") {
    for (const xddot::Cpu cpu : test::cpus())
        for (const char* method : {":order 8; :dt 0.02", ":tol 1e-13"})
            CHECK(distance(Solver{fmt::format("-w^2*sinh(asinh(x)); x(0) = 1; :sweep w = 1:3:3; :until 1; {}", method)}
                               .solve({.cpu = cpu})["x"],
                           cosines({1, 2, 3})) < 1e-12);
}

TEST_CASE("other rows come case by case") {
    for (const char* method : {":order 8; :dt 0.03", ":tol 1e-13"}) {
        const Solver solver{fmt::format("-w^2*x; x(0) = 1; when x < 0: mark; :sweep w = 1, 2; :until 4; {}", method)};
        CHECK(distance(solver.solve({.at = {1, 1.5}})["x"], cosines({1, 1.5, 2, 3})) < 1e-12);
        CHECK(solver.solve({.events = true})["case"] == Numbers{0, 1, 1});
        const auto steps = solver.solve({.every = 2});
        CHECK(std::ranges::is_sorted(steps["case"]));
        CHECK(std::ranges::count(steps["t"], 4) == 2);
    }
}

TEST_CASE("a failure has its cause in status, and spares the others") {
    for (const auto& [method, cause] :
         {std::pair{":dt 0.001", Status::not_finite}, {":tol 1e-9", Status::step_too_small}}) {
        const auto error = test::failure(fmt::format("2*x^3; x(0) = 1; :sweep v(0) = -1, 1, -1; :until 4; {}", method));
        CHECK(error.solution()["status"] == Numbers{0, static_cast<double>(cause), 0});
        CHECK_NEAR(error.solution()["t"][1], 1, 0.01);
        CHECK_NEAR(error.solution()["x"][2], 0.2, 1e-4);
        CHECK_HAS(error.what(), "1 of 3 cases");
        CHECK_HAS(error.what(), "v(0) = 1");
    }
}

TEST_CASE("what cannot be swept is refused") {
    CHECK_HAS(test::refusal("-k*x; k = 1; :sweep K = 1, 2"), "did you mean 'k'");
    CHECK_HAS(test::refusal("-x; :sweep x = 1, 2"), "x(0)");
    CHECK_HAS(test::refusal("-x; :sweep v(0) = 1, 2; :sweep x'(0) = 1, 2"), "twice");
    CHECK_HAS(test::refusal("-w^2*x; T = 1/w; :sweep w = 1, 2; :at T"), "must stay the same");
    CHECK_HAS(test::refusal("-x; :sweep x(0) = 0:1:1e5; :sweep v(0) = 0:1:1e5"), "1e9");
}

TEST_CASE("a billion cases stream, and can be cancelled") {
    std::size_t rows = 0;
    const auto report = Solver{"-x; :steps 10; :sweep x(0) = 0:1:1e9"}.stream(
        {}, [&](const xddot::Rows& some) { rows += some.size(); },
        [&](const xddot::Progress&) { return rows < 10'000; });
    CHECK(report.status == Status::cancelled);
    CHECK(static_cast<std::size_t>(report.cases) == rows);
}

TEST_CASE("the largest Lyapunov exponent") {
    for (const char* method : {":dt 0.01", ":order 4; :dt 0.05", ":tol 1e-9"}) {
        CAPTURE(std::string{method});
        const auto exponent = [&](const char* text) {
            return Solver{fmt::format("{}; {}; :until 2000; :lyapunov; :last", text, method)}
                .solve()["lyapunov"]
                .back();
        };
        CHECK_NEAR(exponent("-x - 0.2*v; x(0) = 1"), -0.1, 1e-3);
        CHECK_NEAR(exponent("4*sin(x)"), 2, 1e-3); // Balanced upright, where the tangent grows by e^4000.
        CHECK_NEAR(exponent("1 - v*abs(v); v(0) = 1"), 0, 1e-3);
        CHECK_NEAR(exponent("x'' = -x - 3*vx; y'' = -y - vy/2"), -0.25, 1e-3);
    }
}

TEST_CASE_FIXTURE(Sandbox, "the command line writes the status as a word") {
    CHECK(xddot({"-g; when x <= -2: stop", "--sweep", "g=2,4", "--dt", "1", "--until", "1"}).out ==
          "case,g,t,x,v,status\n0,2,1,-1,-2,ok\n1,4,1,-2,-4,stopped\n");
}

TEST_CASE_FIXTURE(Sandbox, "a table reads the same however a spreadsheet saved it") {
    const auto run = [&](const std::string& bytes, const std::string& convert = "cat") {
        write("raw", bytes);
        return shell(convert + " <raw >'a;b.csv' && xddot '-µ*x' --cases 'a;b.csv' --steps 0");
    };
    const std::string wanted = "case,µ,x(0),t,x,v,status\n0,1.5,-2,0,-2,0,ok\n1,1000,0.125,0,0.125,0,ok\n";
    for (const char* table :
         {"µ,x(0)\n1.5,-2\n1e3,0.125", "µ;x(0)\r\n1,5;-2\r\n1000;0,125\r\n", "µ\tx(0)\n1,5\t−2\n1000\t0,125\n",
          "# µ   x(0)\n  1.5  -2\n+1000 .125\n", "\uFEFF\"µ\", \"x(0)\" \n\"1,5\",\"-2\"\n1000,0.125\n",
          "2026-01-01\nRuns for µ, March,\n\n µ , x(0) ,\n1.5,-2,\n,,\n1000,0.125,\n\n",
          "µ,,x(0)\n1.5,,-2\n1000,,0.125\n", "sep=;\nµ;x(0)\n1,500;-2\n1000;0,125\n"})
        CHECK(run(table).out == wanted);
    for (const char* encoding : {"UTF-16", "WINDOWS-1252"})
        CHECK(run("µ;x(0)\n1,5;-2\n1000;0,125\n", std::string{"iconv -t "} + encoding).out == wanted);

    const std::vector<std::pair<std::string, std::string>> refusals{
        {"µ,x(0)\n1,2\n,3\n", ":3:1: the cell in column 'µ' is empty"},
        {"µ,x(0)\n1,2\n3\n", ":3:2: the cell in column 'x(0)' is empty"},
        {"µ,x(0)\n1,2 m\n", ":2:3: the cell in column 'x(0)' is not"},
        {"µ\n#DIV/0!\n", ":2:1: the cell in column 'µ' is not"},
        {"µ\tx(0)\n1,234\t2\n", "two ways"},
        {"µ;x(0)\n1.234;0,5\n", "two ways"},
        {"µ,x(0)\n1,5,2\n", "more cells"},
        {"mass\n2\n", "unknown name"},
        {"µ,,x(0)\n0,1,2\n", "no name"},
        {"µ,x0\n1,2\n", "did you mean 'x(0)'"},
        {"1,2\n3,4\n", "no header"},
    };
    for (const auto& pair : refusals) {
        const auto outcome = run(pair.first);
        CHECK(outcome.exit == 2);
        CHECK_HAS(outcome.err, pair.second);
    }
}

TEST_CASE_FIXTURE(Sandbox, "one swept value gives a curve, and two a curve for each of a few values, or a heat map") {
    Names one{"-k*x", "--x0", "1", "--steps", "100", "--sweep", "k=1:900:200", "--plot", "a.svg"};
    REQUIRE(xddot(one).exit == 0);
    CHECK(std::ranges::count(read("a.svg"), 'L') > 200);
    Names two = one;
    two.insert(two.end(), {"--sweep", "v(0)=1,2,4"});
    REQUIRE(xddot(two).exit == 0);
    CHECK_HAS(read("a.svg"), "v(0) = 4");
    two.insert(two.end(), {"--axes", "k,v(0),x"});
    REQUIRE(xddot(two).exit == 0);
    CHECK_HAS(read("a.svg"), "<image");
    one.insert(one.end(), {"--sweep", "v(0)=1:4:7"});
    REQUIRE(xddot(one).exit == 0);
    CHECK_HAS(read("a.svg"), "<image");
}

#ifdef XDDOT_HAS_MPI
const std::string mpirun = "mpirun --allow-run-as-root --oversubscribe --mca btl self,tcp --mca btl_tcp_if_include lo "
                           "--mca oob_tcp_if_include lo ";

TEST_CASE_FIXTURE(Sandbox, "MPI ranks write the same bytes") {
    const std::string arguments = " '-x + x^3 + 0.1*cos(t)' --sweep 'x(0)=0:1.2:700' --dt 0.01 --at 1,5";
    const auto alone = shell("xddot" + arguments);
    REQUIRE(alone.exit == 3);
    for (const int ranks : {2, 3}) {
        const auto shared = shell(fmt::format("{}-n {} xddot-mpi{}", mpirun, ranks, arguments));
        CHECK(shared.exit == 3);
        CHECK(shared.out == alone.out);
        CHECK(shared.err.starts_with(alone.err));
    }
}

TEST_CASE_FIXTURE(Sandbox, "MPI ranks sum up the default's choices and doubts as one process does") {
    const std::string arguments = " '-c*v - x^3 + 7.5*cos(t)' --x0 3 --sweep 'c=1:0.05:300' --until 400";
    const auto alone = shell("xddot" + arguments);
    CHECK_HAS(alone.err, "of 300 cases took adaptive steps");
    CHECK_HAS(alone.err, "of 300 cases cannot be trusted");
    const auto shared = shell(fmt::format("{}-n 3 xddot-mpi{}", mpirun, arguments));
    CHECK(shared.out == alone.out);
    CHECK(shared.err == alone.err);
}

TEST_CASE_FIXTURE(Sandbox, "a lost rank fails the job and leaves no result") {
    write("rank", "[ $OMPI_COMM_WORLD_RANK = 1 ] && echo $$ >../victim\nexec xddot-mpi \"$@\"");
    const auto run = shell(mpirun + "-n 2 sh rank -x --sweep 'x(0)=0:1:1e9' --out all.csv & "
                                    "until [ -n \"$(find . -name '*.part' -size +1)\" ]; do sleep 0.05; done; kill "
                                    "-KILL $(cat ../victim); wait $!");
    CHECK(run.exit != 0);
    CHECK_FALSE(run.err.empty());
    CHECK(std::ranges::count(files(), "all.csv") == 0);
}
#endif

TEST_CASE_FIXTURE(Sandbox, "a user's name that is also a column of the run hides nothing") {
    const std::string text =
        "case + status; case = 0; status = 0; :sweep case = 5, 7; :sweep status = 3; :dt 1; :until 1";
    const auto run = xddot({text});
    CHECK(run.out == "case,case,status,t,x,v,status\n0,5,3,1,4,8,ok\n1,7,3,1,5,10,ok\n");
    CHECK_HAS(run.err, "name case: column 2 is yours, and column 1 is xddot's");
    CHECK_HAS(run.err, "name status: column 3 is yours, and column 7 is xddot's");
    CHECK(xddot({text, "--out", "a.npy"}).err.empty());

    const xddot::Solution swept = xddot::Solver{text}.solve();
    CHECK(swept["case (given)"] == test::Numbers{5, 7});
    CHECK(swept["case (run)"] == test::Numbers{0, 1});
    CHECK(swept["status (given)"] == test::Numbers{3, 3});
    CHECK(swept["status (run)"] == test::Numbers{0, 0});
    const xddot::Solution marked = xddot::Solver{"0; event = 0; when t > 1: event = 5; :events"}.solve();
    CHECK((marked["event (given)"].at(0) == 5 && marked["event (run)"].at(0) == 1));
    // Across the plot goes the parameter, not the number of the case.
    CHECK_HAS(xddot({"case", "--sweep", "case=700:900:3", "--until", "0.01", "--plot", "-"}).out, "900");
}

TEST_CASE("a sweep of a large family warns once of a step that is too large") {
    const xddot::Solver chain{"q[i]'' = -k*q[i] for i = 1..300; q[i](0) = 1 for i = 1..300; :sweep k = 10, 20"};
    CHECK(chain.stream({.dt = 0.2, .until = 4}, {}).warnings.size() == 1);
}

TEST_SUITE_END();
