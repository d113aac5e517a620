#pragma once

#include "analyse/questions.hpp"
#include "run/plan.hpp"
#include "run/tasks/cases.hpp"

#include <xddot/solver.hpp>

namespace xddot {

struct Kernels;

/// One run, checked and ready to be compiled for.
struct Solver::Request {
    /// Throws InputError.
    [[nodiscard]] static Request of(Solver solver, const Options& options);
    Request(const Request&) = delete;
    Request& operator=(const Request&) = delete;

    /// Compiles what is missing, and runs. A failure is in the report.
    [[nodiscard]] Report run(const RowCallback& on_rows, const ProgressCallback& on_progress) const;

    /// Of a row of a single run, before any column is dropped.
    [[nodiscard]] std::size_t width() const { return 1 + model.columns.size() + hidden() + extra.size(); }
    /// What an extension adds to a row, between the state and the extra columns.
    [[nodiscard]] std::size_t hidden() const { return extension ? extension->row_size() - model.columns.size() : 0; }
    /// Those of a single run.
    [[nodiscard]] std::vector<std::string> names() const;
    [[nodiscard]] const model::System& system() const { return extended ? *extended : plain; }
    /// Whether each case is worked out on its own, and not in the lanes of a sweep.
    [[nodiscard]] bool goes_case_by_case() const { return questions || options.modes; }
    /// With those that many runs add.
    [[nodiscard]] std::vector<std::string> all_names() const;
    [[nodiscard]] std::pair<std::int64_t, std::int64_t> case_range() const;
    [[nodiscard]] std::optional<double> row_count() const;
    [[nodiscard]] std::string describe_failure(const Report& report) const;

    const Solver solver; ///< The caller's, or one whose problem has the parameters that the options need.
    const model::Model& model;
    const Options& given;
    const model::System& plain;
    Options options;
    bool has_own_end = options.until.has_value(); ///< Otherwise a search has set it.
    run::Plan plan;
    std::vector<std::string> shown;              ///< What `show` names, component by component.
    std::vector<std::string> extra;              ///< The columns after the state.
    std::unique_ptr<model::Extension> extension; ///< Null if nothing is asked beyond the state.
    expr::Nodes formulas;                        ///< The extra columns, in its graph.
    std::unique_ptr<analyse::Questions> questions;
    std::optional<model::System> extended;
    std::vector<std::size_t> kept; ///< As in run::Task.
    std::shared_ptr<const run::ExtraColumns> columns;
    run::Cases cases;

private:
    Request(Solver own_solver, const Options& own);

    [[nodiscard]] std::vector<std::size_t> places_kept() const;
    [[nodiscard]] std::vector<std::string> column_parameters() const;
    [[nodiscard]] std::string_view against_fixed_step() const;

    /// If a column has a derivative that could jump unseen, the problem to run in place of this one.
    [[nodiscard]] std::optional<Problem> watching_columns() const;
    /// Chooses among modes, a search and plain runs.
    [[nodiscard]] Report answer(const Kernels& kernels, const RowCallback& on_rows,
                                const ProgressCallback& on_progress) const;
    /// For a run that is cancelled while it is compiled. It has its first row, unless that needs a kernel.
    [[nodiscard]] Report cancel_before_start(const RowCallback& on_rows) const;
    void note_missing_stop(Report& report) const;
};

} // namespace xddot
