#pragma once

#include <functional>
#include <vector>

namespace test {

using Wide = std::vector<long double>;
/// From t and the state: the accelerations, then the rates of any first-order states.
using Accelerations = std::function<Wide(long double t, const Wide& state)>;

/// Classical Runge-Kutta in long double, from t = 0. It shares nothing with the library.
inline std::vector<double> runge_kutta(const Accelerations& accelerations, Wide state, long double until,
                                       int steps = 20'000) {
    const auto rates = [&](long double t, const Wide& from, const Wide& direction, long double reach) {
        Wide moved = from;
        for (std::size_t i = 0; i < moved.size(); ++i) moved[i] += reach * direction[i];
        const Wide highest = accelerations(t + reach, moved);
        const auto velocities = moved.end() - std::ssize(highest);
        Wide result(velocities, velocities + (velocities - moved.begin()));
        result.insert(result.end(), highest.begin(), highest.end());
        return result;
    };
    const long double h = until / steps;
    for (int n = 0; n < steps; ++n) {
        const Wide k1 = rates(n * h, state, state, 0);
        const Wide k2 = rates(n * h, state, k1, h / 2);
        const Wide k3 = rates(n * h, state, k2, h / 2);
        const Wide k4 = rates(n * h, state, k3, h);
        for (std::size_t i = 0; i < state.size(); ++i) state[i] += h / 6 * (k1[i] + 2 * k2[i] + 2 * k3[i] + k4[i]);
    }
    std::vector<double> rounded;
    rounded.reserve(state.size());
    for (const long double value : state) rounded.push_back(static_cast<double>(value));
    return rounded;
}

} // namespace test
