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

/// Nothing unless the run was checked.
[[nodiscard]] std::string describe_error(const Report& report, const io::Terminal& terminal);

/// Nothing unless the energy should be constant.
[[nodiscard]] std::string describe_drift(const Survey& survey, const io::Terminal& terminal);

} // namespace xddot::cli
