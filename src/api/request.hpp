#pragma once

#include "run/plan.hpp"
#include "run/stepping/cases.hpp"

#include <xddot/solver.hpp>

namespace xddot {

/// One run, checked and ready to be compiled for.
struct Solver::Request {
    /// Throws InputError.
    Request(const Solver& solver, const Options& own);
    Request(const Request&) = delete;
    Request& operator=(const Request&) = delete;

    /// If a column has a derivative that could jump unseen, the problem to run in place of this one.
    [[nodiscard]] std::optional<Problem> watching_columns(const Problem& problem) const;
    /// Of a row of a single run, before any column is dropped.
    [[nodiscard]] std::size_t width() const { return 1 + model.columns.size() + extra.size(); }
    /// With those that many runs add.
    [[nodiscard]] std::vector<std::string> all_names() const;
    [[nodiscard]] std::pair<std::int64_t, std::int64_t> case_range() const;
    [[nodiscard]] std::optional<double> row_count() const;
    [[nodiscard]] std::string describe_failure(const Report& report) const;

    const model::Model& model;
    const Options& given;
    Options options;
    run::Plan plan;
    std::vector<std::string> shown; ///< What `show` names, component by component.
    std::vector<std::string> extra; ///< The columns after the state.
    std::vector<std::size_t> kept;  ///< As in run::Task.
    std::unique_ptr<run::ExtraColumns> columns;
    run::Cases cases;
};

} // namespace xddot
