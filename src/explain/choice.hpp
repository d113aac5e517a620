#pragma once

#include <xddot/options.hpp>

#include <string>

namespace xddot::explain {

/// How the method of a run with these resolved options is chosen, and how it is checked.
[[nodiscard]] std::string choice(const Options& options);

} // namespace xddot::explain
