#pragma once

#include "model/meaning/columns.hpp"
#include "trust/comparison.hpp"

/// What the user is told of a comparison.
namespace xddot::trust {

/// One run beside another.
struct Evidence {
    const Track& track;
    const Comparison& comparison;
    /// Why adaptive steps could not judge a fixed step, or take its place. It is empty if they could.
    std::string_view obstacle;
};

/// Why the adaptive steps of this track have fallen short.
[[nodiscard]] std::string obstacle_in(const Track& track);
/// Why the default has given way to adaptive steps. `wrong_from` is absent if Verlet was not tried.
[[nodiscard]] std::string note_of_adapting(const run::Plan& fixed, const run::Plan& adaptive,
                                           std::optional<double> wrong_from);
/// From when a run by this plan cannot be trusted, and why. `names` are those of the states.
[[nodiscard]] std::optional<Doubt> doubt_from(const Evidence& evidence, const run::Plan& plan,
                                              const model::Columns& names);
/// There is none if either run fell short, unless they already differed.
[[nodiscard]] std::optional<double> error_estimate_from(const Evidence& evidence);
/// What to do about a default run that has been ended as too long.
[[nodiscard]] std::string hint_for_too_long(const Track& track);

} // namespace xddot::trust
