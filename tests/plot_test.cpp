#include "process.hpp"
#include "support.hpp"

#include <algorithm>
#include <sstream>

using test::Console;
using test::Sandbox;

namespace {

long widest_line(const std::string& text) {
    long widest = 0;
    std::istringstream lines{text};
    for (std::string line; std::getline(lines, line);)
        widest = std::max(widest,
                          std::ranges::count_if(line, [](char byte) { return (byte & 0xC0) != 0x80 && byte != '\r'; }));
    return widest;
}

constexpr const char* braille_lead = "\xE2\xA0";

} // namespace

TEST_SUITE_BEGIN("plot");

TEST_CASE_FIXTURE(Sandbox, "a terminal gets a plot and a summary in place of CSV") {
    const auto run = Console{*this, "xddot '-v - x^3' --x0 10 --until 3"}.finish();
    CHECK(run.exit == 0);
    CHECK_HAS(run.out, braille_lead);
    CHECK_HAS(run.out, "\x1b[");
    CHECK_HAS(run.out, "closed-form update, 3000 steps");
    CHECK_HAS(run.out, "x = -3.489442177");
    CHECK_HAS(run.out, "taken as 0: v(0)");
    CHECK_HAS(run.out, "error estimate: ");
    CHECK_LACKS(run.out, "trust");
}

TEST_CASE_FIXTURE(Sandbox, "a step that is too large gets a warning") {
    CHECK_HAS(Console(*this, "xddot -x --x0 1 --dt 1").finish().out, "too large to trust");
}

TEST_CASE_FIXTURE(Sandbox, "NO_COLOR, a narrow terminal and one without UTF-8 are honoured") {
    const auto run = Console{*this, "env NO_COLOR=1 LANG=C xddot -x --x0 1", 40}.finish();
    CHECK(std::ranges::all_of(run.out, [](char c) { return c >= ' ' || c == '\r' || c == '\n'; }));
    CHECK_HAS(run.out, "**");
    CHECK(widest_line(run.out) <= 40);
    CHECK(widest_line(run.out) >= 38);
}

TEST_CASE_FIXTURE(Sandbox, "a long run shows its progress") {
    Console console{*this, "xddot -x --steps 1e14"};
    CHECK_HAS(console.read_until(" left"), "0%");
    console.type("\x03");
    CHECK(console.finish().exit == 130);
}

TEST_CASE_FIXTURE(Sandbox, "a peak of one step in five million is drawn") {
    const auto run = xddot({"0; spike = abs(t - 1234.567) < 0.0004 ? 800 : 0", "--until", "5000", "--last", "--axes",
                            "t,spike", "--plot", "-"});
    const std::size_t top = run.out.find("800 ┤");
    REQUIRE(top != std::string::npos);
    CHECK(run.out.find('\xE2', top + 7) < run.out.find('\n', top));
}

TEST_CASE_FIXTURE(Sandbox, "an adaptive run is drawn as a smooth curve") {
    REQUIRE(xddot({"-x", "--x0", "1", "--tol", "1e-6", "--plot", "a.svg"}).exit == 0);
    CHECK(std::ranges::count(read("a.svg"), 'L') > 500);
}

TEST_CASE_FIXTURE(Sandbox, "each format is drawn, and names and text stay text") {
    const std::string odd = "it's `touch ran` \"$HOME\" |x";
    for (const auto& [extension, start] : {std::pair{".png", "\x89PNG"}, {".pdf", "%PDF"}, {".svg", "<?xml"}}) {
        CHECK(xddot({"q_1\" = -k_2*q_1^3; k_2 = 1; q_1(0) = 1", "--last", "--plot", odd + extension}).exit == 0);
        CHECK(read(odd + extension).starts_with(start));
    }
    CHECK_HAS(read(odd + ".svg"), "q_1\" = -k_2*q_1^3");
    CHECK(files().size() == 3);
}

TEST_CASE_FIXTURE(Sandbox, "a missing gnuplot is named") {
    const auto run = shell("program=$(command -v xddot); PATH=/nowhere \"$program\" -x --plot a.png");
    CHECK(run.exit == 1);
    CHECK_HAS(run.err, "gnuplot-nox");
}

TEST_SUITE_END();
