#include "measure.hpp"

#include <xddot/xddot.hpp>

#include <array>

namespace bench {
namespace {

using Answer = std::vector<double>;

using Narrow = double __attribute__((vector_size(32)));
#ifdef __AVX512F__
using Widest = double __attribute__((vector_size(64)));
#else
using Widest = Narrow;
#endif

constexpr std::int64_t cases = 3072;
constexpr std::int64_t short_steps = 1000;
constexpr double h = 0.001;

/// x at the end, for -v - x^3 from x(0) = 1 to 10. Five operations to a step, and as many digits as xddot keeps.
template <class Vector> Answer by_increments(std::int64_t steps) {
    constexpr std::size_t lanes = sizeof(Vector) / sizeof(double);
    constexpr std::size_t in_flight = lanes == 8 ? 8 : 6;
    const double loss = at_run_time(-h / (1 + h / 2));
    const double cubic = at_run_time(-h * h / (1 + h / 2));
    Answer ends;
    for (std::int64_t first = 0; first < cases; first += lanes * in_flight) {
        std::array<Vector, in_flight> x{};
        std::array<Vector, in_flight> move{};
        for (std::size_t i = 0; i < lanes * in_flight; ++i) {
            const double start = 1 + 9 * (static_cast<double>(first) + static_cast<double>(i)) / (cases - 1);
            move[i / lanes][i % lanes] = -h * h / 2 * start * start * start;
            x[i / lanes][i % lanes] = start + move[i / lanes][i % lanes];
        }
        for (std::int64_t n = 1; n < steps; ++n) {
#pragma GCC unroll 8
            for (std::size_t i = 0; i < in_flight; ++i) {
                move[i] = (x[i] * x[i]) * (cubic * x[i]) + (loss * move[i] + move[i]);
                x[i] += move[i];
            }
        }
        for (std::size_t i = 0; i < lanes * in_flight; ++i) ends.push_back(x[i / lanes][i % lanes]);
    }
    return ends;
}

Contender by_xddot(const std::string& name, const xddot::Solver& solver, const xddot::Options& options) {
    return {name, [=] { return solver.solve(options)["x"]; }};
}

} // namespace

/// Takes the number of steps, the text of another sweep, and perhaps a cpu.
void sweeps(Arguments arguments) {
    const std::int64_t steps = std::stol(arguments[0]);
    const std::string cpu = arguments.size() > 2 ? arguments[2] : "native";
    const xddot::Solver cubic{fmt::format("-v - x^3; :sweep x(0) = 1:10:{}; :steps {}; :cpu {}", cases, steps, cpu)};
    const xddot::Solver other{fmt::format("{}; :steps {}; :cpu {}", arguments[1], steps, cpu)};
    const xddot::Sweep as_many_steps{.name = "x(0)", .first = 1, .last = 10, .count = cases * steps / short_steps};
    race({by_xddot("cubic", cubic, {.threads = 1}),
          by_xddot("cubic short", cubic, {.steps = short_steps, .threads = 1}),
          by_xddot("cubic twice", cubic, {.threads = 2}),
          {"increments", [&] { return cpu == "avx2" ? by_increments<Narrow>(steps) : by_increments<Widest>(steps); }}},
         30);
    race({{"cubic many",
           [&] {
               return Answer{cubic.solve({.steps = short_steps, .sweep = {as_many_steps}, .threads = 1})["x"].back()};
           }}},
         30);
    race({by_xddot("other", other, {.threads = 1}),
          by_xddot("other short", other, {.steps = short_steps, .threads = 1}),
          by_xddot("other twice", other, {.threads = 2})},
         4);
}

/// Takes the texts of sweeps. The answers are the times at which their cases end.
void stopping_sweeps(Arguments arguments) {
    std::vector<Contender> contenders;
    for (const std::string& text : arguments)
        contenders.push_back(
            {"xddot", [solver = xddot::Solver{text}] { return solver.solve({.dt = h, .threads = 1})["t"]; }});
    race(contenders, 10);
}

/// Takes the text of a sweep that names no method.
void default_sweeps(Arguments arguments) {
    const xddot::Solver solver{arguments[0]};
    race({by_xddot("default", solver, {.threads = 1}), by_xddot("named", solver, {.dt = h, .threads = 1})}, 8);
}

/// Takes the text of a sweep, and the tolerances.
void adaptive_sweeps(Arguments arguments) {
    const xddot::Solver solver{arguments[0]};
    for (const std::string& tolerance : arguments.subspan(1))
        race({by_xddot("xddot", solver, {.tol = std::stod(tolerance), .threads = 1})}, 6);
}

} // namespace bench
