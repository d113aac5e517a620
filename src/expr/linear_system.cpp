#include "expr/linear_system.hpp"

#include "expr/transform.hpp"

#include <map>
#include <numeric>

namespace xddot::expr {
namespace {

/// Up to here Cramer's rule, with its one division, is quicker than elimination.
constexpr std::size_t largest_by_cofactors = 3;

Expr cofactor(const Matrix& m, std::size_t row, std::size_t column) {
    if (m.size() == 2) return row == column ? m[1 - row][1 - column] : -m[1 - row][1 - column];
    const auto at = [&](std::size_t down, std::size_t across) { return m[(row + down) % 3][(column + across) % 3]; };
    return at(1, 1) * at(2, 2) - at(1, 2) * at(2, 1);
}

std::vector<Expr> solve_by_cofactors(const Matrix& matrix, const std::vector<Expr>& right) {
    const Expr zero = right[0].constant(0);
    Expr determinant = zero;
    for (std::size_t i = 0; i < matrix.size(); ++i) determinant = determinant + matrix[i][0] * cofactor(matrix, i, 0);
    std::vector<Expr> solution;
    for (std::size_t j = 0; j < matrix.size(); ++j) {
        Expr numerator = zero;
        for (std::size_t i = 0; i < matrix.size(); ++i) numerator = numerator + cofactor(matrix, i, j) * right[i];
        solution.push_back(numerator / determinant);
    }
    return solution;
}

void bring_largest_up(Matrix& matrix, std::vector<Expr>& right, std::size_t pivot) {
    for (std::size_t row = pivot + 1; row < matrix.size(); ++row) {
        if (matrix[row][pivot].is(0)) continue;
        const Expr larger = matrix[pivot][pivot].is(0) ? right[0].constant(1)
                                                       : apply(Op::Outweighs, matrix[row][pivot], matrix[pivot][pivot]);
        const auto exchange = [&](Expr& upper, Expr& lower) {
            std::tie(upper, lower) = std::pair{select(larger, lower, upper), select(larger, upper, lower)};
        };
        for (std::size_t j = pivot; j < matrix.size(); ++j) exchange(matrix[pivot][j], matrix[row][j]);
        exchange(right[pivot], right[row]);
    }
}

} // namespace

Matrix jacobian(Graph& graph, std::span<const NodeId> functions, std::span<const NodeId> symbols) {
    Matrix matrix(functions.size());
    for (const NodeId symbol : symbols) {
        const Nodes column = differentiate(graph, functions, {{symbol, graph.number(1)}});
        for (std::size_t i = 0; i < column.size(); ++i) matrix[i].emplace_back(graph, column[i]);
    }
    return matrix;
}

std::vector<Expr> solve_linear(Matrix matrix, std::vector<Expr> right, Pivoting pivoting) {
    if (matrix.size() > 1 && matrix.size() <= largest_by_cofactors) return solve_by_cofactors(matrix, right);
    return solve_by_elimination(std::move(matrix), std::move(right), pivoting);
}

std::vector<Expr> solve_by_elimination(Matrix matrix, std::vector<Expr> right, Pivoting pivoting) {
    const std::size_t size = matrix.size();
    for (std::size_t pivot = 0; pivot < size; ++pivot) {
        if (pivoting == Pivoting::by_size) bring_largest_up(matrix, right, pivot);
        for (std::size_t row = pivot + 1; row < size; ++row) {
            if (matrix[row][pivot].is(0)) continue;
            const Expr factor = matrix[row][pivot] / matrix[pivot][pivot];
            for (std::size_t j = pivot + 1; j < size; ++j) matrix[row][j] = matrix[row][j] - factor * matrix[pivot][j];
            right[row] = right[row] - factor * right[pivot];
        }
    }
    for (std::size_t row = size; row-- > 0;) {
        for (std::size_t j = row + 1; j < size; ++j) right[row] = right[row] - matrix[row][j] * right[j];
        // Not through operator/, which would hide a singular matrix by making 0/m zero.
        if (const Expr divisor = matrix[row][row]; !divisor.is(1))
            right[row] = {*divisor.graph, divisor.graph->make(Op::Div, {right[row].id, divisor.id})};
    }
    return right;
}

std::vector<std::vector<std::size_t>> coupled_groups(const Graph& graph, std::span<const NodeId> functions,
                                                     std::span<const NodeId> symbols) {
    std::vector<std::size_t> parent(symbols.size());
    std::iota(parent.begin(), parent.end(), 0);
    const auto leader = [&](std::size_t i) {
        while (parent[i] != i) i = parent[i] = parent[parent[i]];
        return i;
    };
    const auto unite = [&](std::size_t i, std::size_t j) {
        const auto [first, second] = std::minmax({leader(i), leader(j)});
        parent[second] = first;
    };

    FlatMap<NodeId, std::size_t> some_index_under;
    for (std::size_t i = 0; i < symbols.size(); ++i) some_index_under[symbols[i]] = i;
    for (const NodeId id : graph.reachable(functions)) {
        const Node node = graph[id];
        for (const NodeId operand : node.operands()) {
            if (!some_index_under.contains(operand)) continue;
            const std::size_t index = some_index_under.at(operand);
            unite(some_index_under.try_emplace(id, index).first, index);
        }
    }
    for (std::size_t i = 0; i < functions.size(); ++i)
        if (some_index_under.contains(functions[i])) unite(i, some_index_under.at(functions[i]));

    std::map<std::size_t, std::vector<std::size_t>> members;
    for (std::size_t i = 0; i < symbols.size(); ++i) members[leader(i)].push_back(i);
    std::vector<std::vector<std::size_t>> groups;
    groups.reserve(members.size());
    for (auto& entry : members) groups.push_back(std::move(entry.second));
    return groups;
}

Nodes pick(std::span<const NodeId> nodes, std::span<const std::size_t> indices) {
    Nodes picked;
    for (const std::size_t index : indices) picked.push_back(nodes[index]);
    return picked;
}

} // namespace xddot::expr
