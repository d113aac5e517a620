#pragma once

#include <xddot/error.hpp>
#include <xddot/export.hpp>

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace xddot {

/// How the velocity at the end of a step is found.
enum class Update : std::uint8_t { explicit_, closed_form, newton };

/// "explicit", "closed-form" or "newton".
[[nodiscard]] XDDOT_API std::string_view to_string(Update update);

enum class Status : std::uint8_t {
    ok,
    stopped,   ///< An event said `stop`.
    cancelled, ///< The progress callback returned false.
    // The rest are failures, and come with a RunError.
    not_finite,
    no_solution,
    step_too_small,
    stiff,
    events_pile_up,
};

/// The name of the enumerator, such as "not_finite".
[[nodiscard]] XDDOT_API std::string_view to_string(Status status);

/// How a run went and where it ended. For many runs the counts are totals, and the status, the time and the
/// state are those of the first case that failed, or else of the last case.
struct Report {
    Status status = Status::ok;
    Update update = Update::explicit_;
    double t = 0;              ///< The time of the last good state.
    std::vector<double> state; ///< The coordinates, then the velocities.
    double dt = 0;             ///< The size of the fixed step; 0 for an adaptive run.
    std::int64_t steps = 0;
    std::int64_t rejected_steps = 0;
    std::int64_t events = 0;
    double compile_seconds = 0; ///< 0 when the run found its kernel compiled.
    double run_seconds = 0;     ///< Includes the time spent in callbacks.
    std::vector<std::string> warnings;
    std::int64_t cases = 0; ///< How many were finished; 0 for a single run.
    std::int64_t failed_cases = 0;
    std::int64_t reported_case = 0;

    /// Takes in the report of other cases of the same sweep.
    XDDOT_API void add(const Report& part);
};

/// Consecutive rows, valid during the callback that receives them. A `status` column holds a Status.
struct Rows {
    std::span<const double> values; ///< Row after row.
    std::size_t width = 1;

    [[nodiscard]] std::size_t size() const { return values.size() / width; }
    [[nodiscard]] std::span<const double> operator[](std::size_t row) const {
        return values.subspan(row * width, width);
    }
};

/// The rows of a run, held in memory column by column.
class XDDOT_API Solution {
public:
    [[nodiscard]] const std::vector<std::string>& columns() const { return names_; }
    /// Throws InputError for an unknown name.
    [[nodiscard]] const std::vector<double>& operator[](std::string_view column) const;
    /// The number of rows.
    [[nodiscard]] std::size_t size() const { return columns_.empty() ? 0 : columns_.front().size(); }
    [[nodiscard]] const Report& report() const { return report_; }

private:
    friend class Solver;

    std::vector<std::string> names_;
    std::vector<std::vector<double>> columns_;
    Report report_;
};

/// The run failed. `what()` gives the time, the last good state and what to try.
class XDDOT_API RunError : public Error {
public:
    RunError(const std::string& message, Solution good_rows)
        : Error(message), good_rows_(std::make_shared<const Solution>(std::move(good_rows))) {}

    [[nodiscard]] const Report& report() const noexcept { return good_rows_->report(); }
    /// The rows before the failure. Empty after `Solver::stream`, whose callback has had them.
    [[nodiscard]] const Solution& solution() const noexcept { return *good_rows_; }

private:
    std::shared_ptr<const Solution> good_rows_;
};

} // namespace xddot
