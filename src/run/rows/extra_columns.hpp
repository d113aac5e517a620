#pragma once

#include "jit/engine.hpp"
#include "model/model.hpp"
#include "model/system.hpp"
#include "run/rows/held_forces.hpp"

namespace xddot::run {

/// The expressions of `--show`, read against a model.
struct ExtraColumns {
    /// Throws InputError.
    ExtraColumns(const model::Model& model, std::span<const std::string> texts);

    /// Equal for columns that one kernel can serve.
    [[nodiscard]] std::string fingerprint() const;
    [[nodiscard]] jit::NativeCode compile(const jit::Target& target) const;
    /// Writes the columns after t and the state in each row, with these values of the parameters.
    void fill(const jit::NativeCode& code, std::span<const double> values, std::span<double> rows, std::size_t width,
              const Plan& plan, jit::Workspace& workspace) const;

    expr::Graph graph{model::derived_capacity};
    expr::Nodes arguments;
    expr::Nodes results;
    expr::Nodes parameters;
    std::set<std::string> index_parameters; ///< As in model::Scope.
    std::optional<HeldForces> held_forces;
    bool has_unwatched_derivatives = false; ///< Of what could jump, and the model does not check.

private:
    std::size_t held_parameter_count_ = 0; ///< The last of `parameters` are those of `held_forces`.
};

} // namespace xddot::run
