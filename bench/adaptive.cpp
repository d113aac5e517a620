#include "measure.hpp"

#include <xddot/xddot.hpp>

#include <boost/numeric/odeint/algebra/array_algebra.hpp>
#include <boost/numeric/odeint/integrate/integrate_adaptive.hpp>
#include <boost/numeric/odeint/stepper/generation.hpp>
#include <boost/numeric/odeint/stepper/runge_kutta_fehlberg78.hpp>

#include <array>
#include <cmath>
#include <map>

namespace bench {
namespace {

using Answer = std::vector<double>;
using Peer = std::function<Answer(const xddot::Options&)>;

/// `rates(t, y, rate)` takes pointers to n doubles each.
template <std::size_t n, class Rates> Peer first_order(Rates rates) {
    return [rates](const xddot::Options& options) {
        namespace odeint = boost::numeric::odeint;
        using State = std::array<double, n>;
        const auto system = [&](const State& y, State& rate, double t) { rates(t, y.data(), rate.data()); };
        State y{};
        std::ranges::copy(options.v0, std::ranges::copy(options.x0, y.begin()).out);
        const double tol = options.tol.value_or(0);
        odeint::integrate_adaptive(odeint::make_controlled<odeint::runge_kutta_fehlberg78<State>>(tol, tol), system, y,
                                   0.0, options.until.value_or(0), 0.01);
        return Answer(y.begin(), y.end());
    };
}

/// `accelerate(t, x, v, a)` takes pointers to n doubles each.
template <std::size_t n, class Accelerate> Peer second_order(Accelerate accelerate) {
    return first_order<2 * n>([accelerate](double t, const double* y, double* rate) {
        std::copy_n(y + n, n, rate);
        accelerate(t, y, y + n, rate + n);
    });
}

void lorenz(double /*t*/, const double* y, double* rate) {
    rate[0] = 10 * (y[1] - y[0]);
    rate[1] = y[0] * (28 - y[2]) - y[1];
    rate[2] = y[0] * y[1] - 8.0 / 3 * y[2];
}

void lotka_volterra(double /*t*/, const double* y, double* rate) {
    rate[0] = 1.5 * y[0] - y[0] * y[1];
    rate[1] = y[0] * y[1] - 3 * y[1];
}

double inverse_cube(double dx, double dy) {
    const double square = dx * dx + dy * dy;
    return 1 / (square * std::sqrt(square));
}

void kepler(double /*t*/, const double* x, const double* /*v*/, double* a) {
    const double pull = inverse_cube(x[0], x[1]);
    a[0] = -x[0] * pull;
    a[1] = -x[1] * pull;
}

void arenstorf(double /*t*/, const double* x, const double* v, double* a) {
    constexpr double mu = 0.012277471;
    const double earth = (1 - mu) * inverse_cube(x[0] + mu, x[1]);
    const double moon = mu * inverse_cube(x[0] - (1 - mu), x[1]);
    a[0] = x[0] + 2 * v[1] - earth * (x[0] + mu) - moon * (x[0] - (1 - mu));
    a[1] = x[1] - 2 * v[0] - earth * x[1] - moon * x[1];
}

void pleiades(double /*t*/, const double* x, const double* /*v*/, double* a) {
    constexpr int stars = 7;
    std::fill_n(a, 2 * stars, 0);
    for (int i = 0; i < stars; ++i) {
        for (int j = i + 1; j < stars; ++j) {
            const double pull = inverse_cube(x[j] - x[i], x[stars + j] - x[stars + i]);
            for (const int axis : {0, stars}) {
                a[axis + i] += (j + 1) * pull * (x[axis + j] - x[axis + i]);
                a[axis + j] -= (i + 1) * pull * (x[axis + j] - x[axis + i]);
            }
        }
    }
}

Peer odeint_for(const std::string& problem) {
    using In = const double*;
    const std::map<std::string, Peer> peers{
        {"forced well",
         second_order<1>([](double t, In x, In, double* a) { *a = -*x + *x * *x * *x + 0.1 * std::cos(t); })},
        {"damped cubic", second_order<1>([](double, In x, In v, double* a) { *a = -*v - *x * *x * *x; })},
        {"Van der Pol", second_order<1>([](double, In x, In v, double* a) { *a = (1 - *x * *x) * *v - *x; })},
        {"pendulum", second_order<1>([](double, In x, In, double* a) { *a = -std::sin(*x); })},
        {"Kepler", second_order<2>([](auto... point) { kepler(point...); })},
        {"Arenstorf", second_order<2>([](auto... point) { arenstorf(point...); })},
        {"Pleiades", second_order<14>([](auto... point) { pleiades(point...); })},
        {"Lorenz", first_order<3>([](auto... point) { lorenz(point...); })},
        {"Lotka-Volterra", first_order<2>([](auto... point) { lotka_volterra(point...); })},
    };
    return peers.at(problem);
}

} // namespace

/// Takes the problem's name, its text, and the tolerances.
void adaptive(Arguments arguments) {
    const xddot::Solver solver{arguments[1]};
    const Peer peer = odeint_for(arguments[0]);
    for (const std::string& tolerance : arguments.subspan(2)) {
        const xddot::Options options{.tol = std::stod(tolerance), .last = true};
        const xddot::Options resolved = solver.problem().resolve(options);
        // One at a time: a run of microseconds would pay for the processor's change between vector widths.
        race({{"xddot", [&] { return solver.stream(options, {}).state; }}}, 40);
        race({{"odeint", [&] { return peer(resolved); }}}, 8);
    }
}

} // namespace bench
