#pragma once

#include "derive/piecewise/surfaces.hpp"

namespace xddot::derive {

/// A place where a force jumps as a slip velocity passes 0, so that the motion may stay there: a sliding mode, which
/// for dry friction is sticking. All numbers are indices of surfaces.
///
/// The force may then take any value between those on the sides of the jump, and the accelerations take the one that
/// keeps the slip at 0 (Filippov's rule). The other surfaces tell when there is no such value.
struct Contact {
    /// Its mode is 0 while the contact sticks. Otherwise it is the sign of the slip, or 1 if that is a vector.
    std::size_t surface = 0;
    std::vector<std::size_t> slips{}; ///< The components.
    /// For one component, its rate under the force just above the jump and just below: in motion, and then at rest if
    /// a test such as v == 0 makes a difference.
    std::vector<std::size_t> above{};
    std::vector<std::size_t> below{};
    /// For several, (force needed/force at hand)^2 - 1, likewise.
    std::vector<std::size_t> overloads{};
    std::size_t as_written = 0; ///< The rate of the slip with sign(0) = 0, or the square of that vector.
    bool drifts = false;        ///< Whether a step keeps the slip at 0 only to within its error.

    [[nodiscard]] bool is_planar() const { return slips.size() > 1; }
};

/// Lets the motion stick wherever it can. The accelerations must be frozen already. They may be followed by
/// the rest of the system's dynamics, which then get the same forces.
[[nodiscard]] std::vector<Contact> add_sticking(System& system, Freezer& freezer);

} // namespace xddot::derive
