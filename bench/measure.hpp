#pragma once

#include <fmt/format.h>

#include <algorithm>
#include <chrono>
#include <functional>
#include <span>
#include <string>
#include <vector>

namespace bench {

using Arguments = std::span<const std::string>;

struct Contender {
    std::string name;
    std::function<std::vector<double>()> run; ///< Returns its answer.
};

/// Prints a JSON line for each contender, with its best time. They take turns, so that a busy spell on the
/// machine falls on all of them.
inline void race(const std::vector<Contender>& contenders, int rounds) {
    std::vector<double> best(contenders.size(), 1e300);
    std::vector<std::vector<double>> answers(contenders.size());
    for (int round = 0; round < rounds; ++round) {
        for (std::size_t i = 0; i < contenders.size(); ++i) {
            const auto start = std::chrono::steady_clock::now();
            std::vector<double> answer = contenders[i].run();
            best[i] =
                std::min(best[i], std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count());
            answers[i] = std::move(answer);
        }
    }
    for (std::size_t i = 0; i < contenders.size(); ++i)
        fmt::print("{{\"name\": \"{}\", \"seconds\": {}, \"answer\": [{}]}}\n", contenders[i].name, best[i],
                   fmt::join(answers[i], ", "));
}

/// A value that the compiler cannot fold into the peers' loops, as it cannot into ours.
inline double at_run_time(double value) {
    const volatile double hidden = value;
    return hidden;
}

void fixed_steps(Arguments arguments);
void compiling(Arguments arguments);
void formatting(Arguments arguments);
void adaptive(Arguments arguments);
void solving(Arguments arguments);
void finding(Arguments arguments);
void rows(Arguments arguments);
void cvode(Arguments arguments);
void sweeps(Arguments arguments);
void stopping_sweeps(Arguments arguments);
void default_sweeps(Arguments arguments);
void adaptive_sweeps(Arguments arguments);
void functions(Arguments arguments);
void chain(Arguments arguments);
void cloud(Arguments arguments);

} // namespace bench
