#include "run/stepping/guard.hpp"

#include "run/point.hpp"
#include "run/stepping/implicit.hpp"

#include <cmath>
#include <limits>

namespace xddot::run {

void Guard::rescue(std::size_t block, double* values, std::size_t width) noexcept {
    const derive::GuardPlan& plan = blocks_[block].guard;
    const derive::RescueLayout layout = plan.buffer();
    for (std::size_t lane = 0; lane < width; ++lane) {
        const auto at = [&](std::size_t place) -> double& { return values[place * width + lane]; };
        if (at(layout.settled) != 0) continue;
        ++rescues_;
        std::vector<double> own(layout.size());
        for (const std::size_t place : layout.inputs) own[place] = at(place);
        for (const std::size_t place : layout.v) own[place] = at(place);
        const HalfKick kick{
            .k = own[layout.k], .u = layout.u.of(own), .context = layout.context.of(own), .guess = layout.v.of(own)};

        const bool finite = is_finite(layout.inputs.of(own));
        const KickSolution solution = finite ? solve_half_kick(plan, kick) : KickSolution{};
        failed_ = failed_ || solution.has_none;
        for (std::size_t i = 0; i < plan.size; ++i) {
            const double v = solution.v.empty() ? std::numeric_limits<double>::quiet_NaN() : solution.v[i];
            at(layout.a[i]) = (v - kick.u[i]) / kick.k;
            at(layout.v[i]) = v;
        }
    }
}

} // namespace xddot::run
