#include "process.hpp"
#include "support.hpp"

#include <cstring>

using test::Names;
using test::Numbers;
using test::read_csv;
using test::Sandbox;

TEST_SUITE_BEGIN("command-line");

TEST_CASE_FIXTURE(Sandbox, "a pipe gets CSV, and dashes do not make options") {
    const auto run = xddot({"-10", "--v0", "-1", "--dt=1/2", "--steps", "2e0"});
    CHECK(run.out == "t,x,v\n0,0,-1\n0.5,-1.75,-6\n1,-6,-11\n");
    CHECK(run.err.empty());
    CHECK(run.exit == 0);
}

TEST_CASE_FIXTURE(Sandbox, "numbers read back to the same doubles") {
    CHECK(read_csv(xddot({"-x", "--x0", "1", "--until", "1"}).out)["v"] ==
          xddot::Solver{"-x"}.solve({.x0 = {1}, .until = 1})["v"]);
}

TEST_CASE_FIXTURE(Sandbox, "help, version, explain and stats") {
    const std::string help = xddot({"-h"}).out;
    for (const xddot::Setting& setting : xddot::settings()) CHECK_HAS(help, "--" + std::string{setting.name});
    CHECK(xddot({"--version"}).out == "xddot " + std::string{xddot::version()} + "\n");
    CHECK(xddot({"--explain", "-v"}).out.starts_with("update: closed-form\n"));
    CHECK_HAS(xddot({"-v", "--explain=ir"}).out, "define void @kernel");
    CHECK(xddot({"-x", "--last", "--stats"})
              .err.starts_with(R"({"update": "explicit", "status": "ok", "steps": 10000,)"));
}

TEST_CASE_FIXTURE(Sandbox, "each kind of error has its exit code, and writes no rows") {
    const std::vector<std::tuple<Names, int, std::string>> cases{
        {{"absent.xdd"}, 1, "absent.xdd"},
        {{"-x", "--out", "no/folder.csv"}, 1, "no/folder.csv"},
        {{"-x", "--untl", "1"}, 2, "did you mean 'until'"},
        {{"-x", "--dt"}, 2, "needs a value"},
        {{"-x", "--dt", "0,5"}, 2, "--dt 0,5\n        ^"},
        {{"-x", "--steps", "1.5"}, 2, "whole"},
        {{"-x", "--order", "3"}, 2, "2, 4, 6, 8 or 10"},
        {{"-x", "--x0", "1,2"}, 2, "2 values"},
        {{"-x", "--last", "--every", "2"}, 2, "together"},
        {{"-x", "--show", "E"}, 2, "'E'"},
        {{"-x", "--axes", "x,w"}, 2, "'w'"},
        {{"-x", "--out", "a.txt"}, 2, ".csv or .npy"},
        {{"-x", "--events"}, 2, "when"},
    };
    for (const auto& [arguments, exit, words] : cases) {
        const auto run = xddot(arguments);
        const std::string wanted = words;
        CHECK(run.exit == exit);
        CHECK_HAS(run.err, wanted);
        CHECK(run.out.empty());
    }
    CHECK(files().empty());
}

TEST_CASE_FIXTURE(Sandbox, "a failed run keeps its rows in the file") {
    const auto run = xddot({"2*x^3", "--x0", "1", "--v0", "1", "--out", "run.csv"});
    CHECK(run.exit == 3);
    CHECK_HAS(run.err, "Last good state");
    CHECK(read_csv(read("run.csv"))["t"].size() > 1000);
}

TEST_CASE_FIXTURE(Sandbox, "a header is never a spreadsheet formula") {
    CHECK(xddot({"0", "--steps", "0", "--show", "-x + 1", "--show", "max(x, 2)"}).out ==
          "t,x,v,(-x + 1),\"max(x, 2)\"\n0,0,0,1,2\n");
}

TEST_CASE_FIXTURE(Sandbox, "an .npy file has the documented header and the rows") {
    REQUIRE(xddot({"2", "--dt", "1", "--steps", "1", "--out", "run.npy"}).exit == 0);
    const std::string bytes = read("run.npy");
    REQUIRE(bytes.size() == 128 + 6 * sizeof(double));
    CHECK(bytes.starts_with(std::string{"\x93NUMPY\x01\x00\x76\x00", 10} +
                            "{'descr': '<f8', 'fortran_order': False, 'shape': (2, 3), }"));
    Numbers values(6);
    std::memcpy(values.data(), &bytes[128], 6 * sizeof(double));
    CHECK(values == Numbers{0, 0, 0, 1, 1, 2});
}

TEST_CASE_FIXTURE(Sandbox, "a problem file reads the same in every usual encoding") {
    write("plain.xdd", "# réglé\nx'' = -µ*v - x³\nµ = 1\nx(0) = 10\n:until 3\n");
    const auto plain = xddot({"plain.xdd", "--last"});
    CHECK_NEAR(read_csv(plain.out)["x"].at(0), -3.4894421772061, 1e-10);
    for (const std::string convert :
         {"iconv -t UTF-16", "iconv -t UTF-16BE", "iconv -t UTF-16LE", "iconv -t WINDOWS-1252", "sed 's/$/\r/'",
          "tr '\\n' '\\r'", "sed '1s/^/\uFEFF/'", "sed 's/ /\u00A0/g'", "head -c -1"}) {
        CAPTURE(convert);
        CHECK(shell(convert + " <plain.xdd >other.xdd && xddot other.xdd --last").out == plain.out);
    }
    write("ascii.xdd", "-v - x^3; x(0) = 10; :until 3\n");
    const auto wide = shell("iconv -t UTF-16LE <ascii.xdd >other.xdd && xddot other.xdd --last");
    CHECK_NEAR(read_csv(wide.out)["x"].at(0), -3.4894421772061, 1e-10);
    write("bad.xdd", "-x\nk = 2*\n");
    CHECK_HAS(xddot({"bad.xdd"}).err, "bad.xdd:2:6:");
}

TEST_CASE_FIXTURE(Sandbox, "a saved problem carries the motion on") {
    const std::string problem =
        "F(u) = -k*u^3; k = 2; θ'' = F(θ) - 0.1*v + cos(t); θ(0) = 1; when θ < -0.5: v = -v; :order 4; :show F(θ)";
    REQUIRE(xddot({problem, "--steps", "300", "--until", "3", "--last", "--save", "half.xdd"}).exit == 0);
    CHECK(read("half.xdd").starts_with("# xddot format 1\n"));
    auto second_half = read_csv(xddot({"half.xdd"}).out);
    auto whole = read_csv(xddot({problem, "--steps", "600", "--until", "6", "--last"}).out);
    for (const char* column : {"t", "θ", "v", "F(θ)"})
        CHECK(test::distance(second_half[column], whole[column]) < 1e-12);
}

TEST_CASE_FIXTURE(Sandbox, "every example runs without a warning") {
    int count = 0;
    for (const auto& entry : std::filesystem::directory_iterator{test::source_folder / "examples"}) {
        if (entry.path().extension() != ".xdd") continue;
        CAPTURE(entry.path());
        const auto run = xddot({entry.path(), "--plot", "-"});
        CHECK(run.exit == 0);
        CHECK_LACKS(run.err, "warning");
        CHECK_HAS(xddot({}, ":examples").out, entry.path().stem().string());
        ++count;
    }
    CHECK(count >= 12);
}

TEST_CASE("the periodic examples close their orbits") {
    for (const auto& [name, within] : {std::pair{"arenstorf", 1e-7}, {"figure-eight", 1e-7}, {"kepler", 1e-11}}) {
        const auto problem = xddot::Problem::load(test::source_folder / "examples" / (name + std::string{".xdd"}));
        Numbers start = problem.resolve().x0;
        for (const double v : problem.resolve().v0) start.push_back(v);
        CHECK(test::distance(xddot::Solver{problem}.stream({}, {}).state, start) < within);
    }
}

TEST_SUITE_END();
