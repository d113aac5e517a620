#include "io/figure.hpp"

#include <cfloat>

namespace xddot::io {

Range widened(Range range) {
    constexpr double smallest_drawn = 1e-300; // gnuplot draws nothing in a smaller range.
    if (range.low > range.high) return {-1, 1};
    const double size = std::max(std::abs(range.low), std::abs(range.high));
    if (size > 0 && size < smallest_drawn) return {-smallest_drawn, smallest_drawn};
    if (range.high - range.low > 1e-14 * size) return range;
    const double margin = size == 0 ? 1 : size / 10;
    return {std::max(range.low - margin, -DBL_MAX), std::min(range.high + margin, DBL_MAX)};
}

Range padded(Range range, double share) {
    const double margin = range.high * share - range.low * share;
    return {std::max(range.low - margin, -DBL_MAX), std::min(range.high + margin, DBL_MAX)};
}

std::string Figure::y_label() const {
    if (!own_y_label.empty()) return own_y_label;
    std::string label = map ? map->y_label() : "";
    for (const Trace& trace : traces) label += (label.empty() ? "" : ", ") + trace.label();
    return label;
}

std::pair<Range, Range> Figure::ranges() const {
    if (frame) return *frame;
    Range x = map ? map->x() : Range{};
    Range y = map ? map->y() : Range{};
    for (const Trace& trace : traces) {
        if (trace.points().empty()) continue;
        for (const double end : {trace.x().low, trace.x().high}) x.include(end);
        for (const double end : {trace.y().low, trace.y().high}) y.include(end);
    }
    return {widened(x), widened(y)};
}

} // namespace xddot::io
