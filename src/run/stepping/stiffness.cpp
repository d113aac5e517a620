#include "run/stepping/stiffness.hpp"

namespace xddot::run {

// The trapezoid rule misses by h^3 and the extrapolation by h^15, so a step as long as the tolerance allows has a miss
// of well over its fifth root. One at the edge of stability keeps a fast mode of a few tolerances alive.
bool is_held_back(const Run& run, const Scales& scales, PointView from, PointView to) {
    const double tolerance = run.plan.tolerance;
    const double least_miss = std::max(0.01 * std::pow(tolerance, 0.2), 30 * tolerance);
    const StateLayout& layout = run.kernel.layout;
    const double half_span = (to[0] - from[0]) / 2;
    return std::ranges::all_of(layout.moving(), [&](std::size_t place) {
        const std::size_t rate = layout.rate_of(place);
        const double miss = to[place] - from[place] - half_span * (from[rate] + to[rate]);
        return std::abs(miss) < least_miss * scales.size_at(place - layout.moving().first(), to);
    });
}

// The power method, by differences. The growth is taken over two iterations, since a fast oscillation passes from the
// positions to the velocities and back.
double spectral_radius(const Run& run, const Scales& scales) {
    constexpr int iterations = 8;
    constexpr double displacement = 1e-8; // The root of round-off, in scales.
    const StateLayout& layout = run.kernel.layout;
    const Places moving = layout.moving();
    Point centre = run.point;
    run.modes.accelerate(centre);
    Point moved = centre;
    // To start with, in a direction that no symmetry is likely to share.
    std::vector<double> direction(moving.size());
    for (std::size_t i = 0; i < direction.size(); ++i)
        direction[i] = (i % 2 == 0 ? 1 : -1) / std::sqrt(2.0 + static_cast<double>(i % 7));
    double growth = 0;
    double last_growth = 0;
    for (int iteration = 0; iteration < iterations; ++iteration) {
        for (std::size_t i = 0; i < direction.size(); ++i)
            moved[moving[i]] = centre[moving[i]] + displacement * scales.size_at(i, centre) * direction[i];
        run.modes.accelerate(moved);
        last_growth = std::exchange(growth, 0);
        for (std::size_t i = 0; i < direction.size(); ++i) {
            const std::size_t rate = layout.rate_of(moving[i]);
            const double change = (moved[rate] - centre[rate]) / (displacement * scales.size_at(i, centre));
            direction[i] = std::isfinite(change) ? change : 0;
            growth = std::max(growth, std::abs(direction[i]));
        }
        if (growth == 0) return 0;
        for (double& part : direction) part /= growth;
    }
    return std::sqrt(growth) * std::sqrt(last_growth);
}

} // namespace xddot::run
