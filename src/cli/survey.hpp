#pragma once

#include "cli/family_map.hpp"

#include <xddot/solver.hpp>

namespace xddot::cli {

/// What is drawn by default: the coordinates, or the first-order states if there are none. They are the first columns.
[[nodiscard]] const std::vector<std::string>& leading_states(const Problem& problem);

/// What a person wants to see of a run, gathered from its rows in bounded memory.
class Survey {
public:
    /// For a run with `options`, which have their axes among the columns.
    Survey(const Solver& solver, const Options& options, std::optional<FamilyMap> family = {},
           std::span<const Found> found = {});

    void take(const Rows& rows);
    void finish();

    io::Figure figure;
    std::vector<std::string> columns;
    std::vector<std::vector<double>> first_rows; ///< Of those that `at` or `events` chose, or of many runs.
    bool has_whole_state = true;
    std::size_t columns_to_list = SIZE_MAX; ///< Those after them serve a heat map alone.
    bool lists_rows = false;
    std::size_t row_count = 0;
    std::vector<double> last_row;
    struct Energy {
        double first;
        double drift = 0; ///< The farthest that it has been from there.
    };
    std::optional<Energy> energy; ///< Where it should be constant.

private:
    void add_curves(const Options& options, std::size_t few, const std::string& value);
    void take_cases(const Rows& rows);

    std::optional<FamilyMap> family_;
    std::vector<std::size_t> places_; ///< Of the axes among the columns.
    std::optional<std::size_t> energy_place_;
    bool many_runs_;
    std::int64_t cases_to_a_curve_ = 0;       ///< How many in a row go to one, where each value of a sweep has its own.
    std::vector<std::string> shape_of_modes_; ///< The coordinates, if the picture is of modes.
    std::vector<Sweep> measurements_;
};

/// Whether the state is too long for a summary, and for a picture to take a row at each step.
[[nodiscard]] bool has_large_family(const Problem& problem);
/// For such a problem: with just the columns that a summary has room for.
[[nodiscard]] Options with_few_columns(const Problem& problem, Options options);

/// With `show` extended to all that the axes name.
[[nodiscard]] Options with_axis_columns(Options options);

/// With the last row only, unless others decide where the run ends, or are what it is for.
[[nodiscard]] Options with_fewest_rows(Options options);

/// Throws InputError if the options are bad, or their axes or their drawing name something unknown. They must be
/// resolved.
void check_columns(const Solver& solver, const Options& options);

/// Repeats a single run, by the method that it took, with the rows that a picture needs: every step, and more between
/// long ones. The choice of rows changes no bit of the trajectory. `options` must be resolved.
[[nodiscard]] Survey survey(const Solver& solver, const Options& options, const Report& report);

} // namespace xddot::cli
