#pragma once

#include "model/system.hpp"
#include "run/companion.hpp"

namespace xddot::analyse {

/// The largest Lyapunov exponent so far, by Benettin's method: the mean rate at which a tangent grows, which is
/// scaled back to length 1 as the run goes. The system must have tangents, and outlive the result.
[[nodiscard]] run::CompanionMaker lyapunov(const model::System& system);

} // namespace xddot::analyse
