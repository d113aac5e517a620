#include "process.hpp"
#include "reference.hpp"
#include "support.hpp"

#include <fmt/format.h>

#include <fstream>
#include <thread>

using test::Numbers;
using test::Sandbox;
using xddot::Solver;

namespace {

/// In the format, {0} counts from 0, {1} is one more, and {2} is one more in a ring.
std::string numbered_lines(int count, const char* format) {
    std::string text;
    for (int i = 0; i < count; ++i) text += fmt::format(fmt::runtime(format), i, i + 1, (i + 1) % count) + "\n";
    return text;
}

std::string nested(std::size_t depth) {
    return std::string(depth, '(') + "x" + std::string(depth, ')');
}

long resident_pages() {
    long size = 0;
    long resident = 0;
    std::ifstream{"/proc/self/statm"} >> size >> resident;
    return resident;
}

} // namespace

TEST_SUITE_BEGIN("scale");

TEST_CASE("a problem at a limit is accepted") {
    CHECK(test::refusal(nested(200)).empty());
    CHECK(test::refusal("0." + std::string(19'998, '1')).empty());
    CHECK(test::refusal(numbered_lines(1000, "q{0}'' = -q{2}")).empty());
    CHECK(test::refusal(numbered_lines(64, "q{0}'' = -q{2}'")).empty());
    CHECK(test::refusal("-k*x; k = 1; :sweep k=0:1:1e9").empty());
}

TEST_CASE_FIXTURE(Sandbox, "a problem past a limit is refused within 4 GB") {
    const std::string cap = test::is_sanitized ? "" : "ulimit -v 4000000; ";
    const std::vector<std::pair<std::string, std::string>> problems{
        {"20,000", "0." + std::string(19'999, '1')},
        {"200 levels", nested(201)},
        {"1,000 coordinates", numbered_lines(1001, "q{0}'' = -q{2}")},
        {"limit is 64", numbered_lines(65, "q{0}'' = -q{2}'")},
        {"limit is 64", numbered_lines(65, "3*q{0}'' + q{2}'' = 1")},
        {"1,000,000", numbered_lines(40, "f{1}(u) = f{0}(f{0}(u))") + "f0(u) = sin(u); x'' = f40(x)"},
        {"1,000,000", numbered_lines(40, "f{1}(u) = f{0}(u + 1)*f{0}(2*u)") + "f0(u) = sin(u); x'' = f40(x)"},
        {"10 MB", std::string(10'000'001, '#')}, // NOLINT(bugprone-string-constructor)
        {"1e9", "-k*x + c; :sweep k=0:1:1e5; :sweep c=0:1:10001"},
        {"2^53", "-x; :dt 1e-30"},
        {"2^53", "-x; :steps 1e16"},
    };
    for (const auto& [limit, text] : problems) {
        write("big.xdd", text);
        const auto run = shell(cap + "xddot big.xdd");
        CHECK(run.exit == 2);
        CHECK_HAS(run.err, limit);
    }
}

TEST_CASE("too many rows for memory are refused") {
    CHECK_HAS(test::refusal_of([] { std::ignore = Solver{"-x"}.solve({.until = 1e12}); }), "every");
}

TEST_CASE_FIXTURE(Sandbox, "ten times the rows take no more memory" * doctest::skip(test::is_sanitized)) {
    // Holding the extra rows would take 86 MB or more.
    for (const std::string output : {">/dev/null", "--out a.npy", "--plot -", "--sweep k=1:2:2 >/dev/null"}) {
        CAPTURE(output);
        const std::string command = "xddot '-k*x; k = 1' --x0 1 --every 1 " + output;
        const auto few = shell(command + " --steps 4e5");
        const auto many = shell(command + " --steps 4e6");
        CHECK(many.exit == 0);
        CHECK(many.peak_kilobytes < few.peak_kilobytes + 10'000);
    }
}

TEST_CASE("memory levels off over 5,000 redefinitions" * doctest::skip(test::is_sanitized)) {
    Solver solver{"0"};
    long settled = 0;
    for (int i = 1; i <= 5000; ++i) {
        solver.set_problem(solver.problem().with(std::to_string(i)));
        REQUIRE(solver.stream({.dt = 1, .steps = 1}, {}).state[1] == i);
        if (i == 500) settled = resident_pages();
    }
    CHECK(resident_pages() - settled < 450); // Each kernel takes at least a page.
}

TEST_CASE("many threads share one solver, and make their own") {
    const Solver shared{"-k*x; k = 1; x(0) = 1; :until 1; :last"};
    std::vector<Numbers> ends(8);
    {
        std::vector<std::jthread> threads;
        threads.reserve(ends.size());
        for (Numbers& end : ends)
            threads.emplace_back([&] {
                Solver copy = shared;
                copy.set("k", 4);
                end = {shared.solve({.tol = 1e-12})["x"].back(), copy.solve({.order = 6})["x"].back(),
                       shared.solve({.order = 4, .sweep = {{.name = "k", .values = {4, 9}}}, .threads = 2})["x"].back(),
                       Solver{"-v^2"}.solve({.v0 = {1}, .until = 1, .tol = 1e-12})["x"].back(),
                       xddot::Function{xddot::parse("sin(u)").derivative("u"), {"u"}}({4})};
            });
    }
    for (const Numbers& end : ends)
        CHECK(test::distance(end, {std::cos(1), std::cos(2), std::cos(3), std::log(2), std::cos(4)}) < 1e-10);
}

TEST_CASE("a system too large to optimise gives the same motion") {
    // The slowest mode of a chain with fixed ends.
    constexpr int count = 600;
    const double phase = std::acos(-1) / (count + 1);
    std::string text = fmt::format("k = {}; q0 = 0; q{} = 0\n", 1 / (2 - 2 * std::cos(phase)), count + 1);
    for (int i = 1; i <= count; ++i)
        text += fmt::format("q{0}'' = k*(q{1} - 2*q{0} + q{2}); q{0}(0) = {3}\n", i, i - 1, i + 1, std::sin(i * phase));
    CHECK_NEAR(test::end_of(text, {.until = 1})[299], std::cos(1) * std::sin(300 * phase), 1e-6);
}

TEST_CASE_FIXTURE(Sandbox, "a kernel may need more stack than its thread has") {
    // Two shapes in turn, so that they do not become a loop.
    write("wide.xdd", numbered_lines(300, "q{0}'' = -k*q{0}; p{0}'' = q{0} - p{0}; q{0}(0) = 1") + "k = 1");
    const auto run = shell("ulimit -s 300; xddot wide.xdd --tol 1e-10 --until 1 --last");
    REQUIRE(run.exit == 0);
    CHECK_NEAR(test::read_csv(run.out)["q299"].at(0), std::cos(1), 1e-9);
}

TEST_CASE("a run can be cancelled while it is compiled, and the solver serves again") {
    const Solver solver{numbered_lines(300, "q{0}'' = -vq{0}*abs(vq{0}); vq{0}(0) = 1") + ":dt 0.001; :until 1"};
    const auto cancel = [](const xddot::Progress&) { return false; };
    CHECK(solver.explain(xddot::Listing::assembly, {}, cancel).empty());
    const xddot::Report cancelled = solver.stream({}, {}, cancel);
    CHECK(cancelled.status == xddot::Status::cancelled);
    CHECK(cancelled.run_seconds == 0);
    CHECK(cancelled.state.back() == 1);
    CHECK_NEAR(solver.stream({}, {}, [](const xddot::Progress&) { return true; }).state.front(), std::log(2), 1e-6);
}

TEST_CASE("a function can be cancelled while it is compiled") {
    std::string sum = "0";
    for (int i = 1; i <= 1500; ++i) sum += fmt::format("+sin({}*x)", i);
    CHECK_THROWS_WITH(xddot::Function(xddot::parse(sum), {"x"}, [](const xddot::Progress&) { return false; }),
                      "compiling the function was cancelled");
}

TEST_CASE("many Newton blocks give the motion of one") {
    const Numbers end = test::end_of(numbered_lines(150, "q{0}'' = 1 - vq{0}*abs(vq{0})"), {.until = 1});
    CHECK_NEAR(end.front(), std::log(std::cosh(1)), 1e-6);
    CHECK_NEAR(end.back(), std::tanh(1), 1e-6);
}

TEST_CASE("a wave runs into a chain at rest whose forces have kinks") {
    constexpr std::size_t count = 24;
    using Force = long double (*)(long double);
    const Force none = [](long double) { return 0.0L; };
    const Force linear = [](long double d) { return d; };
    const Force hertz = [](long double d) { return d > 0 ? d * std::sqrt(d) : 0; };
    const Force drag = [](long double u) { return u * std::abs(u); };
    struct Chain {
        const char* text;
        Force push;
        Force brake;
    };
    for (const Chain& chain : {Chain{"push(d) = max(d, 0)^1.5; brake(u) = 0", hertz, none},
                               Chain{"push(d) = d > 0 ? d^1.5 : 0; brake(u) = 0", hertz, none},
                               Chain{"push(d) = d; brake(u) = u*abs(u)", linear, drag},
                               Chain{"push(d) = d; brake(u) = sign(u)*u^2", linear, drag}}) {
        CAPTURE(chain.text);
        std::string text = fmt::format("{}; q0 = 0; q{} = 0; vq1(0) = 1\n", chain.text, count + 1);
        for (std::size_t i = 1; i <= count; ++i)
            text += fmt::format("q{0}'' = push(q{1} - q{0}) - push(q{0} - q{2}) - brake(vq{0})\n", i, i - 1, i + 1);
        const auto accelerations = [&](long double, const test::Wide& state) {
            test::Wide a(count);
            for (std::size_t i = 0; i < count; ++i)
                a[i] = chain.push((i > 0 ? state[i - 1] : 0) - state[i]) -
                       chain.push(state[i] - (i + 1 < count ? state[i + 1] : 0)) - chain.brake(state[count + i]);
            return a;
        };
        test::Wide start(2 * count);
        start[count] = 1;
        CHECK(test::distance(test::end_of(text, {.until = 5, .tol = 1e-10}),
                             test::runge_kutta(accelerations, start, 5, 5000)) < 1e-7);
    }
}

TEST_SUITE_END();
