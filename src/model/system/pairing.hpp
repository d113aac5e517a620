#pragma once

#include "model/system/motion.hpp"

namespace xddot::model {

/// The lists of a Motion, in its own graph.
struct Pairing {
    Nodes x;
    Nodes v;
    Nodes accelerations;
};

/// Makes a coordinate of each first-order state whose rate is just another one, so that `x' = v; v' = -x` gets the
/// step of `x'' = -x`: explicit and symplectic. A mechanism stays as it is.
[[nodiscard]] Pairing paired(const Motion& motion);

} // namespace xddot::model
