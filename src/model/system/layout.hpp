#pragma once

#include <cassert>
#include <ranges>
#include <span>

namespace xddot::model {

/// Consecutive places in an array.
class Places : public std::ranges::iota_view<std::size_t, std::size_t> {
public:
    constexpr Places(std::size_t first, std::size_t count) : iota_view(first, first + count) {}

    [[nodiscard]] constexpr std::size_t first() const { return *begin(); }
    [[nodiscard]] constexpr std::size_t past() const { return *end(); }
    [[nodiscard]] constexpr std::size_t operator[](std::size_t index) const { return first() + index; }
    [[nodiscard]] constexpr bool contains(std::size_t place) const { return place >= first() && place < past(); }
    /// The `count` places that follow these.
    [[nodiscard]] constexpr Places next(std::size_t count) const { return {past(), count}; }
    template <class Array> [[nodiscard]] constexpr auto of(Array&& array) const {
        assert(past() <= std::size(array));
        return std::span{array}.subspan(first(), size());
    }
};

/// Where each value stands in a point, which is how kernels and drivers store one instant:
///
///     t | positions | velocities: those of the coordinates, then the first-order states | variables | accelerations
///
/// A first-order state is a velocity without a position, and its rate is an acceleration. A variable has no rate.
class StateLayout {
public:
    static constexpr std::size_t time = 0;

    constexpr StateLayout(std::size_t positions, std::size_t velocities, std::size_t variables)
        : positions_(positions), velocities_(velocities), variables_(variables) {
        assert(positions <= velocities);
    }

    [[nodiscard]] constexpr Places positions() const { return {time + 1, positions_}; }
    [[nodiscard]] constexpr Places velocities() const { return positions().next(velocities_); }
    [[nodiscard]] constexpr Places variables() const { return velocities().next(variables_); }
    [[nodiscard]] constexpr Places accelerations() const { return variables().next(velocities_); }
    [[nodiscard]] constexpr std::size_t size() const { return accelerations().past(); }

    /// The two parts of `velocities`.
    [[nodiscard]] constexpr Places coordinate_velocities() const { return positions().next(positions_); }
    [[nodiscard]] constexpr Places first_order() const {
        return coordinate_velocities().next(velocities_ - positions_);
    }
    /// What a step changes: the positions and the velocities.
    [[nodiscard]] constexpr Places moving() const { return {time + 1, positions_ + velocities_}; }
    /// That and the variables.
    [[nodiscard]] constexpr Places state() const { return {time + 1, positions_ + velocities_ + variables_}; }

    /// Where the rate of change of a moving value stands.
    [[nodiscard]] constexpr std::size_t rate_of(std::size_t place) const {
        assert(moving().contains(place));
        return place + (positions().contains(place) ? positions_ : velocities_ + variables_);
    }

private:
    std::size_t positions_;
    std::size_t velocities_;
    std::size_t variables_;
};

} // namespace xddot::model
