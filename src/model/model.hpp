#pragma once

#include "model/motion.hpp"
#include "model/scope.hpp"

#include <xddot/options.hpp>

namespace xddot::model {

/// What a complete problem means.
struct Model : Motion {
    Scope scope;

    std::vector<std::string> coordinates;
    std::vector<std::string> velocities;
    expr::FlatMap<expr::NodeId, double> parameters;
    /// Each parameter and its definition, after those that the definition uses.
    std::vector<std::pair<expr::NodeId, expr::NodeId>> formulas;

    Options settings;        ///< With x0, v0 and the start time filled in.
    std::vector<bool> given; ///< For each part of the state, whether the text gives its initial value.
    std::map<std::size_t, expr::NodeId> initial_formulas; ///< By place in the state.
    /// The settings and start times, which are the same in every case of a sweep.
    std::vector<std::pair<expr::NodeId, Place>> fixed_formulas;
    Statements implied; ///< Definitions of the parameters that only a sweep gives.
    std::vector<const Statement*> starts_and_settings;
    std::vector<std::pair<std::string, std::string>> slips; ///< Names, each with its warning.
    std::vector<std::string> unused; ///< Parameters that nothing uses, and that look like no known slip.

    [[nodiscard]] double parameter(std::string_view name) const { return parameters.at(scope.find(name)->node); }
    /// The columns of the state.
    [[nodiscard]] std::vector<std::string> state_names() const;
    /// The initial state, given resolved options.
    [[nodiscard]] std::vector<double> start(const Options& options) const;
    /// Whether `x0` or `v0` in the options gives this part of the state.
    [[nodiscard]] bool is_listed(std::size_t index, const Options& options) const;
    /// The name's place among the coordinates and then the velocities.
    [[nodiscard]] std::optional<std::size_t> state_index(const Token& name) const;
};

/// Throws InputError, or IncompleteError. The statements must outlive the model.
[[nodiscard]] Model interpret(const Statements& statements);

/// Reads an expression against a finished model, in a copy of its graph.
[[nodiscard]] expr::NodeId read_query(const Model& model, Tokens tokens, expr::Graph& graph);
/// The value of an expression of parameters alone. `place` is for errors.
[[nodiscard]] double constant_value(const Model& model, const expr::Graph& graph, expr::NodeId node,
                                    const Place& place);

} // namespace xddot::model
