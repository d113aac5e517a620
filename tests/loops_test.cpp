// Families that stay loops: every method and solve, against closed forms and against the same equations written out.
#include "process.hpp"
#include "support.hpp"

#include <fmt/format.h>

#include <numbers>

using std::numbers::pi;
using test::Numbers;

TEST_SUITE_BEGIN("loops");

namespace {

constexpr int masses = 101;
constexpr double mode_angle = 40 * pi / (masses + 1);
const double mode_stiffness = 2 - 2 * std::cos(mode_angle);
const std::string held_chain =
    fmt::format("; q[0] = 0; q[N+1] = 0; q[i](0) = sin(40pi*i/(N + 1)) for i = 1..N; N = {}; :until 1", masses);

/// The state of that chain, where its mode has these amplitudes.
Numbers in_mode(const Numbers& amplitudes) {
    Numbers state;
    for (const double amplitude : amplitudes)
        for (int i = 1; i <= masses; ++i) state.push_back(amplitude * std::sin(i * mode_angle));
    return state;
}

/// x and v at t = 1, for x'' + 2*damping*x' + stiffness*x = 0 from x = 1.
Numbers damped_mode(double damping, double stiffness) {
    const double frequency = std::sqrt(stiffness - damping * damping);
    const double decay = std::exp(-damping);
    return {decay * (std::cos(frequency) + damping / frequency * std::sin(frequency)),
            -decay * stiffness / frequency * std::sin(frequency)};
}

/// A term of a ring's equation. In it, A and B are other elements, S is the element itself, and I its index.
std::string with_elements(std::string_view term, const std::function<std::string(char)>& text_of) {
    std::string text;
    for (const char c : term) text += c == 'A' || c == 'B' || c == 'S' || c == 'I' ? text_of(c) : std::string(1, c);
    return text;
}

/// A random ring as a family, and with a name for each element.
std::pair<std::string, std::string> random_ring(test::Dice& dice) {
    const int size = dice.whole(34, 45);
    const bool is_first_order = dice.whole(0, 2) == 0;
    test::Names terms{"(A - S)",     "sin(A - B)",      "(A - S)^3", "S/(2 + A^2)", "cos(I*t)",
                      "exp(-S^2)*B", "(I > 9 ? A : B)", "tanh(B)/I", "hypot(1, A)"};
    if (!is_first_order)
        terms.insert(terms.end(), {"(-S')", "(A' - S')", "(-S'^3)", "sin(B')*A", "(-(1 + S^2)*S')", "A''/2"});
    std::string force = "-S";
    for (int count = dice.whole(1, 3); count > 0; --count)
        force += fmt::format(" + {:.2f}*{}", dice.between(0.1, 0.6),
                             terms.at(static_cast<std::size_t>(dice.whole(0, static_cast<int>(terms.size()) - 1))));
    const std::string equation = (is_first_order ? "S' = " : "S'' = ") + force;
    const int shift = dice.whole(-3, 3);
    const int stride = dice.whole(-1, 2);
    const int apart = dice.whole(0, size - 1);
    const auto in_family = [&](char c) {
        return c == 'I'   ? "i"
               : c == 'S' ? "q[i]"
                          : fmt::format("q[mod({}*i + {}, {})]", c == 'A' ? 1 : stride, c == 'A' ? shift : 5, size);
    };
    std::string family =
        fmt::format("{} for i = 0..{}; q[i](0) = sin(3i) for i = 0..{}; q[{}]{} = 0.3",
                    with_elements(equation, [&](char c) { return c == 'I' ? "(i + 1)" : in_family(c); }), size - 1,
                    size - 1, apart, is_first_order ? "'" : "''");
    std::string written;
    for (int i = 0; i < size; ++i) {
        const auto by_name = [&](char c) {
            const int other = c == 'S' ? i : c == 'A' ? i + shift : stride * i + 5;
            return c == 'I' ? fmt::format("({})", i + 1) : fmt::format("q{}", (other % size + size) % size);
        };
        written += fmt::format("{}; q{}(0) = sin({})\n",
                               with_elements(i != apart       ? equation
                                             : is_first_order ? "S' = 0.3"
                                                              : "S'' = 0.3",
                                             by_name),
                               i, 3 * i);
    }
    return {family, written};
}

} // namespace

TEST_CASE("every method serves a chain, its dampers and its masses") {
    const std::string springs = "q[i+1] - 2q[i] + q[i-1]";
    const std::string dampers = "0.2*(q[i+1]' - 2q[i]' + q[i-1]')";
    test::check_end(fmt::format("q[i]'' = {} for i = 1..N{}", springs, held_chain),
                    in_mode(damped_mode(0, mode_stiffness)));
    test::check_end(fmt::format("q[i]'' = {} - 0.4q[i]' for i = 1..N{}", springs, held_chain),
                    in_mode(damped_mode(0.2, mode_stiffness)));
    test::check_end(fmt::format("q[i]'' = {} + {} for i = 1..N{}", springs, dampers, held_chain),
                    in_mode(damped_mode(0.1 * mode_stiffness, mode_stiffness)));
    const double mass = 1 - mode_stiffness / 6;
    test::check_end(
        fmt::format("(q[i-1]'' + 4q[i]'' + q[i+1]'')/6 = {} + {} for i = 1..N{}", springs, dampers, held_chain),
        in_mode(damped_mode(0.1 * mode_stiffness / mass, mode_stiffness / mass)));
    test::check_end(fmt::format("q[i]' = {} for i = 1..N{}", springs, held_chain),
                    in_mode({std::exp(-mode_stiffness)}));
}

TEST_CASE("linearity in the velocities is seen through loops") {
    using xddot::Update;
    const auto update_of = [](const char* force) {
        return xddot::Solver{fmt::format("q[i]'' = {} for i = 1..N{}", force, held_chain)}.update();
    };
    CHECK(update_of("sum(sin(q[j]) for j = 1..N)") == Update::explicit_);
    CHECK(update_of("-q[i+1]^2*q[i]'") == Update::closed_form);
    CHECK(update_of("sum(q[j]' for j = max(i - 6, 0)..min(i + 6, N))") == Update::closed_form);
    CHECK(update_of("q[i+1]'*q[i]'") == Update::newton);
    CHECK(update_of("-sum(q[j]' for j = 1..N)") == Update::newton);
}

TEST_CASE("Newton's method, element by element and with dense ties") {
    Numbers exact;
    for (int i = 1; i <= 50; ++i) exact.push_back(i / (50.0 + i));
    test::check_end("q[i]' = -q[i]^2 for i = 1..50; q[i](0) = i/50 for i = 1..50; :until 1", exact);
    for (int i = 1; i <= 50; ++i) exact[static_cast<std::size_t>(i - 1)] = 0.51 + (i / 50.0 - 0.51) / std::numbers::e;
    test::check_end("q[i]' = sum(q[j] - q[i] for j = 1..50)/50 for i = 1..50; q[i](0) = i/50 for i = 1..50; :until 1",
                    exact);
    CHECK(test::failure("q[i]' = -1000*sum(q[j] for j = 1..500) for i = 1..500; q[1](0) = 1", {.dt = 0.1})
              .report()
              .status == xddot::Status::no_solution);
}

TEST_CASE("random rings move as their equations do when they are written out") {
    for (unsigned seed = 0; seed < (test::is_sanitized ? 3U : 12U); ++seed) {
        test::Dice dice{seed};
        const auto [family, written] = random_ring(dice);
        INFO(std::string{family});
        const xddot::Solver loops{family};
        const xddot::Solver plain{written};
        for (const xddot::Options& options :
             {xddot::Options{.dt = 0.01, .until = 0.5, .last = true}, {.until = 0.5, .tol = 1e-12, .last = true}}) {
            const xddot::Solution got = loops.solve(options);
            const xddot::Solution wanted = plain.solve(options);
            for (std::string name : got.columns()) {
                const double value = got[name][0];
                std::erase_if(name, [](char c) { return c == '[' || c == ']'; });
                CHECK_NEAR(value, wanted[name][0], 1e-10);
            }
        }
    }
}

TEST_CASE("stiff families take few steps") {
    const xddot::Report rod =
        xddot::Solver{"q[i]' = 1e6*(q[i+1] - 2q[i] + q[i-1]) + (i == 1)*1e6 for i = 1..N" + held_chain}.stream(
            {.tol = 1e-8}, {});
    CHECK(rod.steps < 1000);
    CHECK_NEAR(rod.state.at(50), 0.5, 1e-7);
    // Stiff dampers, whose matrix is not symmetric.
    const xddot::Report creep =
        xddot::Solver{"q[i]'' = 1 - 1e7*(q[i]' - q[i-1]') for i = 1..200; q[0] = 0"}.stream({.tol = 1e-8}, {});
    CHECK(creep.steps < 2000);
    CHECK_NEAR(creep.state.back() * 1e7, 200, 1e-4);
}

TEST_CASE("jumps in a large family are located, and kinks are crossed to the tolerance") {
    const Numbers pulses =
        test::end_of("q[i]' = |t - i/200| < 1e-6 ? 5e5 : 0 for i = 1..1200", {.until = 1.001, .tol = 1e-9});
    CHECK(test::distance({pulses[0], pulses[199], pulses[200]}, {1, 1, 0}) < 1e-7);
    // Each falls freely onto a spring, and leaves it after half a period.
    const Numbers end = test::end_of(
        "q[i]'' = -100*min(q[i], 0) for i = 1..400; q[i](0) = i/800 for i = 1..400; q[i]'(0) = -1 for i = 1..400",
        {.until = 1, .tol = 1e-9});
    for (std::size_t i = 1; i <= 400; i += 21) CHECK_NEAR(end[i - 1], 1 - static_cast<double>(i) / 800 - pi / 10, 1e-6);
}

TEST_CASE("long steps fly through no contact and no pulse of a loop") {
    const auto last_of = [](const std::string& text, const char* column) {
        CAPTURE(text);
        return xddot::Solver{text}.solve({.tol = 1e-9, .last = true, .show = {column}, .only = true}).column(1).at(0);
    };
    for (const double far : {3.3, 30.0, 7e4}) {
        // Of equal bodies that meet head on, the second takes all the speed.
        CHECK_NEAR(last_of(fmt::format("r[i]'' = sum(F(r[i] - r[j]) for j = 1..40 if j != i) for i = 1..40; F(d) = "
                                       "1e4*max(1 - dot(d, d), 0)^2*d; r[i](0) = [0, 100i] for i = 3..40; r[1](0) = "
                                       "[-{0}, 0]; r[1]'(0) = [10, 0]; :until {0}/3",
                                       far),
                           "r[2].x'"),
                   10, 1e-6);
        CHECK_NEAR(last_of(fmt::format("q[i]'' = 1e4*max(0.5 - |q[i]|, 0)*q[i] for i = 1..200; q[i](0) = -{0}*i^2 for "
                                       "i = 1..200; q[i]'(0) = 10 for i = 1..200; :until {0}/3",
                                       far),
                           "vq[1]"),
                   -10, 1e-6);
    }
    CHECK_NEAR(last_of("q[i]' = |t - i/2| < 1e-6 ? 5e5 : 0 for i = 1..6000; :until 1.2", "q[2]"), 1, 1e-6);
    CHECK_NEAR(last_of("q[i]' = t > i && t < i + 0.001 ? 1000 : 0 for i = 1..6000; :until 2.5", "q[2]"), 1, 1e-6);
    // A throw that just reaches a soft ceiling, and so comes back sooner.
    const std::string thrown = "y[i]'' = -2 - 1e4*max(y[i], 0) for i = 1..N; y[i](0) = -100i for i = 1..N; y[i]'(0) = "
                               "20.001 for i = 1..N; :until 20; N = ";
    CHECK_NEAR(last_of(thrown + "500", "y[1]"), last_of(thrown + "1", "y[1]"), 1e-4);
}

TEST_CASE("the default answers for a family, and a fixed step is watched") {
    const xddot::Report slow =
        xddot::Solver{"q[i]'' = q[i+1] - 2q[i] + q[i-1] for i = 1..N" + held_chain}.stream({}, {});
    CHECK((slow.method == xddot::Method::verlet && slow.warnings.empty() && slow.error_estimate < 1e-5));
    const xddot::Solver one_fast{
        "q[i]'' = -(i == 77 ? 1e6 : 1)*q[i] for i = 1..200; q[i](0) = 1 for i = 1..200; :until 1"};
    const xddot::Report chosen = one_fast.stream({}, {});
    CHECK((chosen.method == xddot::Method::adaptive && chosen.warnings.empty()));
    CHECK_NEAR(chosen.state.at(76), std::cos(1000), 1e-6);
    CHECK_HAS(one_fast.stream({.dt = 0.001}, {}).warnings.at(0), "too large");
    // One of them meets a hard floor, long after the start.
    const xddot::Solver floor{
        "q[i]'' = -1 + 1e9*max(-q[i], 0) for i = 1..2000; q[i](0) = i == 500 ? 2 : 100 for i = 1..2000; :until 3"};
    CHECK_HAS(floor.stream({.dt = 0.001}, {}).warnings.at(0), "too large");
    const xddot::Solution growth = xddot::Solver{"q[i]' = i/100*q[i] for i = 1..100"}.solve(
        {.until = 300, .tol = 1e-9, .last = true, .lyapunov = true, .only = true});
    CHECK_NEAR(growth["lyapunov"][0], 1, 0.02);
}

TEST_CASE("no bit depends on the threads, nor on the rows that are asked for") {
    const std::string start =
        "; m[i] = 1 + sin(i)/2 for i = 1..N; r[i](0) = [sin(i), cos(3i), sin(7i)] for i = 1..N; N = 301; :until 0.002";
    const xddot::Solver forces{
        "r[i]'' = sum(m[j]*(r[j] - r[i])/(|r[j] - r[i]|^2 + 0.01)^1.5 for j = 1..N if j != i) for i = 1..N" + start};
    const xddot::Solver energies{"lagrangian: sum(m[i]*|r[i]'|^2/2 for i = 1..N) + sum(m[i]*m[j]/sqrt(|r[j] - r[i]|^2 "
                                 "+ 0.01) for i = 1..N, j = 1..i-1)" +
                                 start};
    for (xddot::Options options : {xddot::Options{.dt = 1e-4}, {.tol = 1e-10}}) {
        options.threads = 1;
        const Numbers alone = forces.stream(options, {}).state;
        const Numbers derived = energies.stream(options, {}).state;
        CHECK(test::distance(alone, derived) < 1e-11);
        options.last = true;
        for (const int threads : {2, 5}) {
            options.threads = threads;
            CHECK(forces.stream(options, {}).state == alone);
            CHECK(energies.stream(options, {}).state == derived);
        }
    }
    // The pull on the first body, summed here.
    double pull = 0;
    for (int j = 2; j <= 301; ++j) {
        const double distance =
            std::hypot(std::sin(j) - std::sin(1), std::cos(3 * j) - std::cos(3), std::sin(7 * j) - std::sin(7));
        pull += (1 + std::sin(j) / 2) * (std::sin(j) - std::sin(1)) / std::pow(distance * distance + 0.01, 1.5);
    }
    for (const xddot::Cpu cpu : test::cpus())
        CHECK_NEAR(forces.stream({.dt = 1e-9, .until = 1e-9, .cpu = cpu}, {}).state.at(903) / 1e-9, pull, 1e-9);
}

TEST_CASE("the code does not grow with a family, and a million coordinates take under 400 bytes each") {
    const auto code_of = [](int size) {
        const std::string text =
            "y[i]'' = y[i+1] - y[i] for i = 1..N; y[N+1] = 0; when y[i] < -1: y[i]' = 0 for i = 1..N/10; N = ";
        return std::ranges::count(xddot::Solver{text + std::to_string(size)}.explain(xddot::Listing::ir, {.dt = 0.01}),
                                  '\n');
    };
    CHECK(code_of(20'000) < 1.2 * static_cast<double>(code_of(1000)));
    if (test::is_sanitized) return;
    const test::Outcome outcome = test::Sandbox{}.xddot(
        {"q[i]'' = q[i+1] - 2q[i] + q[i-1] for i = 1..N; q[0] = 0; q[N+1] = 0; N = 1e6; q[i](0) = i for i = 1..N",
         "--steps", "200", "--last", "--only", "--show", "q[500000]"});
    CHECK(outcome.out == "t,q[500000]\n0.2,500000\n");
    CHECK(outcome.peak_kilobytes * 1024 < 400'000'000);
}

TEST_SUITE_END();
