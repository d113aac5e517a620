#include "derive/manifold.hpp"

#include "expr/transform.hpp"

#include <cmath>

namespace xddot::derive {

using expr::Expr;

namespace {

/// The constraints on the positions, or those on the velocities.
struct Level {
    Level(model::System& system, bool of_positions) {
        const expr::Matrix all = gradients_of(system);
        for (std::size_t j = 0; j < all.size(); ++j) {
            const model::Constraint& constraint = system.constraints()[j];
            if (of_positions && !constraint.is_holonomic()) continue;
            gradients.push_back(all[j]);
            directions.push_back(expr::expressions_of(system.graph, constraint.response));
            const Expr value{system.graph, of_positions ? constraint.value : constraint.rate};
            residuals.push_back(constraint.while_holding(beyond_round_off(value, round_off_of(value))));
        }
    }

    /// Of one position or velocity, by these amounts of the directions.
    [[nodiscard]] Expr change(std::size_t index, std::span<const Expr> amounts, expr::Graph& graph) const {
        Expr sum{graph, graph.number(0)};
        for (std::size_t j = 0; j < amounts.size(); ++j) sum = sum + directions[j][index] * amounts[j];
        return sum;
    }

    expr::Matrix gradients;
    expr::Matrix directions;
    std::vector<Expr> residuals;
};

} // namespace

Expr beyond_round_off(Expr value, Expr round_off) {
    return select(apply(expr::Op::Outweighs, round_off, value), value.constant(0), value);
}

expr::Matrix gradients_of(model::System& system) {
    expr::Nodes rates;
    for (const model::Constraint& constraint : system.constraints()) rates.push_back(constraint.rate);
    expr::Matrix gradients = expr::jacobian(system.graph, rates, system.v);
    for (std::size_t j = 0; j < gradients.size(); ++j)
        for (Expr& entry : gradients[j]) entry = system.constraints()[j].while_holding(entry);
    return gradients;
}

std::vector<Expr> cancelling(const expr::Matrix& gradients, const expr::Matrix& directions,
                             std::vector<Expr> residuals) {
    expr::Matrix matrix;
    for (const std::vector<Expr>& gradient : gradients) {
        matrix.emplace_back();
        for (const std::vector<Expr>& direction : directions) matrix.back().push_back(dot(gradient, direction));
    }
    for (Expr& residual : residuals) residual = -residual;
    return expr::solve_linear(std::move(matrix), std::move(residuals), expr::Pivoting::skipping_dependent);
}

Manifold manifold_of(model::System& system) {
    expr::Graph& graph = system.graph;
    Manifold manifold{.projection = {}, .error = {}, .tangential = {}, .condition = graph.number(1)};
    if (system.constraints().empty()) return manifold;
    for (const bool of_positions : {true, false}) {
        const Level level{system, of_positions};
        std::vector<Expr> error;
        for (const expr::NodeId symbol : of_positions ? system.x : system.v)
            error.emplace_back(graph, graph.symbol("[error]" + graph.name(symbol), graph[symbol].roles));
        std::vector<Expr> normal;
        std::vector<Expr> diagonal;
        for (std::size_t j = 0; j < level.gradients.size(); ++j) {
            normal.push_back(dot(error, level.gradients[j]));
            diagonal.push_back(dot(level.directions[j], level.gradients[j]));
        }
        const std::vector<Expr> onto = cancelling(level.gradients, level.directions, level.residuals);
        const std::vector<Expr> along = cancelling(level.gradients, level.directions, normal);
        for (std::size_t i = 0; i < error.size(); ++i) {
            manifold.projection.push_back(level.change(i, onto, graph).id);
            manifold.error.push_back(error[i].id);
            manifold.tangential.push_back((error[i] + level.change(i, along, graph)).id);
        }
        if (of_positions) continue;
        // Uneven, so that no symmetry hides the weak direction.
        for (std::size_t j = 0; j < diagonal.size(); ++j)
            diagonal[j] = std::sqrt(1.0 + static_cast<double>(j % 7)) * diagonal[j];
        for (const Expr amount : cancelling(level.gradients, level.directions, diagonal))
            manifold.condition = apply(expr::Op::Most, abs(amount), {graph, manifold.condition}).id;
    }
    return manifold;
}

} // namespace xddot::derive
