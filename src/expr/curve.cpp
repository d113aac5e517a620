#include "expr/curve.hpp"

#include <xddot/error.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <atomic>
#include <cmath>

namespace xddot::expr {
namespace {

constexpr std::size_t most_curves = 1U << 16U;
/// Leaves room for derivatives of any order that a formula could reach.
constexpr std::size_t handle_spacing = 64;
/// Passes that estimate round-off or seek poles perturb every parameter. At this size the former still find the curve,
/// and the latter find none.
constexpr double first_handle = 0x1p36;

// NOLINTNEXTLINE(cppcoreguidelines-avoid-non-const-global-variables): kernels on any thread look in it.
constinit std::array<std::atomic<const Curve*>, most_curves> living_curves{};

std::size_t number_of(double handle) {
    const double offset = handle - first_handle + 0.5;
    return offset >= 0 && offset < most_curves * handle_spacing
               ? static_cast<std::size_t>(static_cast<std::int64_t>(offset))
               : SIZE_MAX;
}

/// The second derivatives at the knots. The third is continuous at the second knot and at the last but one.
std::vector<double> not_a_knot_curvatures(std::span<const double> widths, std::span<const double> slopes) {
    const std::size_t last = widths.size();
    if (last < 3) {
        std::vector<double> even(last + 1, last == 1 ? 0 : 2 * (slopes[1] - slopes[0]) / (widths[0] + widths[1]));
        return even;
    }
    std::vector<double> below(last);
    std::vector<double> diagonal(last);
    std::vector<double> above(last);
    std::vector<double> curvatures(last + 1);
    for (std::size_t i = 1; i < last; ++i) {
        below[i] = widths[i - 1];
        diagonal[i] = 2 * (widths[i - 1] + widths[i]);
        above[i] = widths[i];
        curvatures[i] = 6 * (slopes[i] - slopes[i - 1]);
    }
    // With the ends eliminated the matrix is diagonally dominant, and needs no pivots.
    const double first_ratio = widths[0] / widths[1];
    const double last_ratio = widths[last - 1] / widths[last - 2];
    diagonal[1] += below[1] * (1 + first_ratio);
    above[1] -= below[1] * first_ratio;
    diagonal[last - 1] += above[last - 1] * (1 + last_ratio);
    below[last - 1] -= above[last - 1] * last_ratio;
    for (std::size_t i = 2; i < last; ++i) {
        const double factor = below[i] / diagonal[i - 1];
        diagonal[i] -= factor * above[i - 1];
        curvatures[i] -= factor * curvatures[i - 1];
    }
    for (std::size_t i = last - 1; i > 0; --i)
        curvatures[i] = (curvatures[i] - above[i] * curvatures[i + 1]) / diagonal[i];
    curvatures[0] = curvatures[1] + first_ratio * (curvatures[1] - curvatures[2]);
    curvatures[last] = curvatures[last - 1] + last_ratio * (curvatures[last - 1] - curvatures[last - 2]);
    return curvatures;
}

} // namespace

Curve::Curve(std::string name, Kind kind, std::vector<double> knots, std::span<const double> values)
    : name_(std::move(name)), knots_(std::move(knots)),
      knots_per_unit_(static_cast<double>(knots_.size() - 1) / (knots_.back() - knots_.front())) {
    std::vector<double> widths;
    std::vector<double> slopes;
    for (std::size_t i = 1; i < knots_.size(); ++i)
        slopes.push_back((values[i] - values[i - 1]) / widths.emplace_back(knots_[i] - knots_[i - 1]));
    const std::vector<double> bends =
        kind == Kind::spline ? not_a_knot_curvatures(widths, slopes) : std::vector<double>(knots_.size());
    pieces_.push_back({values.front(), 0, 0, 0, knots_.front()});
    for (std::size_t i = 0; i < widths.size(); ++i)
        pieces_.push_back({values[i], slopes[i] - widths[i] * (2 * bends[i] + bends[i + 1]) / 6, bends[i] / 2,
                           (bends[i + 1] - bends[i]) / (6 * widths[i]), knots_[i]});
    pieces_.push_back({values.back(), 0, 0, 0, knots_.back()});
    for (; slot_ < most_curves; ++slot_)
        if (const Curve* vacant = nullptr; living_curves.at(slot_).compare_exchange_strong(vacant, this)) return;
    throw InputError(fmt::format("no more than {} tables and splines can be in use at once", most_curves));
}

Curve::~Curve() {
    living_curves.at(slot_) = nullptr;
}

std::string Curve::fault_in(std::span<const double> knots, std::span<const double> values) {
    if (knots.size() != values.size())
        return fmt::format("there are {} arguments but {} values", knots.size(), values.size());
    if (knots.size() < 2) return "there must be at least two points";
    for (std::size_t i = 0; i < knots.size(); ++i) {
        if (!std::isfinite(knots[i]) || !std::isfinite(values[i]))
            return fmt::format("point {} is ({}, {}), which is not finite", i + 1, knots[i], values[i]);
        if (i > 0 && knots[i] <= knots[i - 1])
            return fmt::format("the arguments must rise, but point {} has {} after {}", i + 1, knots[i], knots[i - 1]);
    }
    return {};
}

const Curve* Curve::of(double handle) {
    const std::size_t slot = number_of(handle) / handle_spacing;
    return slot < most_curves ? living_curves.at(slot).load(std::memory_order_acquire) : nullptr;
}

double Curve::handle() const {
    return first_handle + static_cast<double>(slot_ * handle_spacing);
}

std::size_t Curve::piece_at(double argument) const {
    if (!(argument >= knots_.front())) return 0;
    if (argument >= knots_.back()) return last_piece() - (argument == knots_.back() ? 1 : 0);
    // Most records are evenly spaced.
    const double share = (argument - knots_.front()) * knots_per_unit_;
    const std::size_t guess = share < static_cast<double>(knots_.size() - 1) ? static_cast<std::size_t>(share) : 0;
    if (knots_[guess] <= argument && argument < knots_[guess + 1]) return guess + 1;
    return static_cast<std::size_t>(std::ranges::upper_bound(knots_, argument) - knots_.begin());
}

double Curve::start_of(std::size_t piece) const {
    return piece == 0 ? -HUGE_VAL : piece > last_piece() ? HUGE_VAL : knots_[piece - 1];
}

double Curve::derivative(std::size_t order, double argument) const {
    if (std::isnan(argument)) return argument;
    const auto [value, linear, square, cube, from] = pieces_[piece_at(argument)];
    const double s = std::clamp(argument, knots_.front(), knots_.back()) - from;
    switch (order) {
    case 0: return value + s * (linear + s * (square + s * cube));
    case 1: return linear + s * (2 * square + s * 3 * cube);
    case 2: return 2 * square + s * 6 * cube;
    default: return order == 3 ? 6 * cube : 0;
    }
}

double Curve::look_up(double handle, double argument) {
    const Curve* curve = of(handle);
    return curve == nullptr ? NAN : curve->derivative(number_of(handle) % handle_spacing, argument);
}

double Curve::piece(double handle, double argument) {
    const Curve* curve = of(handle);
    return curve == nullptr || std::isnan(argument) ? NAN : static_cast<double>(curve->piece_at(argument));
}

double Curve::coefficient(double handle, double piece) {
    const Curve* curve = of(handle);
    const std::size_t place = number_of(handle) % handle_spacing;
    if (curve == nullptr || place > anchor || !(piece > -0.5 && piece < static_cast<double>(curve->last_piece()) + 0.5))
        return NAN;
    return curve->pieces_[static_cast<std::size_t>(std::llrint(piece))].at(place);
}

} // namespace xddot::expr
