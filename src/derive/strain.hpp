#pragma once

#include "derive/step.hpp"

namespace xddot::derive {

/// How well a step has resolved the features of the accelerations.
enum Strain : std::uint8_t { resolved, singular, near_switch, unresolved };

[[nodiscard]] std::vector<Feature> features_of_motion(System& system);

/// Makes the recurrence carry what it has seen of each Feature, given the state of one pass. Returns the Strain after
/// the last pass, as a number.
[[nodiscard]] NodeId watch_features(StepProgram& program, const Nodes& state);

} // namespace xddot::derive
