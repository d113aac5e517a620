#pragma once

#include "derive/piecewise/surfaces.hpp"

namespace xddot::derive {

/// Forces of friction that something else is computed from: a heat F^2, a peak, or the condition of an event.
///
/// While a contact sticks, each rate is blended between its values on the two sides of the jump. For a formula that is
/// not linear in the force, the blend of the formula is not the formula of the holding force. So a symbol stands in for
/// the force, which is blended on its own and then put back.
struct ObservedForces {
    /// Puts the stand-ins into the system's rates and events.
    explicit ObservedForces(System& system);

    /// From the stand-ins to the values at the end of a list, to which `forces` had been appended.
    [[nodiscard]] expr::NodeMap values_in(std::span<const NodeId> list) const;
    /// Those of the roots that have no stand-in.
    [[nodiscard]] Nodes unaffected(const expr::Graph& graph, Nodes roots) const;

    Nodes forces;
    Nodes stand_ins;
};

} // namespace xddot::derive
