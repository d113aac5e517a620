#pragma once

#include "model/request/derivation.hpp"
#include "model/request/start_fit.hpp"
#include "run/rows/extra_columns.hpp"
#include "run/stepping/run.hpp"

namespace xddot::run {

/// The values of each run, made when they are asked for. A single run is one case with nothing varied.
class Cases {
public:
    /// One case: what is varied, and all that follows from it.
    struct Case {
        std::vector<double> varied;
        std::vector<double> unknowns;
        std::vector<double> scratch;
        std::vector<double> values; ///< Empty where there is nothing to change in the common ones.
        Start start;
        std::string fault;
        model::StartFit::Remarks remarks;
        std::span<const double> column_parameters;
    };
    /// Consecutive cases.
    struct Batch {
        expr::Columns varied;
        expr::Columns values; ///< As `layout` places them.
        expr::Columns scratch;
    };
    /// What the values are for.
    struct Users {
        const model::System& plain;
        const model::System& extended;
        const model::Extension* extension; ///< May be null.
        std::vector<std::string> column_parameters;
    };

    /// `options` are resolved and must outlive this, as must the extension; `given` are the caller's own. Throws
    /// InputError.
    Cases(const model::Model& model, const Users& users, const Options& options, const Options& given);

    [[nodiscard]] std::int64_t count() const { return count_; }
    /// Whether it is a sweep, even of one case.
    [[nodiscard]] bool are_many() const { return !names_.empty(); }
    [[nodiscard]] const std::vector<std::string>& names() const { return names_; }
    /// Those of the system's parameters that differ between cases.
    [[nodiscard]] const expr::Nodes& varying() const { return varying_; }
    /// What has been decided about the start of a single run.
    [[nodiscard]] const std::vector<std::string>& notes() const { return remarks_.notes; }
    void fill(std::int64_t index, Case& one, const model::Choice& choice = {}) const;
    /// Whether the values of each case are formulas of what is varied, and nothing more. They then come in batches too.
    [[nodiscard]] bool are_formulas() const {
        return derivation_ && derivation_->is_plain() && !fit_ && fault_.empty() && remarks_.warnings.empty();
    }
    void fill(std::int64_t first, std::size_t count, Batch& batch) const;
    [[nodiscard]] const model::ValueLayout& layout() const { return layout_; }
    /// For a search to change, in a case that is its own.
    [[nodiscard]] std::span<double> state_of(Case& one) const { return layout_.state.of(one.values); }
    /// That case as a single run.
    [[nodiscard]] Cases only(const Case& one) const;

private:
    void count_cases();
    /// For each name in turn, its values in so many consecutive cases.
    void vary(std::int64_t first, std::size_t count, std::span<double> columns) const;
    void derive(std::int64_t index, Case& one, const model::Choice& choice) const;
    /// Throws InputError.
    void fit_to_mechanism(Case& one) const;
    void fit_displacement(std::size_t direction, std::span<const double> unfitted, std::span<double> values) const;

    const Options& options_;
    const model::Extension* extension_;
    model::ValueLayout layout_;
    Places own_parameters_; ///< Among the values: those of the plain system,
    Places own_state_;      ///< and the user's state.
    std::int64_t count_ = 1;
    std::vector<std::string> names_;
    expr::Nodes varying_;
    std::vector<double> values_;
    // Where each case needs its own.
    std::shared_ptr<const model::Derivation> derivation_;
    std::shared_ptr<const model::StartFit> fit_;
    model::StartFit::Remarks remarks_;
    std::string fault_;
};

} // namespace xddot::run
