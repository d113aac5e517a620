#include "expr/linear_system.hpp"

#include "expr/list.hpp"
#include "expr/transform.hpp"

#include <cmath>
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

void bring_largest_up(Matrix& matrix, Matrix& rights, std::size_t pivot) {
    for (std::size_t row = pivot + 1; row < matrix.size(); ++row) {
        if (matrix[row][pivot].is(0)) continue;
        const Expr larger = matrix[pivot][pivot].is(0) ? matrix[0][0].constant(1)
                                                       : apply(Op::Outweighs, matrix[row][pivot], matrix[pivot][pivot]);
        const auto exchange = [&](Expr& upper, Expr& lower) {
            std::tie(upper, lower) = std::pair{select(larger, lower, upper), select(larger, upper, lower)};
        };
        for (std::size_t j = pivot; j < matrix.size(); ++j) exchange(matrix[pivot][j], matrix[row][j]);
        for (std::vector<Expr>& right : rights) exchange(right[pivot], right[row]);
    }
}

void substitute_back(const Matrix& matrix, std::vector<Expr>& right) {
    for (std::size_t row = matrix.size(); row-- > 0;) {
        for (std::size_t j = row + 1; j < matrix.size(); ++j)
            if (!matrix[row][j].is(0)) right[row] = right[row] - matrix[row][j] * right[j];
        // Not through operator/, which would hide a singular matrix by making 0/m zero.
        const Expr divisor = matrix[row][row];
        if (divisor.is(1) || (right[row].is(0) && divisor.is_number() && !divisor.is(0))) continue;
        right[row] = {*divisor.graph, divisor.graph->make(Op::Div, {right[row].id, divisor.id})};
    }
}

Matrix eliminate(Matrix matrix, Matrix rights, Pivoting pivoting) {
    const std::size_t size = matrix.size();
    std::vector<Expr> diagonal;
    diagonal.reserve(size);
    for (std::size_t i = 0; i < size; ++i) diagonal.push_back(matrix[i][i]);
    for (std::size_t pivot = 0; pivot < size; ++pivot) {
        if (pivoting == Pivoting::by_size) bring_largest_up(matrix, rights, pivot);
        // An infinite pivot takes its row and its unknown out of the system.
        if (Expr& own = matrix[pivot][pivot]; pivoting == Pivoting::skipping_dependent)
            own = select(apply(Op::Outweighs, own, least_independent_share * diagonal[pivot]), own,
                         own.constant(HUGE_VAL));
        for (std::size_t row = pivot + 1; row < size; ++row) {
            if (matrix[row][pivot].is(0)) continue;
            const Expr factor = matrix[row][pivot] / matrix[pivot][pivot];
            for (std::size_t j = pivot + 1; j < size; ++j) matrix[row][j] = matrix[row][j] - factor * matrix[pivot][j];
            for (std::vector<Expr>& right : rights) right[row] = right[row] - factor * right[pivot];
        }
    }
    for (std::vector<Expr>& right : rights) substitute_back(matrix, right);
    return rights;
}

/// Whether elimination would write so many operations that compiling them takes longer than most runs. A call to
/// `factor_lu` is then about as quick, too.
bool is_large_and_dense(const Matrix& matrix, Pivoting pivoting) {
    constexpr std::size_t most_operations = 600;
    // A sparse matrix stays written out, since factor_lu knows no zeros.
    constexpr std::size_t most_waste = 8;
    const std::size_t size = matrix.size();
    const std::size_t if_dense = size * size * size / 3;
    const std::size_t weight = pivoting == Pivoting::by_size ? 3 : 1; // With the two choices of an exchange.
    if (pivoting == Pivoting::skipping_dependent || weight * if_dense <= most_operations) return false;
    std::vector<std::vector<bool>> is_filled;
    bool is_numeric = true;
    for (const std::vector<Expr>& row : matrix) {
        is_filled.emplace_back();
        for (const Expr entry : row) is_filled.back().push_back(!entry.is(0));
        is_numeric = is_numeric && std::ranges::all_of(row, &Expr::is_number);
    }
    std::size_t operations = 0;
    for (std::size_t pivot = 0; pivot < size && !is_numeric; ++pivot) {
        for (std::size_t row = pivot + 1; row < size; ++row) {
            for (std::size_t j = pivot + 1; j < size && is_filled[row][pivot]; ++j) {
                if (!is_filled[pivot][j]) continue;
                is_filled[row][j] = true;
                ++operations;
            }
        }
    }
    return weight * operations > most_operations && most_waste * operations > if_dense;
}

Matrix solve_at_run_time(const Matrix& matrix, Matrix rights) {
    Graph& graph = *matrix[0][0].graph;
    Nodes entries;
    for (const std::vector<Expr>& row : matrix) std::ranges::copy(nodes_of(row), std::back_inserter(entries));
    const NodeId factors = graph.make(Op::Factor, {list_of(graph, entries)});
    for (std::vector<Expr>& right : rights) {
        const NodeId solution = graph.make(Op::Solve, {factors, list_of(graph, nodes_of(right))});
        for (std::size_t i = 0; i < right.size(); ++i)
            right[i].id = graph.make(Op::Element, {solution, graph.number(static_cast<double>(i))});
    }
    return rights;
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

Matrix solve_for_each(Matrix matrix, Matrix rights, Pivoting pivoting) {
    if (is_large_and_dense(matrix, pivoting)) return solve_at_run_time(matrix, std::move(rights));
    if (matrix.size() < 2 || matrix.size() > largest_by_cofactors || pivoting == Pivoting::skipping_dependent)
        return eliminate(std::move(matrix), std::move(rights), pivoting);
    for (std::vector<Expr>& right : rights) right = solve_by_cofactors(matrix, right);
    return rights;
}

std::vector<Expr> solve_linear(Matrix matrix, std::vector<Expr> right, Pivoting pivoting) {
    return solve_for_each(std::move(matrix), {std::move(right)}, pivoting).front();
}

std::vector<Expr> solve_by_elimination(Matrix matrix, std::vector<Expr> right, Pivoting pivoting) {
    return eliminate(std::move(matrix), {std::move(right)}, pivoting).front();
}

bool has_large_solve(const Graph& graph, std::span<const NodeId> roots) {
    return std::ranges::any_of(graph.reachable(roots), [&](NodeId id) { return graph[id].op == Op::Solve; });
}

std::optional<Row> row_of(Expr unknown) {
    if (unknown.op() != Op::Element) return std::nullopt;
    Graph& graph = *unknown.graph;
    const auto i = static_cast<std::size_t>(unknown.operand(1).node().number);
    const Nodes right = elements_of(graph, unknown.operand(0).operand(1).id);
    const Expr diagonal{graph, elements_of(graph, unknown.operand(0).operand(0).operand(0).id)[i * right.size() + i]};
    return diagonal.is(0) ? std::nullopt : std::optional{Row{diagonal, {graph, right[i]}}};
}

Expr dot(std::span<const Expr> a, std::span<const Expr> b) {
    Expr sum = a[0].constant(0);
    for (std::size_t i = 0; i < a.size(); ++i)
        if (!a[i].is(0) && !b[i].is(0)) sum = sum + a[i] * b[i];
    return sum;
}

std::vector<Expr> expressions_of(Graph& graph, std::span<const NodeId> nodes) {
    std::vector<Expr> expressions;
    for (const NodeId node : nodes) expressions.emplace_back(graph, node);
    return expressions;
}

Nodes nodes_of(const Matrix& matrix) {
    Nodes entries;
    for (const std::vector<Expr>& row : matrix) std::ranges::copy(nodes_of(row), std::back_inserter(entries));
    return entries;
}

Nodes nodes_of(std::span<const Expr> expressions) {
    Nodes nodes;
    for (const Expr expression : expressions) nodes.push_back(expression.id);
    return nodes;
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
