#include "process.hpp"
#include "support.hpp"

#include <fmt/format.h>

#include <csignal>

using test::Names;
using test::Sandbox;

namespace {

const std::string endless_run = "xddot -x --x0 1 --steps 1e15 --every 1e5 --out run.csv >/dev/null";
/// The draft has content once the run is under way.
const std::string await_rows =
    "timeout 60 sh -c 'until [ $(cat .*.part 2>/dev/null | wc -l) -gt 3 ]; do sleep 0.01; done'";

void check_whole_rows(const std::string& csv) {
    CHECK(csv.ends_with('\n'));
    auto columns = test::read_csv(csv);
    REQUIRE(columns["t"].size() > 1);
    CHECK_NEAR(std::hypot(columns["x"].back(), columns["v"].back()), 1, 1e-6);
}

} // namespace

TEST_SUITE_BEGIN("faults");

TEST_CASE_FIXTURE(Sandbox, "a full disk damages no existing file and leaves no draft") {
    for (const std::string option :
         {"--out old.csv", "--out old.npy", "--last --save old.xdd", "--last --plot old.svg"}) {
        const std::string name = option.substr(option.size() - 7);
        write(name, "precious");
        // ThreadSanitizer would write to TMPDIR before main.
        CHECK(shell("(ulimit -f 0; TMPDIR=absent xddot -x " + option + " >/dev/null 2>&1)").exit == 1);
        CHECK(read(name) == "precious");
    }
    CHECK(files() == Names{"old.csv", "old.npy", "old.svg", "old.xdd"});
    CHECK_HAS(shell("xddot -x >/dev/full").err, "No space left");
}

TEST_CASE_FIXTURE(Sandbox, "rows that reached a full disk are whole") {
    CHECK(shell("(ulimit -f 201; xddot -x --x0 1 >run.csv)").exit == 1);
    check_whole_rows(read("run.csv"));
}

TEST_CASE_FIXTURE(Sandbox, "bad input damages no existing file") {
    write("old.csv", "precious");
    CHECK(xddot({"-x", "--out", "old.csv", "--plot", "a.gif"}).exit == 2);
    CHECK(read("old.csv") == "precious");
    CHECK(files() == Names{"old.csv"});
}

TEST_CASE_FIXTURE(Sandbox, "a target that cannot be written is reported before an endless run") {
    for (const std::string option : {"--out no/a.csv", "--save no/a.xdd", "--plot no/a.png"})
        CHECK(shell("timeout 30 xddot -x --steps 1e15 --last " + option).exit == 1);
}

TEST_CASE_FIXTURE(Sandbox, "a closed pipe ends the run quietly") {
    const auto run = shell("timeout 30 xddot 0 --steps 1e15 --save a.xdd | head -n 2");
    CHECK(run.out == "t,x,v\n0,0,0\n");
    CHECK(run.err.empty());
    CHECK(files().empty());
}

TEST_CASE_FIXTURE(Sandbox, "a signal keeps the rows so far, and saves the state") {
    for (const std::string signal : {"INT", "TERM", "HUP", "XCPU", "USR1", "USR2", "ALRM"}) {
        CAPTURE(signal);
        // A shell starts a job in the background with SIGINT ignored.
        const auto run = shell(fmt::format("env --default-signal=INT {} --save end.xdd & {}; kill -{} $!; wait $!",
                                           endless_run, await_rows, signal));
        CHECK(run.exit == 130);
        check_whole_rows(read("run.csv"));
        CHECK(xddot::Problem::load(path_of("end.xdd")).resolve().t0 == test::read_csv(read("run.csv"))["t"].back());
        CHECK(files() == Names{"end.xdd", "run.csv"});
    }
}

TEST_CASE_FIXTURE(Sandbox, "a signal that was inherited as ignored stays ignored") {
    for (const std::string signal : {"INT", "HUP"}) {
        // The run ends only once its reader has taken all the rows.
        const auto run = shell(fmt::format("mkfifo rows; trap '' {0}; xddot 2 --dt 1 --steps 3e4 >rows & exec 3<rows; "
                                           "read -r header <&3; kill -{0} $!; tail -n 1 <&3; rm rows; wait $!",
                                           signal));
        CHECK(run.exit == 0);
        CHECK(run.out == "30000,900000000,60000\n");
    }
}

TEST_CASE_FIXTURE(Sandbox, "Ctrl-C ends a shell's loop, and the rows are kept") {
    test::Console console{*this, fmt::format("bash -c 'for turn in 1 2; do echo turn $turn; {}; done'", endless_run)};
    REQUIRE(shell(await_rows).exit == 0);
    console.type("\x03");
    const auto run = console.finish();
    CHECK(run.signal == SIGINT);
    CHECK_LACKS(run.out, "turn 2");
    check_whole_rows(read("run.csv"));
    CHECK(files() == Names{"run.csv"});
}

TEST_CASE_FIXTURE(Sandbox, "a SIGINT from a program gives an exit code, and no death by the signal") {
    test::Console console{*this, "sh -c 'echo $$ >pid; exec " + endless_run + "'"};
    REQUIRE(shell(await_rows + "; kill -INT $(cat pid)").exit == 0);
    const auto run = console.finish();
    CHECK(run.exit == 130);
    CHECK(run.signal == 0);
}

TEST_CASE_FIXTURE(Sandbox, "a signal ends the wait for a problem") {
    CHECK(shell("mkfifo a.xdd; xddot a.xdd & exec 3>a.xdd; kill $!; wait $!").exit == 130);
}

TEST_CASE_FIXTURE(Sandbox, "a file that is not text is refused") {
    write("binary.xdd", std::string{"\x89PNG\r\n\x1a\n\0\0\x81", 11});
    CHECK(xddot({"binary.xdd"}).exit == 2);
}

TEST_CASE_FIXTURE(Sandbox, "a disk that fills up under a plot leaves the old one") {
    for (const std::string name : {"old.png", "old.svg", "old.pdf"}) {
        write(name, "precious");
        CHECK(shell("(ulimit -f 2; xddot -x --x0 1 --steps 5 --dt 0.1 --plot " + name + " >/dev/null 2>&1)").exit == 1);
        CHECK(read(name) == "precious");
    }
    CHECK(files() == Names{"old.pdf", "old.png", "old.svg"});
}

TEST_CASE_FIXTURE(Sandbox, "a signal ends a run whose reader has stalled, and the pipe holds whole rows") {
    const auto run = shell("mkfifo pipe; xddot -x --x0 1 --steps 1e15 --save a.xdd >pipe & exec 3<pipe; "
                           "read -r header <&3; echo \"$header\"; kill $!; wait $!; code=$?; cat <&3; exit $code");
    CHECK(run.exit == 130);
    CHECK(run.out.ends_with('\n'));
    CHECK_LACKS(shell("ls -A").out, ".part");
}

TEST_CASE_FIXTURE(Sandbox, "a signal ends a run that is already waiting for its reader") {
    const auto run = shell("mkfifo pipe; timeout --foreground -s KILL 60 xddot -x --x0 1 --steps 1e15 >pipe & "
                           "exec 3<pipe; read -r header <&3; echo \"$header\"; sleep 1; "
                           "kill $!; wait $!; code=$?; cat <&3; exit $code");
    CHECK(run.exit == 130);
    check_whole_rows(run.out);
}

TEST_CASE_FIXTURE(Sandbox, "a signal ends the program whichever of its readers has stalled") {
    // The pipe is full from the start. Each command first writes `under-way.csv`, so the signal finds its handler.
    const std::string stall = "mkfifo full.svg; exec 3<>full.svg; dd if=/dev/zero of=full.svg oflag=nonblock bs=4096; ";
    write("script", ":out under-way.csv\n-x\n:help\n");
    for (const std::string arguments :
         {"-x --last --out under-way.csv --stats 2>full.svg", "-x --last --out under-way.csv --plot - >full.svg",
          "-x --last --out under-way.csv --plot full.svg", "<script >full.svg"}) {
        CAPTURE(arguments);
        const auto run =
            shell(fmt::format("{}timeout --foreground -s KILL 60 xddot {} & "
                              "until [ -e under-way.csv ]; do sleep 0.01; done; sleep 0.5; kill $!; wait $!",
                              stall, arguments));
        CHECK(run.exit == 130);
        CHECK(read("under-way.csv").ends_with("\n10,0,0\n"));
        CHECK(files() == Names{"full.svg", "script", "under-way.csv"});
        CHECK(shell("rm full.svg under-way.csv").exit == 0);
    }
}

TEST_CASE_FIXTURE(Sandbox, "a signal during a long compilation damages no existing file") {
    std::string ring;
    for (int i = 0; i < 1000; ++i)
        ring += fmt::format("q{0}'' = sin(q{1} - q{0})^3 - vq{0}*abs(vq{0})\n", i, (i + 1) % 1000);
    write("ring.xdd", ring);
    write("old.csv", "precious");
    const auto run = shell("xddot ring.xdd --tol 1e-9 --out old.csv & "
                           "until ls .*.part >/dev/null 2>&1; do sleep 0.01; done; kill $!; wait $!");
    CHECK(run.exit == 130);
    // On a machine that compiles this within the second of grace, the first row takes its place.
    CHECK((read("old.csv") == "precious" || read("old.csv").ends_with(",0\n")));
    CHECK(files() == Names{"old.csv", "ring.xdd"});
}

TEST_CASE_FIXTURE(Sandbox, "an .npy file, whose header is written last, is refused on a pipe") {
    const auto run = shell("mkfifo a.npy; cat a.npy >/dev/null & timeout 30 xddot -x --steps 1e15 --last --out a.npy");
    CHECK(run.exit == 1);
    CHECK_HAS(run.err, "a.npy");
}

TEST_CASE_FIXTURE(Sandbox, "the rows of a sweep are the same whether or not they wait on disk") {
    const std::string sweep = "xddot '-k*x' --x0 1 --sweep k=1:2:3 --steps 1e5 --every 1";
    CHECK(shell("TMPDIR=. " + sweep + " --out spooled.npy; TMPDIR=absent " + sweep + " --out held.npy").exit == 0);
    CHECK(shell("cmp spooled.npy held.npy").exit == 0);
    CHECK(files() == Names{"held.npy", "spooled.npy"});
    const auto full = shell("ulimit -f 100; " + sweep + " >/dev/null");
    CHECK(full.exit == 1);
    CHECK_HAS(full.err, "TMPDIR");
}

TEST_CASE_FIXTURE(Sandbox, "a run with a million rows asked for can be saved, and opens again") {
    CHECK(xddot({"2", "--dt", "1", "--at", "0:1:1000001", "--save", "a.xdd", "--out", "a.npy"}).exit == 0);
    CHECK(xddot::Problem::load(path_of("a.xdd")).resolve().at.size() == 1'000'001);
}

TEST_SUITE_END();
