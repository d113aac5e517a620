#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <string>
#include <vector>

namespace xddot::io {

struct Range {
    double low = HUGE_VAL;
    double high = -HUGE_VAL;

    void include(double value) {
        low = std::min(low, value);
        high = std::max(high, value);
    }
    [[nodiscard]] double at(double fraction) const { return low * (1 - fraction) + high * fraction; }
    /// From 0 at `low` to 1 at `high`. The halves keep a range of nearly all doubles from overflowing.
    [[nodiscard]] double share(double value) const {
        return low < high ? (value / 2 - low / 2) / (high / 2 - low / 2) : 0.5;
    }
};

/// What can be seen of any number of points, in bounded memory.
class Trace {
public:
    enum class Shape : std::uint8_t {
        signal, ///< y against a steadily changing x. Each narrow band of x keeps its highest and lowest point.
        path,   ///< A curve in the plane. It turns into dots once it is too long to follow.
        dots,   ///< One point is kept in each cell of a fine grid.
    };
    struct Point {
        double x;
        double y;
    };

    Trace(std::string label, Shape shape) : label_(std::move(label)), shape_(shape) {}

    /// Points that are not finite are left out.
    void add(double x, double y) {
        if (!std::isfinite(x) || !std::isfinite(y)) return;
        points_.push_back({x, y});
        if (points_.size() >= capacity_) compact();
    }
    /// The next point starts a new stroke. Only for a trace that is never compacted.
    void lift_pen() { stroke_starts_.push_back(points_.size()); }
    [[nodiscard]] bool starts_stroke(std::size_t index) const {
        return index == 0 || is_dots() || std::ranges::binary_search(stroke_starts_, index);
    }
    /// Drops what no picture could show. Call it after the last point.
    void compact();

    [[nodiscard]] const std::string& label() const { return label_; }
    [[nodiscard]] bool is_dots() const { return shape_ == Shape::dots; }
    [[nodiscard]] const std::vector<Point>& points() const { return points_; }
    [[nodiscard]] const Range& x() const { return x_; }
    [[nodiscard]] const Range& y() const { return y_; }

private:
    void keep_peaks();
    void keep_moves();
    void keep_cells();

    std::string label_;
    Shape shape_;
    std::vector<Point> points_;
    std::vector<std::size_t> stroke_starts_;
    std::size_t capacity_ = 32768;
    Range x_;
    Range y_;
};

} // namespace xddot::io
