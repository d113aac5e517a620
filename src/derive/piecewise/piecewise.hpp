#pragma once

#include "derive/piecewise/stairs.hpp"
#include "derive/piecewise/sticking.hpp"
#include "derive/piecewise/supports.hpp"

namespace xddot::derive {

/// A system that is smooth between its surfaces. Its conditions, and perhaps its accelerations, use modes.
///
/// Its time is the offset from an origin, which is the last of its parameters. So a clock that started long ago costs
/// the steps and the crossings no digits.
struct Piecewise {
    System system;
    std::vector<Surface> surfaces;
    std::vector<SurfaceArray> surface_arrays;
    std::optional<NodeId> input_array; ///< All the inputs as one, where a loop reads them so.
    std::vector<Contact> contacts;
    std::vector<Support> supports;
    Nodes slopes;     ///< Of each surface's value along the motion.
    Nodes curvatures; ///< Its second derivative.
    /// The accelerations at a point. They are NaN where those of the original system are.
    Nodes checked_accelerations;
    /// Without modes, for telling what has no value.
    Nodes written_accelerations;
    Nodes written_conditions;
    /// For each of the system's extremes, the surface that watches its value. The next one watches its rate.
    std::vector<std::size_t> watches;
    /// For each of its directions, the displacement of each symbol that has one. That of t is the delay of an event.
    std::vector<expr::NodeMap> displacements;

    /// One that no switch uses.
    void add_plain_surface(Surface::Kind kind, NodeId value);

    /// The parameters, then each surface's mode, low and high.
    [[nodiscard]] Nodes inputs() const;
    /// Where they stand among them, and so do their arrays, counting from `first`.
    [[nodiscard]] expr::NodeMap input_places(std::size_t first = 0) const;
};

/// Which switches in the accelerations become modes. Those in events always do.
enum class Freezing : std::uint8_t {
    friction, ///< For fixed steps, which cross the others without looking.
    all,      ///< For adaptive steps, whose extrapolation holds only where the accelerations are smooth.
};

[[nodiscard]] Piecewise piecewise_of(const System& system, Freezing freezing, Risers risers);

} // namespace xddot::derive
