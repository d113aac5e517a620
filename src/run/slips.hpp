#pragma once

#include "run/modes.hpp"

/// Whether the slip of a derive::Contact is 0, and how to make it so.
namespace xddot::run {

/// Steps add up the round-off in a slip that is 0.
constexpr double rest_in_noise = 1e4;

/// Whether its slip is round-off.
[[nodiscard]] bool is_at_rest(const Modes& modes, const derive::Contact& contact, const Point& point);
/// The slip that the round-off of the forces of the constraints may leave in this time, even where nothing moves.
[[nodiscard]] double slip_by_constraints(const Modes& modes, const derive::Contact& contact, const Point& point,
                                         double span);

/// Removes what the velocities have slipped at the contacts that hold.
void snap_to_contacts(const Modes& modes, Point& point);
/// The same at these contacts.
void snap_to(std::span<const derive::Contact* const> contacts, const Modes& modes, Point& point);

} // namespace xddot::run
