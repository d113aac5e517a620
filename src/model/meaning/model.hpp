#pragma once

#include "expr/curve.hpp"
#include "model/formula/scope.hpp"
#include "model/meaning/columns.hpp"
#include "model/structure/structure.hpp"
#include "model/system/motion.hpp"

#include <xddot/options.hpp>

namespace xddot::model {

/// A value that a part of the state is to have at another time than the start.
struct Condition {
    expr::NodeId state;
    std::size_t column;
    expr::NodeId value;
    expr::NodeId time;
    double first_time; ///< With the parameters as they are given.
    std::string text;
};

/// What a complete problem means.
struct Model : Motion {
    Scope scope;

    /// That of the expanded statements, where there are families.
    std::shared_ptr<const Structure> expanded;
    expr::FlatMap<expr::NodeId, std::size_t> state_indices; ///< Among the symbols, of the positions and the velocities.
    Columns columns;
    std::vector<std::string> variable_names;
    expr::FlatMap<expr::NodeId, double> parameters; ///< And the variables, at their start.
    /// Each parameter and its definition, after those that the definition uses.
    std::vector<std::pair<expr::NodeId, expr::NodeId>> formulas;

    std::vector<std::shared_ptr<const expr::Curve>> curves; ///< Their handles are among the parameters.

    /// With a Lagrangian or constraints, the two sides of each equation of motion before it is solved.
    std::vector<std::pair<expr::NodeId, expr::NodeId>> balances;
    std::optional<Place> lagrangian;
    std::vector<const Statement*> constraint_statements; ///< One for each of the mechanism's constraints.
    bool defines_energy = false;                         ///< Whether `energy` is the Lagrangian's.
    bool conserves_energy = false;

    Options settings;            ///< With the start time filled in, and x0 and v0 moved to `initial`.
    std::vector<double> initial; ///< The positions and the velocities at the start.
    std::vector<bool> given;     ///< For each of them, whether the text gives its initial value.
    std::map<std::size_t, expr::NodeId> initial_formulas; ///< By column.
    /// Those of many elements at once, which come before them: the elements, and their values.
    std::vector<std::pair<expr::NodeId, expr::NodeId>> initial_arrays;
    /// The settings, start times and points of tables, which are the same in every case of a sweep.
    std::vector<std::pair<expr::NodeId, Place>> fixed_formulas;
    /// Those of them that the motion depends on. They are plain numbers to a run, so it has no derivative by them.
    expr::Nodes baked_formulas;
    std::vector<Condition> conditions;
    Statements implied; ///< Definitions of the parameters that only a sweep gives, which the model must keep alive.
    std::vector<const Statement*> starts_and_settings;
    std::vector<std::pair<std::string, std::string>> slips; ///< Names, each with its warning.
    std::vector<std::string> unused; ///< Parameters that nothing uses, and that look like no known slip.

    [[nodiscard]] double parameter(std::string_view name) const { return parameters.at(scope.find(name)->node); }
    [[nodiscard]] std::vector<std::string> state_names() const { return columns.names({0, columns.size()}); }
    /// Among the columns. The first-order states include the x'' of a third-order equation.
    [[nodiscard]] Places coordinates() const { return {0, graph.length_of(x)}; }
    [[nodiscard]] Places velocities() const { return coordinates().next(coordinates().size()); }
    [[nodiscard]] Places first_order() const { return velocities().next(graph.length_of(v) - coordinates().size()); }
    /// The columns of a value in this graph or a copy, if it is some elements of one position or velocity.
    [[nodiscard]] std::vector<std::size_t> columns_of(const expr::Graph& in, expr::NodeId value) const;
    /// The initial state, given resolved options.
    [[nodiscard]] std::vector<double> start(const Options& options) const;
    /// The parts of the state that `x0` and `v0` stand for.
    [[nodiscard]] Places listed_by_x0() const { return x.empty() ? first_order() : coordinates(); }
    [[nodiscard]] Places listed_by_v0() const { return velocities(); }
    /// What is wrong with the lengths of those lists, or nothing.
    [[nodiscard]] std::string list_fault(const Options& options) const;
    /// Whether `x0` or `v0` in the options gives this part of the state.
    [[nodiscard]] bool is_listed(std::size_t index, const Options& options) const;
    /// Whether it names a coordinate, a velocity or a first-order state.
    [[nodiscard]] bool is_state(const Token& name) const;
    /// Whether it names a parameter or a variable, and not a quantity that is defined as one.
    [[nodiscard]] bool is_parameter(std::string_view name) const;
    /// Whether it names a vector or a matrix of constants, and not one element of a family.
    [[nodiscard]] bool is_constant_vector(std::string_view name) const;
};

/// Reads an expression against a finished model, in a copy of its graph.
[[nodiscard]] expr::NodeId read_query(const Model& model, Tokens tokens, expr::Graph& graph);
/// An expression for each component of this one: just itself, if it is a number.
[[nodiscard]] std::vector<std::string> component_texts(const Model& model, const std::string& text);
/// Whether the model or one of those expressions has no meaning in format 1.
[[nodiscard]] bool needs_format_2(const Model& model, std::span<const std::string> queries);
/// The value of an expression of parameters alone, with variables at their start. `place` is for errors.
[[nodiscard]] double constant_value(const Model& model, const expr::Graph& graph, expr::NodeId node,
                                    const Place& place);
/// The same for an array.
[[nodiscard]] std::vector<double> constant_values(const Model& model, const expr::Graph& graph, expr::NodeId node,
                                                  const Place& place);
/// Some of the names, and how many there are if those are not all.
[[nodiscard]] std::string listed_names(const Model& model, Places columns);

} // namespace xddot::model
