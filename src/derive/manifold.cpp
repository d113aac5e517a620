#include "derive/manifold.hpp"

#include "expr/transform.hpp"

namespace xddot::derive {

using expr::Expr;

Expr while_holding(const model::Constraint& constraint, Expr value) {
    return constraint.unilateral ? select({*value.graph, constraint.unilateral->closed}, value, value.constant(0))
                                 : value;
}

Expr beyond_round_off(Expr value, Expr round_off) {
    return select(apply(expr::Op::Outweighs, round_off, value), value.constant(0), value);
}

expr::Matrix gradients_of(model::System& system) {
    expr::Nodes rates;
    for (const model::Constraint& constraint : system.constraints()) rates.push_back(constraint.rate);
    return expr::jacobian(system.graph, rates, system.v);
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

expr::Nodes projection_of(model::System& system) {
    if (system.constraints().empty()) return {};
    expr::Graph& graph = system.graph;
    const expr::Matrix gradients = gradients_of(system);
    expr::Nodes changes;
    for (const bool of_positions : {true, false}) {
        expr::Matrix rows;
        expr::Matrix directions;
        std::vector<Expr> residuals;
        for (std::size_t j = 0; j < gradients.size(); ++j) {
            const model::Constraint& constraint = system.constraints()[j];
            if (of_positions && !constraint.is_holonomic()) continue;
            rows.push_back(gradients[j]);
            directions.emplace_back();
            for (const expr::NodeId entry : constraint.response)
                directions.back().push_back(while_holding(constraint, {graph, entry}));
            const Expr value{graph, of_positions ? constraint.value : constraint.rate};
            residuals.push_back(while_holding(constraint, beyond_round_off(value, round_off_of(value))));
        }
        const std::vector<Expr> amounts = cancelling(rows, directions, std::move(residuals));
        for (std::size_t i = 0; i < (of_positions ? system.x : system.v).size(); ++i) {
            Expr change{graph, graph.number(0)};
            for (std::size_t j = 0; j < amounts.size(); ++j) change = change + directions[j][i] * amounts[j];
            changes.push_back(change.id);
        }
    }
    return changes;
}

} // namespace xddot::derive
