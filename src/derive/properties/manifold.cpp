#include "derive/properties/manifold.hpp"

#include "expr/transform.hpp"

#include <cmath>

namespace xddot::derive {

using expr::Expr;

namespace {

/// The constraints on the positions, or those on the velocities.
struct Level {
    Level(model::System& system, bool of_positions, bool is_exact = false) {
        const expr::Matrix all = gradients_of(system);
        for (std::size_t j = 0; j < all.size(); ++j) {
            const model::Constraint& constraint = system.constraints()[j];
            if (of_positions && !constraint.is_holonomic()) continue;
            gradients.push_back(all[j]);
            directions.push_back(expr::expressions_of(system.graph, constraint.response));
            const Expr value{system.graph, of_positions ? constraint.value : constraint.rate};
            residuals.push_back(
                constraint.while_holding(is_exact ? value : beyond_round_off(value, round_off_of(value))));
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

/// Of the first and the transpose of the second.
expr::Matrix product_of(const expr::Matrix& left, const expr::Matrix& right) {
    expr::Matrix product(left.size());
    for (std::size_t i = 0; i < left.size(); ++i)
        for (const std::vector<Expr>& column : right) product[i].push_back(dot(left[i], column));
    return product;
}

/// McWeeny's purification, 3P^2 - 2P^3, which squares each eigenvalue's distance from 0 or 1.
expr::Matrix purified(const expr::Matrix& projector) {
    expr::Matrix result = product_of(projector, projector);
    const expr::Matrix cube = product_of(result, projector);
    for (std::size_t i = 0; i < result.size(); ++i)
        for (std::size_t j = 0; j < result.size(); ++j) result[i][j] = 3 * result[i][j] - 2 * cube[i][j];
    return result;
}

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

// With K the Gram matrix of the values' gradients along the manifold, it is e/(K + e) for a small e.
expr::Matrix blocked_directions(model::System& system, std::span<const Expr> values) {
    // Midway, in digits, between a free direction and the round-off of a blocked one.
    constexpr double small_share = 1e-8;
    const expr::Matrix normals = gradients_of(system);
    expr::Matrix tangents = expr::jacobian(system.graph, nodes_of(values), system.v);
    Expr small = values[0].constant(0);
    for (std::vector<Expr>& tangent : tangents) {
        small = small + small_share * dot(tangent, tangent);
        std::vector<Expr> across;
        across.reserve(normals.size());
        for (const std::vector<Expr>& normal : normals) across.push_back(dot(normal, tangent));
        const std::vector<Expr> amounts = cancelling(normals, normals, std::move(across));
        for (std::size_t j = 0; j < normals.size(); ++j)
            for (std::size_t i = 0; i < tangent.size(); ++i) tangent[i] = tangent[i] + amounts[j] * normals[j][i];
    }
    expr::Matrix gram = product_of(tangents, tangents);
    expr::Matrix rights(values.size(), std::vector(values.size(), small.constant(0)));
    for (std::size_t i = 0; i < values.size(); ++i) {
        gram[i][i] = gram[i][i] + small;
        rights[i][i] = small;
    }
    for (std::vector<Expr>& right : rights) right = expr::solve_by_elimination(gram, right, expr::Pivoting::none);
    return purified(purified(rights));
}

expr::Nodes exact_projection(model::System& system) {
    expr::Nodes changes;
    for (const bool of_positions : {true, false}) {
        const Level level{system, of_positions, true};
        const std::vector<Expr> onto = cancelling(level.gradients, level.directions, level.residuals);
        for (std::size_t i = 0; i < (of_positions ? system.x : system.v).size(); ++i)
            changes.push_back(level.change(i, onto, system.graph).id);
    }
    return changes;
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
