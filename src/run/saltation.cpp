#include "run/saltation.hpp"

namespace xddot::run {
namespace {

/// Two spellings of one surface give delays that differ by the error of the run, and two surfaces by their own size.
constexpr double same_delay_within = 1e-6;

bool are_alike(double a, double b, const TangentPlaces& tangent, const StateLayout& layout, const Point& point) {
    double rate = 0;
    double size = 0;
    for (const auto& [place, displaced] : tangent.moving) {
        rate = std::max(rate, std::abs(point[layout.rate_of(place)]));
        size = std::max(size, std::abs(point[displaced]));
    }
    return std::abs(a - b) * rate <= same_delay_within * (size + (std::abs(a) + std::abs(b)) * rate);
}

void carry_tangent(const TangentPlaces& tangent, const StateLayout& layout, double span, Point& point) {
    if (span == 0) return;
    for (const auto& [place, displaced] : tangent.moving) point[displaced] += span * point[layout.rate_of(place)];
    point[tangent.delay] += span;
}

} // namespace

std::optional<std::vector<double>> delays_at(const Modes& modes, std::span<const std::size_t> surfaces,
                                             const Point& point) {
    const Equations& equations = modes.equations();
    std::vector<double> delays(equations.tangents.size());
    for (const std::size_t surface : surfaces) {
        const std::vector<double> displacements = modes.evaluate(equations.surfaces[surface].displacements, point);
        const double slope = modes.read(surface, point).slope;
        for (std::size_t d = 0; d < delays.size(); ++d) {
            const double own = displacements[d] == 0 ? 0 : -displacements[d] / slope;
            if (!std::isfinite(own)) return std::nullopt;
            if (surface == surfaces.front()) delays[d] = own;
            else if (!are_alike(own, delays[d], equations.tangents[d], equations.layout, point)) return std::nullopt;
        }
    }
    return delays;
}

void delay_tangents(const Equations& equations, std::span<const double> delays, Point& point) {
    for (std::size_t d = 0; d < delays.size(); ++d)
        carry_tangent(equations.tangents[d], equations.layout, delays[d], point);
}

void resume_tangents(const Modes& modes, Point& point, bool is_end) {
    const Equations& equations = modes.equations();
    for (const TangentPlaces& tangent : equations.tangents)
        if (!is_end || !tangent.is_reported) carry_tangent(tangent, equations.layout, -point[tangent.delay], point);
    modes.project(point);
    modes.accelerate(point);
}

} // namespace xddot::run
