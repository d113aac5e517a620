#pragma once

#include <array>
#include <cstdint>
#include <vector>

namespace xddot::method {

/// The stages of a composition, as fractions of the step.
struct Composition {
    static constexpr std::size_t capacity = 40; ///< A whole number of vectors.

    std::array<double, capacity> sizes{}; ///< The first is repeated after the last.
    std::array<double, capacity> ends{};
    std::int64_t count = 0;
};

/// Those of the fixed step, from 2 up.
[[nodiscard]] std::vector<int> orders();
/// Null for order 2, which is the plain step.
[[nodiscard]] const Composition* composition_of(int order);

} // namespace xddot::method
