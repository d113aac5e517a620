#include "io/trace.hpp"

namespace xddot::io {
namespace {

// Each is finer than the pixels of the largest picture.
constexpr std::size_t bands = 4000;
constexpr double smallest_move = 1.0 / 2000;
constexpr std::size_t grid = 1000;
constexpr std::size_t longest_path = 400'000;

} // namespace

void Trace::compact() {
    for (const auto [x, y] : points_) {
        x_.include(x);
        y_.include(y);
    }
    if (shape_ == Shape::signal && points_.size() > 2 * bands) keep_peaks();
    if (shape_ == Shape::path && points_.size() > 2 * bands) keep_moves();
    if (shape_ == Shape::path && points_.size() > longest_path) shape_ = Shape::dots;
    if (shape_ == Shape::dots) keep_cells();
    capacity_ = std::max(capacity_, 2 * points_.size());
}

void Trace::keep_peaks() {
    const double band = (x_.high / 2 - x_.low / 2) * (2.0 / bands);
    const Point last = points_.back();
    std::size_t kept = 1;
    for (std::size_t first = 1; first + 1 < points_.size();) {
        std::size_t lowest = first;
        std::size_t highest = first;
        std::size_t end = first + 1;
        for (; end + 1 < points_.size() && std::abs(points_[end].x - points_[first].x) <= band; ++end) {
            if (points_[end].y < points_[lowest].y) lowest = end;
            if (points_[end].y > points_[highest].y) highest = end;
        }
        points_[kept++] = points_[std::min(lowest, highest)];
        if (lowest != highest) points_[kept++] = points_[std::max(lowest, highest)];
        first = end;
    }
    points_.resize(kept);
    points_.push_back(last);
}

void Trace::keep_moves() {
    const Point step{(x_.high - x_.low) * smallest_move, (y_.high - y_.low) * smallest_move};
    std::size_t kept = 1;
    for (std::size_t i = 1; i < points_.size(); ++i) {
        const Point from = points_[kept - 1];
        if (std::abs(points_[i].x - from.x) > step.x || std::abs(points_[i].y - from.y) > step.y ||
            i + 1 == points_.size())
            points_[kept++] = points_[i];
    }
    points_.resize(kept);
}

void Trace::keep_cells() {
    std::vector<bool> taken(grid * grid);
    const auto cell = [](double share) { return static_cast<std::size_t>(share * (grid - 1)); };
    std::erase_if(points_, [&](Point point) {
        auto slot = taken[cell(y_.share(point.y)) * grid + cell(x_.share(point.x))];
        const bool was_taken = slot;
        slot = true;
        return was_taken;
    });
}

} // namespace xddot::io
