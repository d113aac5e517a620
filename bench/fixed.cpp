#include "measure.hpp"

#include <xddot/xddot.hpp>

#include <boost/numeric/odeint/algebra/array_algebra.hpp>
#include <boost/numeric/odeint/stepper/velocity_verlet.hpp>

#include <array>
#include <charconv>
#include <cmath>
#include <utility>

namespace bench {
namespace {

using Answer = std::vector<double>;
using State = std::array<double, 1>;

constexpr std::int64_t steps = 1'000'000;

// The two quickest loops for -v - x^3 that we could write. In each, a step waits for two operations.

Answer three_term_by_hand(double h) {
    const double now = 2 / (1 + h / 2);
    const double before = -(1 - h / 2) / (1 + h / 2);
    const double cubic = -h * h / (1 + h / 2);
    double last = 10;
    double x = 10 - 500 * h * h;
    for (std::int64_t n = 1; n < steps; ++n)
        last = std::exchange(x, std::fma(x * x, cubic * x, std::fma(now, x, before * last)));
    return {x};
}

Answer increments_by_hand(double h) {
    const double loss = -h / (1 + h / 2);
    const double kept = 1 + loss;
    const double cubic = -h * h / (1 + h / 2);
    double move = -500 * h * h;
    double x = 10 + move;
    for (std::int64_t n = 1; n < steps; ++n) {
        const double square = x * x;
        const double scaled = cubic * x;
        x = std::fma(square, scaled, std::fma(kept, move, x));
        move = std::fma(square, scaled, std::fma(loss, move, move));
    }
    return {x};
}

template <class Acceleration> Answer by_odeint(Acceleration acceleration, double x0, double h) {
    boost::numeric::odeint::velocity_verlet<State> stepper;
    const auto system = [&](const State& x, const State& v, State& a, double t) { a[0] = acceleration(x[0], v[0], t); };
    State x{x0};
    State v{0};
    State a{acceleration(x0, 0, 0)};
    // The form that is handed its acceleration keeps the state in registers, and is odeint's quickest.
    for (std::int64_t n = 0; n < steps; ++n) {
        State next{};
        stepper.do_step(system, x, v, a, x, v, next, static_cast<double>(n) * h, h);
        a = next;
    }
    return {x[0]};
}

Contender by_xddot(const std::string& name, const std::string& text, double x0, double h) {
    return {name, [solver = xddot::Solver{text}, x0, h] {
                return solver.solve({.x0 = {x0}, .dt = h, .steps = steps, .last = true})["x"];
            }};
}

} // namespace

void fixed_steps(Arguments /*arguments*/) {
    const double fine = at_run_time(3e-6);
    const double usual = at_run_time(1e-3);
    race({by_xddot("cubic xddot", "-v - x^3", 10, fine),
          {"cubic three-term", [&] { return three_term_by_hand(fine); }},
          {"cubic increments", [&] { return increments_by_hand(fine); }},
          {"cubic odeint",
           [&] { return by_odeint([](double x, double v, double) { return -v - x * x * x; }, 10, fine); }},
          by_xddot("forced xddot", "-x + x^3 + 0.1*cos(t)", 0, usual),
          {"forced odeint",
           [&] {
               return by_odeint([](double x, double, double t) { return -x + x * x * x + 0.1 * std::cos(t); }, 0,
                                usual);
           }},
          by_xddot("drag xddot", "-x - 0.1*v*abs(v)", 1, usual),
          {"drag odeint",
           [&] { return by_odeint([](double x, double v, double) { return -x - 0.1 * v * std::abs(v); }, 1, usual); }}},
         40);
}

/// From the text to the end of a first step.
void compiling(Arguments arguments) {
    std::vector<Contender> contenders;
    for (const std::string& text : arguments)
        contenders.push_back(
            {text, [text] { return xddot::Solver{text}.solve({.steps = 1, .last = true}).report().state; }});
    race(contenders, 20);
}

/// Formats the numbers of a run, and does nothing else.
void formatting(Arguments arguments) {
    std::vector<double> values;
    xddot::Solver{arguments[0]}.stream(
        {}, [&](const xddot::Rows& rows) { values.insert(values.end(), rows.values.begin(), rows.values.end()); });
    const auto format_all = [&] {
        std::array<char, 32> text{};
        for (const double value : values) *std::to_chars(text.begin(), text.end(), value).ptr = '\0';
        return Answer{static_cast<double>(values.size()), std::stod(text.data())};
    };
    race({{"to_chars", format_all}}, 3);
}

} // namespace bench
