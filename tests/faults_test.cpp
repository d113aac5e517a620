#include "process.hpp"
#include "support.hpp"

using test::Names;
using test::Sandbox;

namespace {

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
        CHECK(shell("(ulimit -f 0; xddot -x " + option + " >/dev/null 2>&1)").exit == 1);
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

TEST_CASE_FIXTURE(Sandbox, "a signal keeps the rows so far") {
    for (const std::string signal : {"INT", "TERM"}) {
        // The draft has content once the run is under way.
        const auto run = shell("xddot -x --x0 1 --steps 1e15 --every 1e5 --out run.csv & "
                               "until [ \"$(cat .*.part 2>/dev/null | wc -l)\" -gt 3 ]; do sleep 0.01; done; kill -" +
                               signal + " $!; wait $!");
        CHECK(run.exit == 130);
        check_whole_rows(read("run.csv"));
    }
}

TEST_CASE_FIXTURE(Sandbox, "a file past the limit, or one that is not text, is refused") {
    CHECK_HAS(shell("head -c 10000001 /dev/zero | tr '\\0' '#' >big.xdd; xddot big.xdd").err, "10 MB");
    write("binary.xdd", std::string{"\x89PNG\r\n\x1a\n\0\0\x81", 11});
    CHECK(xddot({"binary.xdd"}).exit == 2);
}

TEST_SUITE_END();
