#include "run/switching/continuity.hpp"

#include <fmt/format.h>

namespace xddot::run {
namespace {

/// Branches that were joined with constants of ten digits meet this closely.
constexpr double joined_within = 1e-9;
/// Both the round-off and the slope are first-order estimates; a root rises twice as far as its slope says.
constexpr double estimate_margin = 8;

struct Side {
    double value;
    double doubt; ///< From round-off, and from not knowing the instant exactly.
};

Side side_of(const Modes& modes, std::size_t index, const Point& point, double width) {
    const expr::Tape& tape = modes.equations().continuities[index].motion;
    const std::vector<double> reading = modes.evaluate(tape, point);
    const double drift = std::isfinite(reading[1]) ? std::abs(reading[1]) * width : 0;
    return {reading[0], estimate_margin * (drift + modes.round_off(tape, point)[0])};
}

bool differ(const Side& a, const Side& b) {
    return std::abs(a.value - b.value) >
           a.doubt + b.doubt + joined_within * std::max(std::abs(a.value), std::abs(b.value));
}

std::string describe_jump(const model::Continuity& continuity, const Side& from, const Side& to) {
    return fmt::format("{} is the derivative of something that jumps, from {:.9g} to {:.9g}", continuity.derivative,
                       from.value, to.value);
}

/// The point if the events had assigned only to coordinates, their velocities and the unknown.
Point with_impulse_alone(const Equations& equations, expr::NodeId unknown, const Point& was, Point point) {
    const std::size_t own = equations.piecewise.system.places_of({&unknown, 1}).front();
    for (const Places places : {equations.layout.first_order(), equations.layout.variables()})
        for (const std::size_t place : places)
            if (place != own) point[place] = was[place];
    return point;
}

} // namespace

std::optional<std::string> jump_at_crossing(const Modes& earlier, const Modes& now, const Crossing& instant,
                                            double resolution) {
    const auto& continuities = now.equations().piecewise.system.continuities;
    const double width = std::max(std::abs(instant.after[0] - instant.before[0]), resolution);
    for (std::size_t i = 0; i < continuities.size(); ++i) {
        // Otherwise the two points differ only by the noise of a step.
        const auto has_changed = [&](std::size_t surface) { return earlier.mode(surface) != now.mode(surface); };
        if (std::ranges::none_of(now.equations().continuities[i].surfaces, has_changed)) continue;
        // Each branch is read on its own side, since it may have no value on the other.
        const Side from = side_of(earlier, i, instant.before, width);
        const Side to = side_of(now, i, instant.after, width);
        if (differ(from, to)) return describe_jump(continuities[i], from, to);
    }
    return std::nullopt;
}

std::optional<std::string> jump_at_event(const Modes& earlier, const Point& was, const Modes& now, const Point& point,
                                         double resolution) {
    const auto& continuities = now.equations().piecewise.system.continuities;
    for (std::size_t i = 0; i < continuities.size(); ++i) {
        if (!continuities[i].is_in_time) continue;
        const Side from = side_of(earlier, i, was, resolution);
        const Side to = side_of(now, i, point, resolution);
        if (!differ(from, to)) continue;
        if (const auto unknown = continuities[i].unknown) {
            const Point impelled = with_impulse_alone(now.equations(), *unknown, was, point);
            if (impelled == point || !differ(side_of(earlier, i, impelled, resolution), to)) continue;
        }
        return describe_jump(continuities[i], from, to);
    }
    return std::nullopt;
}

} // namespace xddot::run
