#pragma once

#include "expr/tape.hpp"
#include "model/start_fit.hpp"
#include "run/rows/extra_columns.hpp"
#include "run/stepping/run.hpp"

namespace xddot::run {

/// The values of each run, made when they are asked for. A single run is one case with nothing varied.
class Cases {
public:
    /// One case: what is varied, and all that follows from it.
    struct Case {
        std::vector<double> varied;
        std::vector<double> derived;
        std::vector<double> values; ///< Empty where there is nothing to change in the common ones.
        Start start;
        std::string fault;
        model::StartFit::Remarks remarks;
        std::span<const double> column_parameters;
    };

    /// `options` are resolved and must outlive this; `given` are the caller's own. Throws InputError.
    Cases(const model::Model& model, const model::System& system, const ExtraColumns* columns, const Options& options,
          const Options& given);

    [[nodiscard]] std::int64_t count() const { return count_; }
    /// Whether it is a sweep, even of one case.
    [[nodiscard]] bool are_many() const { return !names_.empty(); }
    [[nodiscard]] const std::vector<std::string>& names() const { return names_; }
    /// Those of the system's parameters that differ between cases.
    [[nodiscard]] const expr::Nodes& varying() const { return varying_; }
    /// What has been decided about the start of a single run.
    [[nodiscard]] const std::vector<std::string>& notes() const { return remarks_.notes; }
    void fill(std::int64_t index, Case& one) const;

private:
    static constexpr std::size_t no_target = SIZE_MAX;

    void count_cases();
    void fit_to_mechanism(const model::Model& model, const model::System& system, const Options& given);
    void derive_values(const model::Model& model, const model::System& system, const ExtraColumns* columns,
                       const Options& given);

    const Options& options_;
    Places parameters_; ///< Among the values.
    Places state_;
    std::int64_t count_ = 1;
    std::vector<std::string> names_;
    expr::Nodes varying_;
    std::vector<double> values_;         ///< The parameters, the initial state, and the extra columns' parameters.
    expr::Tape tape_;                    ///< Gives some of them from what is varied,
    std::vector<std::size_t> targets_;   ///< for these places.
    std::optional<model::StartFit> fit_; ///< Where each case needs its own.
    model::StartFit::Remarks remarks_;
};

} // namespace xddot::run
