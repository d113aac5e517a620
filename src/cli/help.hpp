#pragma once

#include <xddot/options.hpp>

namespace xddot::cli {

[[nodiscard]] std::string command_line_help();
/// In roff.
[[nodiscard]] std::string manual_page();
/// With the commands that only the REPL has.
[[nodiscard]] std::string repl_help(std::span<const Setting> commands);

} // namespace xddot::cli
