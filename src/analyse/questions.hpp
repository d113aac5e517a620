#pragma once

#include "run/rows/extra_columns.hpp"

namespace xddot::analyse {

/// What a search, and settings that differ between cases, need to know of a row. Each of the places below is that of a
/// value among the answers, and the value's displacements follow it, one for each direction of the search.
class Questions {
public:
    /// The places for one of the model's conditions.
    struct Condition {
        std::size_t miss;
        std::size_t rate; ///< Of its state.
        std::size_t time;
        bool is_time_sought = false;
    };

    /// Refuses searches that cannot be made. The options are resolved.
    static void check(const model::Model& model, const Options& options);
    /// The time at which a search's run ends, with the parameters as they are given.
    [[nodiscard]] static double end_of_search(const model::Model& model, const Options& options);
    /// How many tangents a run carries. With more unknowns than that, a Jacobian takes several runs.
    [[nodiscard]] static std::size_t directions_for(const model::Model& model, const Options& options);
    /// Whether each case needs a treatment of its own.
    [[nodiscard]] static bool are_needed(const model::Model& model, const Options& options);

    /// It must be the last to read from the extension.
    Questions(model::Extension& extension, const Options& options);

    /// `parameters` are those of `columns()`.
    [[nodiscard]] std::vector<double> answers(std::span<const double> row, std::span<const double> parameters,
                                              const run::Plan& plan) const;
    [[nodiscard]] const run::ExtraColumns& columns() const { return *columns_; }

    std::size_t directions;
    std::optional<std::size_t> until;
    std::optional<std::size_t> dt;
    std::optional<std::size_t> period;
    std::vector<Condition> conditions;
    std::vector<std::size_t> measured; ///< For each column of a fit after t.
    std::vector<std::string> warnings;

private:
    std::unique_ptr<run::ExtraColumns> columns_;
    expr::Tape tape_;
};

} // namespace xddot::analyse
