#pragma once

#include "analyse/minimiser.hpp"
#include "analyse/questions.hpp"
#include "run/tasks/task.hpp"

namespace xddot::analyse {

/// What all the cases of a request share.
struct Inquiry {
    const model::Extension& extension;
    const Questions& questions;
    const Options& options; ///< Resolved.
    Options method;         ///< Those of them that choose the steps.
    const run::Cases& cases;
    const run::Kernel& kernel; ///< For trial runs.

    [[nodiscard]] const model::Model& model() const { return extension.model; }
    [[nodiscard]] double t0() const { return options.t0.value_or(0); }
};

/// How a search has ended.
struct Finding {
    std::string obstacle{}; ///< Empty if it has its answer.
    Vector unknowns{};
    Vector state{};  ///< If the search has chosen that too.
    Report report{}; ///< With what it has to tell beyond the unknowns.
    Vector errors{};
};

/// Thrown through a search when the caller cancels.
struct Cancellation {};

/// The runs of one case's search, each from other values and with other tangents.
class Trials {
public:
    static constexpr std::size_t no_tangents = SIZE_MAX / 2;

    Trials(const Inquiry& shared, std::int64_t index, const ProgressCallback& on_progress);

    /// Sets up the next run. Its tangents are for the unknowns from `first` on.
    void choose(std::span<const double> unknowns, std::size_t first);
    /// Also replaces the state. The tangents are for `columns` of it, which follow the first `skipped` unknowns.
    void choose_state(std::span<const double> state, std::span<const std::size_t> columns = {}, std::size_t first = 0,
                      std::size_t skipped = 0);
    /// Gives a row at each of the times, and some between them. After an event has stopped the run, they hold its last
    /// state. Returns false if it fails, and then `failure` says how.
    [[nodiscard]] bool run(std::span<const double> times, std::optional<double> start = {});

    [[nodiscard]] std::span<const double> row_at(double t) const;
    /// For that row, or before any run, for what is a constant.
    [[nodiscard]] Vector answers(std::span<const double> row = {}) const;
    [[nodiscard]] double displacement(std::span<const double> row, std::size_t direction, std::size_t column) const {
        return row[1 + inquiry.extension.displacements(direction)[column]];
    }
    [[nodiscard]] double delay(std::span<const double> row, std::size_t direction) const {
        return row[1 + inquiry.extension.displacements(direction).past()];
    }
    /// The least and the greatest value of a part of the state, in the rows of the last run.
    [[nodiscard]] std::pair<double, double> extent_of(std::size_t column) const;
    [[nodiscard]] double range_of(std::size_t column) const;
    /// The sizes by which to judge changes of the unknowns, at the point of the last run.
    [[nodiscard]] Vector scales_at(const Linearisation& at) const;
    /// The relative error of a run, or for a fixed step its round-off.
    [[nodiscard]] double accuracy() const;
    [[nodiscard]] run::Cases::Case& chosen() { return one_; }
    /// Of the state, in the modes with which the last run ended.
    [[nodiscard]] Vector rates_at(std::span<const double> row) const;

    const Inquiry& inquiry;
    Vector guess;
    std::string failure;
    Report last; ///< Of the last run, with the steps of all.

private:
    [[nodiscard]] std::size_t width() const { return 1 + inquiry.extension.row_size(); }
    [[nodiscard]] Options options_for(std::span<const double> times, double start) const;
    void take_run();

    std::int64_t index_;
    const ProgressCallback& on_progress_;
    run::Cases::Case one_;
    run::Plan plan_;
    Vector times_; ///< In the order of the rows.
    Vector rows_;
    std::optional<run::Modes> modes_; ///< At the end of the last run.
    double most_steps_per_time_ = HUGE_VAL;
};

} // namespace xddot::analyse
