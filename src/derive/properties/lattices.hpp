#pragma once

#include "model/system/system.hpp"

namespace xddot::derive {

/// The chains and lattices of a system: coupled states among which a disturbance must pass through many others. Each
/// gives up to three lists, of its positions, their velocities and its first-order states, as indices into
/// `StateLayout::moving`.
[[nodiscard]] std::vector<std::vector<std::size_t>> lattices_of(const model::System& system);

} // namespace xddot::derive
