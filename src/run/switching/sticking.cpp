#include "run/switching/sticking.hpp"

namespace xddot::run {
namespace {

/// Surfaces press on each other, so each decision is revisited until all stand.
constexpr int most_sweeps = 8;

double mode_for(double rise, double fall, double as_written, double present, double inside) {
    // Static friction as a narrow band, abs(v) < 1e-6, takes in what arrives at its edge.
    if (inside != 0 && (inside > 0 ? rise : fall) == 0 && as_written != 0) return inside;
    // The second is static friction spelt out, as in v == 0 ? -force : mu*sign(v).
    if ((rise <= 0 && fall >= 0) || as_written == 0) return 0;
    if (rise > 0 && fall < 0) return present != 0 ? present : expr::evaluate(expr::Op::Sign, {rise + fall});
    return rise > 0 ? 1 : -1;
}

} // namespace

Release decide_sticking(Modes& modes, std::span<const std::size_t> touched, const Point& point, double direction) {
    const auto& surfaces = modes.kernel().piecewise().surfaces;
    std::vector<std::pair<std::size_t, std::size_t>> candidates;
    for (std::size_t i = 0; i < surfaces.size(); ++i)
        if (const auto sliding_rates = surfaces[i].sliding_rates;
            sliding_rates && (modes.is_stuck(i) || std::ranges::count(touched, i) > 0))
            candidates.emplace_back(i, *sliding_rates);

    Release release = Release::plain;
    bool changed = true;
    for (int sweep = 0; changed && sweep < most_sweeps; ++sweep) {
        changed = false;
        for (const auto& [surface, sliding_rates] : candidates) {
            const double present = modes.mode(surface);
            modes.set_mode(surface, 0);
            const double rise = direction * modes.read(sliding_rates, point).value;
            const double fall = direction * modes.read(sliding_rates + 1, point).value;
            const double mode =
                mode_for(rise, fall, modes.read(sliding_rates + 2, point).value, present, surfaces[surface].inside);
            modes.set_mode(surface, mode);
            if (present == 0 && ((mode > 0 && fall == 0) || (mode < 0 && rise == 0))) release = Release::doubtful;
            changed = changed || modes.mode(surface) != present;
        }
    }
    for (const derive::Surface& surface : surfaces)
        if (surface.sliding_rates)
            for (const std::size_t rate :
                 {*surface.sliding_rates, *surface.sliding_rates + 1, *surface.sliding_rates + 2})
                modes.set_mode_from(rate, modes.read(rate, point).value);
    return release;
}

void snap_to_stuck_surfaces(Modes& modes, Point& point) {
    const Kernel& kernel = modes.kernel();
    const Places velocities = kernel.layout.velocities();
    for (std::size_t surface = 0; surface < kernel.surfaces.size(); ++surface) {
        if (!modes.is_stuck(surface)) continue;
        const std::vector<double> gradient = modes.evaluate(kernel.surfaces[surface].gradient, point);
        const std::vector<std::size_t>& places = kernel.surfaces[surface].places;
        double steepness = 0;
        for (std::size_t i = 0; i < places.size(); ++i)
            if (velocities.contains(places[i])) steepness += gradient[i] * gradient[i];
        const double distance = modes.read(surface, point).value / steepness;
        for (std::size_t i = 0; i < places.size() && std::isfinite(distance); ++i)
            if (velocities.contains(places[i])) point[places[i]] -= distance * gradient[i];
    }
}

} // namespace xddot::run
