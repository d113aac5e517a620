#include "run/guard.hpp"

#include "run/implicit.hpp"

#include <cmath>
#include <limits>

namespace xddot::run {

void Guard::rescue(std::size_t block, double* values, std::size_t width) noexcept {
    const derive::GuardPlan& plan = blocks_[block].guard;
    const std::size_t n = plan.size;
    for (std::size_t lane = 0; lane < width; ++lane) {
        const auto at = [&](std::size_t index) -> double& { return values[index * width + lane]; };
        if (at(2 * n) != 0) continue;
        std::vector<double> inputs(1 + 3 * n + plan.context_size);
        for (std::size_t i = 0; i < inputs.size(); ++i) inputs[i] = at(2 * n + 1 + i);
        const std::span<const double> all{inputs};
        const HalfKick kick{.k = all[0],
                            .u = all.subspan(1, n),
                            .last_v = all.subspan(1 + 2 * n, n),
                            .context = all.subspan(1 + 3 * n)};

        const bool finite = std::ranges::all_of(inputs, [](double value) { return std::isfinite(value); });
        const KickSolution solution = finite ? solve_half_kick(plan, kick) : KickSolution{};
        failed_ = failed_ || solution.has_none;
        for (std::size_t i = 0; i < n; ++i) {
            const double v = solution.v.empty() ? std::numeric_limits<double>::quiet_NaN() : solution.v[i];
            // A stuck body would bounce the error in u back and forth for ever. Half the kick absorbs it.
            at(i) = (v - kick.u[i]) / (solution.on_jump && v == kick.last_v[i] ? 2 * kick.k : kick.k);
            at(n + i) = v;
        }
    }
}

} // namespace xddot::run
