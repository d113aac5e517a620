#include "model/equations.hpp"

#include "expr/linear_system.hpp"
#include "expr/print.hpp"
#include "expr/tape.hpp"
#include "expr/transform.hpp"
#include "model/matching.hpp"

#include <fmt/format.h>

#include <cmath>

namespace xddot::model {
namespace {

using expr::Expr;
using expr::NodeId;
using expr::Nodes;

constexpr std::size_t max_block = 64;

void require_small(const Model& model, std::span<const std::size_t> block, const Statement& equation,
                   std::string_view through) {
    if (block.size() > max_block)
        fail(equation.place, fmt::format("{} is one of {} coordinates coupled through their {}; the limit is 64",
                                         model.coordinates[block.front()], block.size(), through));
}

/// A mass matrix that moves can only be found singular during the run, but a constant one is known now.
void require_regular(Model& model, const expr::Matrix& masses, const Statement& equation) {
    const std::vector<Expr> ones(masses.size(), masses[0][0].constant(1));
    for (const Expr response : expr::solve_linear(masses, ones, expr::Pivoting::by_size)) {
        if (!response.node().only(expr::role::parameter)) return;
        const Nodes symbols = model.graph.symbols_in({&response.id, 1});
        std::vector<double> values;
        for (const NodeId symbol : symbols) values.push_back(model.parameters.at(symbol));
        if (!std::isfinite(expr::Tape{model.graph, {&response.id, 1}, symbols}(values)[0]))
            fail(equation.place,
                 masses.size() == 1
                     ? "this does not determine the acceleration: its coefficient, the mass, is 0"
                     : "these equations do not determine the accelerations: the mass matrix is singular");
    }
}

struct Equation {
    const Statement* statement;
    std::pair<NodeId, NodeId> sides;
    NodeId residual;
};

Nodes solve_block(Model& model, std::span<const Equation> equations, const Nodes& unknowns) {
    expr::Graph& graph = model.graph;
    if (const auto [left, right] = equations.front().sides;
        equations.size() == 1 && left == unknowns[0] && (graph[right].roles & expr::role::acceleration) == 0)
        return {right};

    expr::NodeMap at_zero;
    for (const NodeId symbol : unknowns) at_zero[symbol] = graph.number(0);
    std::vector<Expr> forces;
    Nodes residuals;
    for (const auto& [statement, sides, residual] : equations) {
        if (const auto [dependence, culprit] = expr::linearity(graph, {&residual, 1}, unknowns);
            dependence == Dependence::nonlinear)
            fail(statement->place, fmt::format("an equation must be linear in the accelerations, and {} is not",
                                               expr::print(graph, culprit, {}, 60)));
        Expr force = expr::substitute({graph, sides.second}, at_zero);
        for (const Expr term : expr::terms_of(expr::substitute({graph, sides.first}, at_zero))) force = force - term;
        forces.push_back(force);
        residuals.push_back(residual);
    }
    const expr::Matrix masses = expr::jacobian(graph, residuals, unknowns);
    require_regular(model, masses, *equations.front().statement);
    Nodes solution;
    for (const Expr one : expr::solve_linear(masses, forces, expr::Pivoting::by_size)) solution.push_back(one.id);
    return solution;
}

} // namespace

Nodes solve_for_accelerations(Model& model, const Statements& equations,
                              std::span<const std::pair<NodeId, NodeId>> sides, std::span<const NodeId> unknowns) {
    expr::Graph& graph = model.graph;
    // Each coordinate takes its own equation, so that the mass matrix has no structural zero on its diagonal.
    std::vector<std::size_t> equation_of(unknowns.size());
    const std::vector<std::string> own = own_coordinates(equations);
    for (std::size_t e = 0; e < own.size(); ++e)
        equation_of[static_cast<std::size_t>(std::ranges::find(model.coordinates, own[e]) -
                                             model.coordinates.begin())] = e;
    Nodes residuals;
    residuals.reserve(equation_of.size());
    for (const std::size_t e : equation_of)
        residuals.push_back(graph.make(expr::Op::Sub, {sides[e].first, sides[e].second}));

    Nodes accelerations(unknowns.size());
    for (const auto& block : expr::coupled_groups(graph, residuals, unknowns)) {
        std::vector<Equation> own_equations;
        own_equations.reserve(block.size());
        for (const std::size_t i : block)
            own_equations.push_back({equations[equation_of[i]].get(), sides[equation_of[i]], residuals[i]});
        require_small(model, block, *own_equations.front().statement, "masses");
        try {
            const Nodes solution = solve_block(model, own_equations, expr::pick(unknowns, block));
            for (std::size_t i = 0; i < block.size(); ++i) accelerations[block[i]] = solution[i];
        } catch (const expr::GraphTooLarge& error) {
            fail(own_equations.front().statement->place, error.what());
        }
    }
    for (const auto& block : expr::coupled_groups(graph, accelerations, model.v))
        require_small(model, block, *equations[equation_of[block.front()]], "velocities");
    return accelerations;
}

} // namespace xddot::model
