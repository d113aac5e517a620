#pragma once

#include "run/companion.hpp"

namespace xddot::analyse {

/// The largest Lyapunov exponent so far, by Benettin's method: the mean rate at which a tangent grows, which is
/// scaled back to length 1 as the run goes. It is the last tangent of the run's system.
[[nodiscard]] run::CompanionMaker lyapunov();

} // namespace xddot::analyse
