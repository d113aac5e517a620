#pragma once

#include "cli/messages.hpp"

#include <span>

namespace xddot::cli {

Exit run_command_line(std::span<const std::string_view> arguments);

} // namespace xddot::cli
