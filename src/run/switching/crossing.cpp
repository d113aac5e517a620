#include "run/switching/crossing.hpp"

#include <utility>

namespace xddot::run {
namespace {

/// Bounds the cost of a surface that is too irregular to be resolved: the samples in parts of a step this short.
constexpr int most_close_samples = 100'000;
constexpr double close_share = 1e-7;
/// Where terms cancel, interval bounds stay loose however short the span. They overrule the rates only this often.
constexpr int most_vetoes = 1000;
/// A plain crossing takes about ten.
constexpr int most_strict_samples = 100;

/// A point, which it may own, and the surface there.
struct Sample {
    PointView point;
    Reading reading;
    Point own{}; ///< Empty at the ends of a search. Moving it leaves the view good.

    [[nodiscard]] double t() const { return point[0]; }
    [[nodiscard]] Point release() { return own.empty() ? to_point(point) : std::move(own); }
};

class Search {
public:
    Search(Modes& modes, std::size_t surface, Trajectory& trajectory, double step)
        : modes_(modes), surface_(surface), trajectory_(trajectory), step_(step) {}

    /// Splits the span, earliest part first, until each part is plainly clear or plainly monotonic.
    std::optional<Crossing> run(const Point& from, const Point& to, Strictness& strictness, Effort effort) {
        if (strictness == Strictness::to_round_off) widen(from, to);
        Sample start{from, modes_.read(surface_, from)};
        start_value_ = start.reading.value;
        // What starts just outside, on its way in, has to pass where it was.
        if (outside(start_value_) * start.reading.slope * step_ < 0)
            (start_value_ > high_ ? high_ : low_) = start_value_;
        Sample end{to, modes_.read(surface_, to)};
        std::vector<Sample> later_ends;
        for (int samples = 0;; ++samples) {
            if (samples == most_strict_samples &&
                std::exchange(strictness, Strictness::to_round_off) == Strictness::exact)
                widen(from, to);
            if (std::abs(end.t() - start.t()) < close_share * std::abs(step_)) ++close_samples_;
            const bool may_split =
                effort == Effort::brief ? samples < most_strict_samples : close_samples_ < most_close_samples;
            if (may_split && !is_understood(start, end)) {
                // Off the middle, so that three equal values mean a flat stretch and not a symmetry.
                Sample inner = sample(trajectory_(start.t() + 0.47 * (end.t() - start.t())));
                const bool flat =
                    inner.reading.value == start.reading.value && inner.reading.value == end.reading.value;
                if (trusts_intervals() || (!flat && !std::isnan(inner.reading.value))) {
                    later_ends.push_back(std::exchange(end, std::move(inner)));
                    continue;
                }
            }
            if (has_left(start, end))
                return effort == Effort::bracket
                           ? Crossing{start.release(), end.release(), end.reading.value, end.reading.slope}
                           : narrow(std::move(start), std::move(end));
            if (later_ends.empty()) return std::nullopt;
            start = std::exchange(end, std::move(later_ends.back()));
            later_ends.pop_back();
        }
    }

private:
    Sample sample(Point point) {
        const Reading reading = modes_.read(surface_, point);
        return {point, reading, std::move(point)};
    }

    /// By what the round-off of the fastest coordinate would do to the value. An event is always found exactly.
    void widen(const Point& from, const Point& to) {
        if (modes_.equations().piecewise.surfaces[surface_].in_event) return;
        const Equations& equations = modes_.equations();
        const auto largest = [&](std::span<const std::size_t> places) {
            return std::max(largest_at(places, from), largest_at(places, to));
        };
        const double fastest = largest(equations.reported_velocities);
        const double slack = modes_.blur(surface_, from, [&](std::size_t place) {
            if (equations.layout.positions().contains(place)) return epsilon * fastest * step_;
            if (equations.layout.coordinate_velocities().contains(place)) return epsilon * fastest;
            return equations.layout.first_order().contains(place) ? epsilon * largest(equations.reported_first_order)
                                                                  : 0;
        });
        low_ -= slack;
        high_ += slack;
    }

    /// 1 above the interval, -1 below, and 0 inside or for NaN.
    [[nodiscard]] double outside(double value) const { return value > high_ ? 1 : value < low_ ? -1 : 0; }

    /// Round-off may put a value just outside; if it is on its way in, that is no crossing.
    [[nodiscard]] bool has_left(const Sample& start, const Sample& end) const {
        const double excess = outside(end.reading.value);
        if (excess == 0 || excess * (end.reading.value - start.reading.value) <= 0) return false;
        // At a pole, too, it goes against its slope, and is as large as its noise there.
        return excess * end.reading.slope * step_ >= 0 ||
               std::abs(end.reading.value - (excess > 0 ? high_ : low_)) >
                   value_in_noise *
                       std::min(modes_.noise(surface_, end.point), modes_.noise(surface_, trajectory_.from()));
    }

    /// Whether the values at the ends tell if there is a crossing between them.
    bool is_understood(const Sample& start, const Sample& end) {
        const double width = std::abs(end.t() - start.t());
        if (width <= 4 * resolution_at(end.t(), step_)) return true;
        const auto is_plain = [&] {
            return (is_clear(start.reading, end.t() - start.t()) && is_clear(end.reading, start.t() - end.t())) ||
                   is_monotonic(start, end) || travel(start, end) <= value_in_noise * modes_.noise(surface_, end.point);
        };
        if (!trusts_intervals()) return is_plain();
        // Interval arithmetic sees the poles and spikes that the rates at the ends do not.
        const auto [low, high] = modes_.enclose(surface_, start.point, end.point);
        if (outside(low) == 0 && outside(high) == 0) return true;
        if (is_monotonic(start, end) && high - low <= 2 * travel(start, end)) return true;
        if (is_plain() || std::isnan(start.reading.value + end.reading.value)) ++vetoes_;
        return false;
    }

    [[nodiscard]] bool trusts_intervals() const { return may_spike_ && vetoes_ < most_vetoes; }

    /// As the kernel tests it.
    [[nodiscard]] bool is_clear(const Reading& at, double span) const {
        const double far = at.value + span * at.slope;
        const double bend = span * span * std::abs(at.curvature) / 2;
        return outside(at.value) == 0 && outside(far - bend) == 0 && outside(far + bend) == 0;
    }

    static bool is_monotonic(const Sample& start, const Sample& end) {
        const Reading& a = start.reading;
        const Reading& b = end.reading;
        const double width = end.t() - start.t();
        const auto [least, most] = std::minmax({std::abs(a.slope), std::abs(b.slope)});
        const double secant = (b.value - a.value) / width * std::copysign(1, a.slope);
        return (a.slope > 0) == (b.slope > 0) &&
               least > std::abs(width) * std::max(std::abs(a.curvature), std::abs(b.curvature)) / 2 &&
               secant > least / 2 && secant < 2 * most;
    }

    /// How far the value could move, going by its ends.
    static double travel(const Sample& start, const Sample& end) {
        const double width = std::abs(end.t() - start.t());
        const auto reach = [&](const Reading& at) {
            return width * (std::abs(at.slope) + width * std::abs(at.curvature));
        };
        return std::abs(end.reading.value - start.reading.value) + reach(start.reading) + reach(end.reading);
    }

    /// Halley's method from the nearer end, overshooting a little so that the bracket closes from both
    /// sides, with a halving whenever it makes poor progress.
    Crossing narrow(Sample inside, Sample beyond) {
        trajectory_.begin_narrowing();
        const double side = outside(beyond.reading.value);
        const double level = side > 0 ? high_ : low_;
        for (int iteration = 1;; ++iteration) {
            const double resolution = resolution_at(beyond.t(), step_);
            if (std::abs(beyond.t() - inside.t()) <= resolution) break;
            const bool from_inside = std::abs(inside.reading.value - level) <= std::abs(beyond.reading.value - level);
            const Sample& nearer = from_inside ? inside : beyond;
            const double width = beyond.t() - inside.t();
            const auto [value, slope, curvature] = nearer.reading;
            const double newton = (level - value) / slope;
            double t = nearer.t() + newton / std::max(1 + newton * curvature / (2 * slope), 0.5) +
                       std::copysign(0.45 * resolution, from_inside ? width : -width);
            const double share = (t - inside.t()) / width;
            if (!(share > 0 && share < 1) || (iteration > 8 && iteration % 3 != 0)) t = inside.t() + width / 2;
            if (t == inside.t() || t == beyond.t()) break;
            Sample middle = sample(trajectory_(t));
            (outside(middle.reading.value) == side ? beyond : inside) = std::move(middle);
        }
        const bool is_root = !jumps_between(inside, beyond, level);
        return {inside.release(), beyond.release(), beyond.reading.value, beyond.reading.slope, is_root};
    }

    /// At a pole the value goes against its slope, and at a branch cut much farther than its slope says.
    [[nodiscard]] bool jumps_between(const Sample& inside, const Sample& beyond, double level) const {
        if (!may_spike_) return false;
        constexpr double margin = 64; // A root such as x^0.1 rises ten times as far as its slope says.
        const double width = std::copysign(resolution_at(beyond.t(), step_), step_);
        const double change = beyond.reading.value - inside.reading.value;
        const auto is_apart = [&](const Sample& side) {
            const double rise = side.reading.slope * width;
            const double noise = modes_.round_off(modes_.equations().surfaces[surface_].value, side.point)[0];
            const double distance = std::abs(side.reading.value - level);
            return distance > 0 &&
                   (std::isinf(distance) || (rise * change < 0 && distance > std::abs(start_value_ - level)) ||
                    distance > margin * (std::max(rise * std::copysign(1, change), 0.0) + noise));
        };
        return is_apart(inside) && is_apart(beyond);
    }

    Modes& modes_;
    std::size_t surface_;
    Trajectory& trajectory_;
    double step_;
    double start_value_ = 0;
    int close_samples_ = 0;
    int vetoes_ = 0;
    bool may_spike_ = modes_.equations().piecewise.surfaces[surface_].may_spike;
    double low_ = modes_.low(surface_);
    double high_ = modes_.high(surface_);
};

} // namespace

double resolution_at(double t, double step) {
    // Near t = 0 the doubles are far denser than any step can resolve, so a share of the step is the floor.
    return 2 * epsilon * std::max(std::abs(t), std::abs(step) / 1024);
}

std::optional<Crossing> first_crossing(Modes& modes, std::size_t surface, Trajectory& trajectory, const Point& from,
                                       Strictness& strictness, Effort effort) {
    const Point& to = trajectory.to();
    trajectory.begin_search();
    return Search{modes, surface, trajectory, to[0] - from[0]}.run(from, to, strictness, effort);
}

} // namespace xddot::run
