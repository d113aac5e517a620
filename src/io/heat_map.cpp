#include "io/heat_map.hpp"

namespace xddot::io {
namespace {

constexpr std::int64_t finest = 1000;

} // namespace

HeatMap::Axis::Axis(const Sweep& sweep) : name(sweep.name), count(sweep.size()), stride((count - 1) / finest + 1) {
    for (std::int64_t i = 0; i < count; i += stride) sorted.emplace_back(sweep[i], sorted.size());
    std::ranges::sort(sorted);
}

std::size_t HeatMap::Axis::nearest(double value) const {
    auto above = std::ranges::lower_bound(sorted, std::pair{value, std::size_t{0}});
    if (above == sorted.end() || (above != sorted.begin() && value - above[-1].first < above->first - value)) --above;
    return above->second;
}

HeatMap::HeatMap(std::string label, const Sweep& across, const Sweep& up)
    : label_(std::move(label)), across_(across), up_(up), cells_(across_.sorted.size() * up_.sorted.size(), NAN) {}

void HeatMap::set(std::int64_t index, double value) {
    const auto [column, row] = std::div(index, up_.count);
    if (column % across_.stride != 0 || row % up_.stride != 0 || !std::isfinite(value)) return;
    cells_[static_cast<std::size_t>(column / across_.stride * std::ssize(up_.sorted) + row / up_.stride)] = value;
    values_.include(value);
}

double HeatMap::at(double x, double y) const {
    return cells_[across_.nearest(x) * up_.sorted.size() + up_.nearest(y)];
}

} // namespace xddot::io
