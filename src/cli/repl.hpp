#pragma once

#include "cli/messages.hpp"

namespace xddot::cli {

/// With a prompt on a terminal, and as a script otherwise.
Exit run_repl();

} // namespace xddot::cli
