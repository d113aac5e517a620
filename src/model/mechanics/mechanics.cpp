#include "model/mechanics/mechanics.hpp"

#include "expr/transform.hpp"
#include "model/meaning/state.hpp"
#include "model/mechanics/multipliers.hpp"

#include <fmt/format.h>

namespace xddot::model {

Mechanics::Mechanics(const Structure& structure, const Statements& definitions, Shapes& shapes, Model& model)
    : structure_(structure), model_(model) {
    const auto is_taken = [&](std::string_view name) {
        return model.scope.find(name) != nullptr ||
               std::ranges::any_of(definitions, [&](const auto& one) { return one->name().text() == name; });
    };
    for (const StatementPointer& statement : statements_) {
        if (statement->kind != Statement::Kind::constraint || statement->left.empty()) continue;
        const std::string name{statement->left[0].text()};
        if (is_taken(name))
            fail(statement->left[0].place,
                 fmt::format("{} has a meaning already; give the multiplier another name", name));
        shapes.note_symbol(declare_result(name, shapes.of(name), model), name);
    }
    if (lagrangian_in(structure.entries) != nullptr && !is_taken("energy"))
        energy_ = declare_result("energy", {}, model);
    model.defines_energy = energy_.has_value();
}

void Mechanics::read() {
    if (lagrangian_in(structure_.entries) != nullptr) lagrangian_.emplace(structure_, model_);
    for (const StatementPointer& statement : statements_) {
        if (statement->kind != Statement::Kind::constraint) {
            if (lagrangian_) continue;
            throw IncompleteError(error_at(statement->place,
                                           "this belongs to a lagrangian: statement, and there is none; "
                                           "in an equation of motion, write the force as a term"),
                                  {"a Lagrangian"});
        }
        const auto multiplier =
            statement->left.empty() ? std::nullopt : std::optional{model_.scope.find(statement->left[0])->node};
        if (model_.v.size() > max_constrained || model_.graph.has_arrays())
            fail(statement->place, "with constraints, the limit is 200 coordinates and first-order states");
        std::ranges::move(read_constraint(*statement, multiplier, model_), std::back_inserter(constraints_));
        if (constraints_.size() > max_constrained) fail(statement->place, "this passes the limit of 200 constraints");
        model_.constraint_statements.resize(constraints_.size(), statement.get());
    }
}

expr::NodeMap Mechanics::solve(std::vector<Equation>& equations) {
    expr::Graph& graph = model_.graph;
    Mechanism plain{
        .momenta = model_.v, .slopes = Nodes(model_.v.size(), graph.number(0)), .drives = {}, .constraints = {}};
    for (const NodeId v : model_.v) plain.drives.push_back(model_.scope.rates.at(v));
    Mechanism mechanism = plain;
    expr::NodeMap solutions;
    try {
        if (lagrangian_) {
            const std::vector<Equation> own = lagrangian_->derive(mechanism);
            equations.insert(equations.begin(), own.begin(), own.end());
            if (lagrangian_->has_constant_mass()) mechanism = std::move(plain);
            if (energy_) solutions[*energy_] = lagrangian_->energy();
            for (Equation& equation : equations)
                for (NodeId* side : {&equation.left, &equation.right})
                    *side = expr::substitute({graph, *side}, solutions).id;
        }
        if (constraints_.empty()) {
            const Nodes rates = solve_for_rates(model_, equations);
            for (std::size_t i = 0; i < rates.size(); ++i) solutions[equations[i].symbol] = rates[i];
        } else {
            for (const auto& [symbol, value] : solve_with_constraints(equations, constraints_, mechanism, model_))
                solutions[symbol] = value;
        }
    } catch (const expr::GraphTooLarge& error) {
        fail(statements_.empty() ? equations.front().statement->place : statements_.front()->place, error.what());
    }
    if (!constraints_.empty() || (lagrangian_ && !lagrangian_->has_constant_mass()))
        model_.mechanism = std::move(mechanism);
    if (!statements_.empty()) note_balances(equations);
    return solutions;
}

void Mechanics::note_balances(std::span<const Equation> equations) {
    for (const Equation& equation : equations) model_.balances.emplace_back(equation.left, equation.right);
    expr::NodeMap at_rest;
    for (const NodeId v : model_.v) at_rest[v] = model_.graph.number(0);
    // One that moves, or a bounce, does work.
    const auto is_passive = [&](const Constraint& one) {
        const bool is_elastic = !one.unilateral || one.unilateral->bounce == model_.graph.number(1);
        return is_elastic && expr::substitute({model_.graph, one.rate}, at_rest).is(0);
    };
    model_.conserves_energy = model_.conserves_energy && energy_ && std::ranges::all_of(constraints_, is_passive);
}

} // namespace xddot::model
