#pragma once

#include "io/trace.hpp"

#include <xddot/solver.hpp>

namespace xddot::cli {

/// What a person wants to see of a run, gathered in bounded memory.
struct Survey {
    io::Figure figure;
    std::vector<std::string> columns;
    std::vector<std::vector<double>> first_rows; ///< Of those that `at` or `events` chose.
    std::size_t row_count = 0;
    std::vector<double> last_row;
    double largest_position = 0;
};

/// Throws InputError if the options are bad, or their axes name something unknown.
void check_columns(const Solver& solver, const Options& options);

/// Repeats a run with the rows that a picture needs: every step, and more between long ones. The choice
/// of rows changes no bit of the trajectory. `options` must be resolved.
[[nodiscard]] Survey survey(const Solver& solver, const Options& options, const Report& report);

} // namespace xddot::cli
