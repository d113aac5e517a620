#include "process.hpp"
#include "support.hpp"

#include <fmt/format.h>

#include <thread>

using test::Console;
using test::Sandbox;

namespace {

struct Repl : Sandbox {
    Console console{*this, "env NO_COLOR=1 xddot"};
    std::string banner = console.read_until("xddot> ");
};

} // namespace

TEST_SUITE_BEGIN("repl");

TEST_CASE_FIXTURE(Repl, "it waits for what is missing, then solves; a parameter compiles nothing") {
    CHECK_HAS(banner, ":reset");
    CHECK_HAS(console.enter("ẍ = −k·x"), "waiting for k");
    const std::string first = console.enter("k = 1; x(0) = 1; :until pi");
    CHECK_HAS(first, "explicit update");
    CHECK_HAS(first, "compiled in");
    CHECK_HAS(first, "┤");
    CHECK_HAS(first, "x = -1");
    const std::string second = console.enter("k = 4");
    CHECK_HAS(second, "x = 1");
    CHECK_LACKS(second, "compiled in");
    console.type("\x04");
    CHECK(console.finish().exit == 0);
}

TEST_CASE_FIXTURE(Repl, "no mistake loses the problem") {
    console.enter("-x");
    for (const char* mistake :
         {"-sin(x", "x = 1", ":dt 0", ":frobnicate", ":load absent.xdd", ":x0 1,2", ":plot a.gif", ":axes x,xv"})
        CHECK_HAS(console.enter(mistake), "error:");
    CHECK(console.enter(":show") == "-x\r\nxddot> ");
}

TEST_CASE_FIXTURE(Repl, "first-order states are typed a line at a time, and a slip changes nothing") {
    CHECK_HAS(console.enter("L*i' + R*i = V; :until 40"), "waiting for L, R, V");
    CHECK_HAS(console.enter("L = 1; R = 2; V = 6"), "i = 3");
    CHECK_HAS(console.enter("x'' = i - x - 2*v"), "x = 3");
    const std::string problem = console.enter(":show");
    for (const char* mistake : {"x' = 1", "i'(0) = 1", "i'*i' = 1", "x'' = |v", "x'' = \\frac{x}", "when i > 1: t = 0"})
        CHECK_HAS(console.enter(mistake), '^');
    CHECK(console.enter(":show") == problem);
    CHECK_HAS(console.enter("i' = 4 - i"), "i = 4");
}

TEST_CASE_FIXTURE(Repl, "undo, reset, auto and examples") {
    console.enter("-x");
    CHECK_HAS(console.enter("y'' = 1"), ":reset");
    console.enter(":auto off");
    CHECK_LACKS(console.enter(":undo"), "update");
    CHECK_HAS(console.enter(":run"), "t = 10  x = 0  v = 0");
    console.enter(":reset");
    CHECK_HAS(console.enter(":show"), "no problem yet");
    console.enter(":examples dry-friction");
    CHECK_HAS(console.enter(":explain"), "update: newton");
}

TEST_CASE_FIXTURE(Repl, "Ctrl-C stops a run, or drops a line, and returns to the prompt") {
    console.type("-x; :steps 1e14\r");
    console.read_until(" left");
    console.type("\x03");
    CHECK_HAS(console.read_until("xddot> "), "interrupted at t =");
    console.type("half a li");
    console.read_until("a li");
    console.type("\x03");
    console.read_until("xddot> ");
    CHECK_HAS(console.enter(":steps 5"), "5 steps");
}

TEST_CASE_FIXTURE(Repl, "Ctrl-C is obeyed while earlier keys are still being read") {
    // The terminal discards those keys, and about once in a hundred times does so just before the next is read.
    for (int round = 0; round < 2000; ++round) {
        console.type(std::string(50, 'a'));
        console.read_until("a");
        console.type("\x03");
        console.read_until("xddot> ");
    }
    CHECK_HAS(console.enter("2; :until 3"), "x = 9");
}

TEST_CASE_FIXTURE(Repl, "Ctrl-C does not wait for the compiler") {
    std::string text = ":dt 0.001\n";
    for (int i = 0; i < 1000; ++i) text += fmt::format("q{0}'' = -vq{0}*abs(vq{0}) - q{0}\n", i);
    write("slow.xdd", text);
    console.type(":load slow.xdd\r");
    console.read_until("slow.xdd\r");
    // Compiling takes seconds, and only then would the run itself see the signal.
    std::this_thread::sleep_for(std::chrono::milliseconds{300});
    console.type("\x03");
    CHECK_HAS(console.read_until("xddot> "), "interrupted at t = 0\r");
    console.enter(":reset");
    CHECK_HAS(console.enter("2; :until 3"), "x = 9");
    console.type(":quit\r");
    CHECK(console.finish().exit == 0);
}

TEST_CASE_FIXTURE(Repl, "tab completes commands, functions and the user's names") {
    console.enter("stiffness = 2");
    for (const auto& [typed, whole] :
         {std::pair{":exa", "mples"}, {"-stif", "fness"}, {"1 + hyp", "ot"}, {":examples van", "-der-pol"}}) {
        console.type(typed + std::string{"\t"});
        CHECK_HAS(console.read_until(whole), typed);
        console.type("\x03");
        console.read_until("xddot> ");
    }
}

TEST_CASE_FIXTURE(Repl, "a paste of several lines is solved as a whole") {
    console.type("x'' =\t-k*x\rk = 4\rx(0) = 2\r:until pi\r");
    CHECK_HAS(console.read_until("t = 3.141592654"), "update");
    CHECK_HAS(console.read_until("xddot> "), "x = 2");
}

TEST_CASE_FIXTURE(Repl, "history lasts across runs") {
    console.enter("ω = 12345");
    console.type(":quit\r");
    console.finish();
    Console again{*this, "xddot"};
    again.read_until("xddot> ");
    again.type("\x1b[A\x1b[A\r:show\r");
    again.read_until(":show");
    CHECK_HAS(again.read_until("12345"), "ω = ");
    CHECK_FALSE(read("../.local/state/xddot/history").empty());
}

TEST_CASE_FIXTURE(Sandbox, "a script has no prompts, goes on after an error, and exits with its code") {
    const auto run = xddot({}, ":auto off\r\n2\r\n2 +* 3\r\n:until 1; :dt 0.5; :run\r\n:out 'a b.csv'\n:save a.xdd");
    CHECK(run.exit == 2);
    CHECK_HAS(run.err, "2 +* 3");
    CHECK_HAS(run.out, "t = 1  x = 1  v = 2");
    CHECK_LACKS(run.out, "xddot>");
    CHECK(read("a b.csv") == "t,x,v\n0,0,0\n0.5,0.25,1\n1,1,2\n");
    CHECK_HAS(xddot({}, ":load a.xdd").out, "t = 2  x = 4  v = 4");
    CHECK(xddot({}, "-k*x").exit == 2);
}

TEST_CASE_FIXTURE(Repl, "two at once keep each other's history") {
    Console other{*this, "xddot"};
    other.read_until("xddot> ");
    other.enter("first = 1");
    console.enter("second = 2");
    CHECK_HAS(read("../.local/state/xddot/history"), "first");
    CHECK_HAS(read("../.local/state/xddot/history"), "second");
}

TEST_CASE_FIXTURE(Repl, "a byte that is not UTF-8 is refused, and takes nothing after it along") {
    const std::string answer = console.enter("k = 1\xE9"
                                             "23");
    CHECK_HAS(answer, "error:");
    CHECK_HAS(answer, "23");
}

TEST_CASE_FIXTURE(Sandbox, "Ctrl-Z suspends it, and the line goes on afterwards") {
    Console shell{*this, "env PS1='shell$ ' NO_COLOR=1 bash --norc"};
    shell.read_until("shell$ ");
    shell.type("xddot\r");
    shell.read_until("xddot> ");
    shell.type("2; :unt");
    shell.read_until(":unt");
    shell.type("\x1a");
    CHECK_HAS(shell.read_until("shell$ "), "Stopped");
    shell.type("fg\r");
    shell.read_until("2; :unt");
    CHECK_HAS(shell.enter("il 3"), "x = 9");
}

TEST_CASE_FIXTURE(Sandbox, "with its output redirected, it reads the terminal as a script") {
    Console console{*this, "xddot >log"};
    console.type("2; :dt 1; :until 3\r\x04");
    CHECK(console.finish().exit == 0);
    CHECK_HAS(read("log"), "x = 9");
    CHECK_LACKS(read("log"), "xddot>");
}

TEST_CASE_FIXTURE(Repl, "the usual keys move by words, and a key that is not bound types nothing") {
    console.enter(":auto off");
    const auto typed = [&](const std::string& keys) {
        console.enter(":reset");
        console.enter(keys);
        return console.enter(":show");
    };
    for (const auto& [left, right] : test::Pairs{{"\x1b[1;5D", "\x1b[1;5C"},
                                                 {"\x1b[1;3D", "\x1b[1;3C"},
                                                 {"\x1bOd", "\x1bOc"},
                                                 {"\x1b\x1b[D", "\x1b\x1b[C"}})
        CHECK(typed(fmt::format("k = 11 + 22{0}3{0}{0}{1}4", left, right)) == "k = 114 + 322\r\nxddot> ");
    CHECK(typed("= 1 + 23\x17"
                "4\x1b[1~k \x1b[4~5") == "k = 1 + 45\r\nxddot> ");
    for (const std::string key : {"\x1b[15~", "\x1b[5~", "\x1b[1;2A", "\x1bOP", "\x1b[Z", "\x1b[[B", "\x1b[200~",
                                  "\x1b[97;6u", "\x1b[2$", "\x1bz", "\x1bé", "\x1b\x1b[A"})
        CHECK_MESSAGE(typed("k = 1" + key + "2") == "k = 12\r\nxddot> ", key.substr(1));
}

TEST_CASE_FIXTURE(Sandbox, "Tab survives a choice of editor in .editrc, whose own keys win") {
    for (const auto& [settings, keys] : test::Pairs{{"bind -v\n", "k = 1\x1b[1;5D2"},
                                                    {"bind -v\n", "= 12\x1b"
                                                                  "0ik "},
                                                    {"bind -e\n", "k = 2\x1b[1;5D1"},
                                                    {"bind '\\e[15~' ed-prev-char\n", "k = 2\x1b[15~1"},
                                                    {"bind '\\e[1;5D' ed-move-to-beg\n", "= 12\x1b[1;5Dk "}}) {
        CAPTURE(settings);
        write("../.editrc", settings);
        Console console{*this, "xddot"};
        console.read_until("xddot> ");
        console.enter(keys);
        CHECK(console.enter(":sho\t") == "k = 12\r\nxddot> ");
    }
}

TEST_SUITE_END();
