#pragma once

#include <xddot/options.hpp>

#include <string>

namespace xddot::trust {

/// How the method of a run with these resolved options is chosen, and how it is checked.
[[nodiscard]] std::string explain_choice(const Options& options);

} // namespace xddot::trust
