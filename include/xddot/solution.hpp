#pragma once

#include <xddot/error.hpp>
#include <xddot/export.hpp>
#include <xddot/report.hpp>

#include <cstddef>
#include <cstdint>
#include <map>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace xddot {

/// A run's own `case`, `status`, `event` or `lyapunov`, beside a column to which the user has given the same name.
struct RepeatedColumn {
    std::string name;
    std::size_t given;  ///< The place of the user's, which `Solution` also knows as "NAME (given)",
    std::size_t of_run; ///< and that of the run's, or "NAME (run)".
};
[[nodiscard]] XDDOT_API std::vector<RepeatedColumn> repeated_columns(const std::vector<std::string>& columns);

/// The rows of a run, held in memory column by column.
class XDDOT_API Solution {
public:
    [[nodiscard]] const std::vector<std::string>& columns() const { return names_; }
    /// The first of that name. Throws InputError for an unknown one.
    [[nodiscard]] const std::vector<double>& operator[](std::string_view column) const;
    /// By its place among `columns()`, which is quicker where they are many.
    [[nodiscard]] const std::vector<double>& column(std::size_t place) const { return columns_.at(place); }
    /// The text in each row, for a column of labels from `cases`; otherwise nothing.
    [[nodiscard]] std::vector<std::string> labels(std::string_view column) const;
    /// The number of rows.
    [[nodiscard]] std::size_t size() const { return columns_.empty() ? 0 : columns_.front().size(); }
    [[nodiscard]] const Report& report() const { return report_; }

private:
    friend class Solver;

    std::vector<std::string> names_;
    std::vector<std::vector<double>> columns_;
    std::map<std::size_t, std::vector<std::string>> labels_; ///< By the place of their column.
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
