#pragma once

#include "derive/piecewise/surfaces.hpp"

namespace xddot::derive {

/// A constraint that can only push. It is a contact as friction is: it holds, in a sliding mode, for as long as its
/// force stays within its bound. All numbers but the first are indices of surfaces.
struct Support {
    std::size_t constraint = 0;
    std::size_t gap = 0;                         ///< Its mode is 0 while the support holds.
    std::size_t push = 0;                        ///< A gauge whose mode is the acceleration that it then gives the gap.
    std::size_t pull = 0;                        ///< Its force while it holds.
    std::vector<std::size_t> displaced_pushes{}; ///< For each direction, a gauge that holds the change of the push.
};

/// Puts modes in the place of each support's own tests, wherever the system uses them.
[[nodiscard]] std::vector<Support> add_supports(System& system, Freezer& freezer);
/// Adds the surfaces at which they let go, once the dynamics are complete.
void add_pulls(std::span<Support> supports, System& system, Freezer& freezer);

} // namespace xddot::derive
