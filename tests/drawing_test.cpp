#include "process.hpp"
#include "support.hpp"

#include <algorithm>

using test::Sandbox;
using xddot::Solver;

namespace {

const std::string whirl = "θ'' = 0; θ'(0) = 1; r = 2*[cos(θ), sin(θ)]; :until 4";

/// Each has a graphic control block of its own.
std::size_t frames_of(const std::string& gif) {
    std::size_t count = 0;
    for (std::size_t at = 0; (at = gif.find("\x21\xF9\x04", at)) != std::string::npos; ++at)
        if (gif.at(at + 4) == 4 && gif.at(at + 5) == 0) ++count;
    return count;
}

} // namespace

TEST_SUITE_BEGIN("drawing");

TEST_CASE("a drawing has its points at even times, whatever the rows and the method") {
    for (const xddot::Options& options :
         {xddot::Options{.draw = {"[0, 0], r"}}, {.tol = 1e-10, .last = true, .draw = {"0, r"}}}) {
        const xddot::Drawing drawing = Solver{whirl}.drawing(options, 4);
        REQUIRE(drawing.times.size() == 4 * xddot::Drawing::times_per_frame * xddot::Drawing::frames_per_second + 1);
        const xddot::Drawing::Line& line = drawing.lines.at(0);
        CHECK((!line.at(0).moves && line.at(1).moves && !drawing.is_spatial));
        CHECK_NEAR(line[1].x.at(500), 2 * std::cos(1), 1e-9);
        CHECK_NEAR(line[1].y.back(), 2 * std::sin(4), 1e-9);
    }
}

TEST_CASE("with nothing to draw, the bodies are drawn; and space has z up") {
    CHECK(Solver{"a'' = 0; b'' = 0; a(0) = [1, 0]; b(0) = [0, 1]"}.drawing({}, 1).lines.size() == 2);
    const xddot::Drawing rising = Solver{"x'' = 0; y'' = 0; z'' = 2"}.drawing({}, 1);
    CHECK((rising.is_spatial && rising.lines.at(0).at(0).x.back() == 0));
    CHECK_NEAR(rising.lines[0][0].y.back(), 1, 0.06);
}

TEST_CASE_FIXTURE(Sandbox, "a GIF has 25 frames to the second, and the still formats show the drawing") {
    REQUIRE(xddot({whirl, "--draw", "[0, 0], r", "--draw", "-r", "--plot", "a.gif"}).exit == 0);
    CHECK(read("a.gif").starts_with("GIF89a"));
    CHECK(frames_of(read("a.gif")) == 101);
    REQUIRE(xddot({whirl, "--draw", "[0, 0], r", "--plot", "a.svg"}).exit == 0);
    CHECK_HAS(read("a.svg"), "(palest) to t = 4.00");
    REQUIRE(xddot({whirl, "--draw", "r", "--axes", "t,θ", "--plot", "b.svg"}).exit == 0);
    CHECK_LACKS(read("b.svg"), "palest");
}

TEST_CASE_FIXTURE(Sandbox, "a run that stops or fails is animated up to there") {
    CHECK(xddot({"r'' = [0, -2]; r(0) = [0, 1]; when r.y < 0: stop", "--plot", "a.gif"}).exit == 0);
    CHECK(xddot({"x'' = sqrt(1 - t); y'' = 1", "--dt", "0.01", "--plot", "b.gif"}).exit == 3);
    for (const char* name : {"a.gif", "b.gif"}) CHECK(frames_of(read(name)) >= 100);
}

TEST_CASE_FIXTURE(Sandbox, "the terminal shows the mechanism, and a saved file keeps each line") {
    const test::Outcome run = xddot({}, whirl + "\n:draw [0, 0], r\n:draw -r\n:plot\n:save kept.xdd");
    CHECK_HAS(run.out, "t = 4.00");
    CHECK_HAS(read("kept.xdd"), "format 2");
    CHECK_HAS(read("kept.xdd"), ":draw [0, 0], r\n:draw -r\n");
}

TEST_CASE_FIXTURE(Sandbox, "a drawing that cannot be made is refused before the run") {
    for (const auto& one :
         std::vector<std::pair<test::Names, std::string>>{{{"--draw", "θ"}, "a point is a vector"},
                                                          {{"--draw", "q"}, "unknown name 'q'"},
                                                          {{"--draw", "r,"}, "each side"},
                                                          {{}, "nothing to animate"},
                                                          {{"--draw", "r", "--sweep", "θ(0)=0,1"}, "one run"}}) {
        test::Names arguments{whirl, "--plot", "a.gif"};
        arguments.insert(arguments.end(), one.first.begin(), one.first.end());
        const test::Outcome run = xddot(arguments);
        CHECK(run.exit == 2);
        CHECK_HAS(run.err, one.second);
        CHECK(files().empty());
    }
}

TEST_SUITE_END();
