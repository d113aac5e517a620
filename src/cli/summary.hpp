#pragma once

#include "cli/survey.hpp"
#include "io/terminal.hpp"

namespace xddot::cli {

/// The kind of update, the time taken, the last state and any chosen rows. `options` must be resolved.
[[nodiscard]] std::string describe_run(const Options& options, const Report& report, const Survey& survey,
                                       const io::Terminal& terminal);

/// The initial values that were taken as 0.
[[nodiscard]] std::string describe_assumptions(const Problem& problem, const Options& options,
                                               const io::Terminal& terminal);

/// Estimates the error of a finished run from another at a different step, and warns if it is large.
[[nodiscard]] std::string describe_error(const Solver& solver, const Options& options, const Report& report,
                                         double largest_position, const io::Terminal& terminal);

/// Breaks text at spaces to fit the terminal. Double spaces, where there are any, are the only breaks.
[[nodiscard]] std::string wrapped(std::string_view text, const io::Terminal& terminal);

} // namespace xddot::cli
