#pragma once

#include "model/system/system.hpp"

namespace xddot::derive {

/// Whether a state may fall to 1e-30 and come back, with whatever relative error it then had.
enum class Decay : std::uint8_t {
    none,
    /// It is one of some whose rates vanish when they all do, as in an oscillation about 0.
    with_others,
    /// It is a first-order state whose rate is in proportion to it, as a population's is.
    alone,
};

/// By index into `StateLayout::moving`.
[[nodiscard]] std::vector<Decay> decay_of_states(model::System& system,
                                                 std::span<const std::vector<std::size_t>> lattices);

} // namespace xddot::derive
