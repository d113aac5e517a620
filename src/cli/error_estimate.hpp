#pragma once

#include "io/terminal.hpp"

#include <xddot/solver.hpp>

namespace xddot::cli {

/// Estimates the error of a finished run from another at a different step, and warns if it is large.
[[nodiscard]] std::string describe_error(const Solver& solver, const Options& options, const Report& report,
                                         double largest_position, const io::Terminal& terminal);

} // namespace xddot::cli
