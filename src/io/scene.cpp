#include "io/scene.hpp"

#include <fmt/format.h>

#include <numbers>
#include <set>

namespace xddot::io {

Scene::Scene(const Drawing& shown) : drawing(shown), trail_length(std::max<std::size_t>(shown.times.size() / 5, 1)) {
    // With more masses than this, only the ends of the lines leave trails.
    constexpr std::size_t most_trails = 6;
    // And with more such ends than this, none does.
    constexpr std::ptrdiff_t most_ends = 20;
    std::set<std::string_view> labels;
    for (const Drawing::Line& line : drawing.lines)
        for (const Drawing::Point& point : line)
            if (point.moves && labels.insert(point.label).second)
                masses.push_back({&point, masses.size(), &point == &line.back() && !drawing.is_graph});
    if (std::ranges::count(masses, true, &Mass::has_trail) > most_ends)
        for (Mass& mass : masses) mass.has_trail = false;
    for (Mass& mass : masses) {
        if (masses.size() <= most_trails && !drawing.is_graph) mass.has_trail = true;
        else mass.colour = mass.has_trail ? 1 : 0;
    }
}

std::pair<Range, Range> Scene::frame(double flattest, double tallest) const {
    constexpr double margin = 0.07;
    Range x;
    Range y;
    for (const Drawing::Line& line : drawing.lines) {
        for (const Drawing::Point& point : line) {
            for (std::size_t i = 0; i < point.x.size(); ++i) {
                if (!std::isfinite(point.x[i]) || !std::isfinite(point.y[i])) continue;
                x.include(point.x[i]);
                y.include(point.y[i]);
            }
        }
    }
    if (drawing.is_graph) return {padded(widened(x), margin / 2), padded(widened(y), margin)};
    if (!(std::max(x.high - x.low, y.high - y.low) > 0)) return {widened(x), widened(y)};
    const double room = 2 * margin * std::max(x.high - x.low, y.high - y.low);
    const double width = std::max(x.high - x.low + room, (y.high - y.low + room) / tallest);
    const double height = std::max(y.high - y.low + room, width * flattest);
    const auto around = [](const Range& range, double length) {
        return widened({range.at(0.5) - length / 2, range.at(0.5) + length / 2});
    };
    return {around(x, width), around(y, height)};
}

std::string Scene::clock_text(std::size_t instant) const {
    const double span = std::abs(drawing.times.back() - drawing.times.front());
    // Three digits of the span, in one width for all frames.
    const int decimals = span > 0 ? std::max(2 - static_cast<int>(std::floor(std::log10(span * 0.9))), 0) : 0;
    constexpr int most_decimals = 6;
    const double t = drawing.times[instant];
    return decimals > most_decimals ? fmt::format("t = {:.2e}", t) : fmt::format("t = {:.{}f}", t, decimals);
}

Figure Scene::figure(double flattest) const {
    // A mass is a ring of about two dots' radius.
    constexpr double share_of_height = 0.02;
    constexpr int corners = 8;
    Figure figure{
        .title = {}, .x_label = {}, .traces = {}, .same_scale = !drawing.is_graph, .frame = frame(flattest, 1)};
    if (drawing.times.empty()) return figure;
    const std::size_t last = drawing.times.size() - 1;
    const double radius = share_of_height * (figure.frame->second.high - figure.frame->second.low);
    Trace trails{"", Trace::Shape::dots};
    Trace discs{"", Trace::Shape::dots};
    for (const Mass& mass : masses) {
        for (std::size_t i = last - std::min(last, trail_length); mass.has_trail && i < last;
             i += Drawing::times_per_frame / 2)
            trails.add(mass.point->x[i], mass.point->y[i]);
        if (drawing.is_graph) continue;
        for (int corner = 0; corner < 2 * corners; ++corner) {
            const double angle = 2 * std::numbers::pi * corner / corners;
            const double reach = corner < corners ? radius : radius / 2;
            discs.add(mass.point->x[last] + reach * std::cos(angle), mass.point->y[last] + reach * std::sin(angle));
        }
    }
    Trace rods{clock_text(last), Trace::Shape::path};
    for (const Drawing::Line& line : drawing.lines) {
        rods.lift_pen();
        for (const Drawing::Point& point : line) rods.add(point.x[last], point.y[last]);
    }
    figure.traces = {std::move(trails), std::move(rods), std::move(discs)};
    return figure;
}

} // namespace xddot::io
