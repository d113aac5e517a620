#pragma once

#include "expr/algebra.hpp"

namespace xddot::expr {

enum class Angles : std::uint8_t {
    apart,  ///< n angles then need 2n sines and cosines, which is quickest.
    joined, ///< cos(a)*cos(b) + sin(a)*sin(b) becomes cos(a - b), which reads best.
};

/// Does what one would by hand with a kinetic energy: multiplies out the velocities, the sines and the cosines,
/// cancels, uses sin^2 + cos^2 = 1, and collects. Other sums stay in their brackets, and so keep their digits.
/// Where multiplying out would take too long, or there are arrays, the roots stay as they are.
[[nodiscard]] Nodes simplified(Graph& graph, std::span<const NodeId> roots, Angles angles = Angles::apart);

} // namespace xddot::expr
