#pragma once

#include "jit/engine.hpp"
#include "model/request/extension.hpp"
#include "run/rows/held_forces.hpp"

namespace xddot::run {

/// Formulas of a row, such as those of `--show`.
struct ExtraColumns {
    /// The columns are in the extension's graph, and it has read all its queries.
    ExtraColumns(const model::Extension& extension, const expr::Nodes& columns);

    [[nodiscard]] std::vector<std::string> parameter_names() const;
    /// Equal for those that the same code serves.
    [[nodiscard]] std::string fingerprint() const;
    [[nodiscard]] jit::NativeCode compile(const jit::Target& target) const;
    /// Writes the columns after t and the state in each row, with these values of the parameters.
    void fill(const jit::NativeCode& code, std::span<const double> values, std::span<double> rows, std::size_t width,
              const Plan& plan, jit::Workspace& workspace) const;
    /// The part of that which is for where the motion sticks.
    void correct(std::span<const double> values, std::span<double> rows, std::size_t width, const Plan& plan) const;

    expr::Graph graph{model::derived_capacity};
    expr::Nodes arguments;
    expr::Nodes results;
    expr::Nodes parameters;
    std::optional<HeldForces> held_forces;

private:
    std::size_t held_parameter_count_ = 0; ///< The last of `parameters` are those of `held_forces`.
};

} // namespace xddot::run
