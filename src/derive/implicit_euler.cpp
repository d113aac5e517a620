#include "derive/implicit_euler.hpp"

#include "expr/linear_system.hpp"
#include "expr/sparse.hpp"
#include "expr/transform.hpp"

#include <cmath>
#include <set>

namespace xddot::derive {
namespace {

using expr::Expr;

/// Any matrix gives a consistent step, so a slope that is not finite is left out.
Expr finite_or_zero(Expr slope) {
    return select(apply(expr::Op::Outweighs, slope.constant(HUGE_VAL), slope), slope, slope.constant(0));
}

/// The derivatives of the accelerations by the symbols, at the start of the span.
expr::Matrix slopes_at_start(StepProgram& program, const Nodes& symbols) {
    System& system = program.piecewise.system;
    expr::Matrix slopes = expr::jacobian(system.graph, system.accelerations, symbols);
    Nodes entries;
    for (const auto& row : slopes)
        for (const Expr slope : row)
            if (!slope.is(0)) entries.push_back(slope.id);
    entries = program.at_base(entries);
    auto entry = entries.begin();
    for (auto& row : slopes) {
        for (Expr& slope : row) {
            if (slope.is(0)) continue;
            slope.id = *entry++;
            slope = finite_or_zero(slope);
        }
    }
    return slopes;
}

/// The changes in the velocities.
std::vector<Expr> solve_written_out(StepProgram& program, const Nodes& rates, std::span<const NodeId> velocities,
                                    Expr h) {
    System& system = program.piecewise.system;
    const auto at = [&](NodeId id) { return Expr{system.graph, id}; };
    const expr::Matrix by_position = slopes_at_start(program, system.x);
    expr::Matrix matrix = slopes_at_start(program, system.v);
    std::vector<Expr> right;
    for (const NodeId a : rates) {
        const std::size_t i = right.size();
        Expr rate = at(a);
        for (std::size_t j = 0; j < system.v.size(); ++j) {
            if (i == j || !matrix[i][j].is(0)) matrix[i][j] = (i == j ? 1 : 0) - h * matrix[i][j];
            if (j >= system.x.size() || by_position[i][j].is(0)) continue;
            matrix[i][j] = matrix[i][j] - h * h * by_position[i][j];
            rate = rate + h * by_position[i][j] * at(velocities[j]);
        }
        right.push_back(h * rate);
    }
    return expr::solve_by_elimination(std::move(matrix), std::move(right), expr::Pivoting::none);
}

expr::SparseMatrix sparse_slopes(System& system, const Nodes& symbols) {
    // A dense matrix of 300 rows is factored in some milliseconds.
    constexpr expr::Length most_dense_entries = 200'000;
    const auto size = static_cast<expr::Length>(system.graph.length_of(system.v));
    expr::SparseMatrix slopes{system.graph, system.v};
    slopes.add_jacobian(system.accelerations, symbols, {system.graph, system.graph.number(1)},
                        std::max(expr::few_neighbours, most_dense_entries / size));
    return slopes;
}

std::vector<Expr> solve_for_arrays(StepProgram& program, Nodes rates, std::span<const NodeId> velocities, Expr h) {
    System& system = program.piecewise.system;
    expr::Graph& graph = system.graph;
    const auto at_start = [&](const Nodes& symbols) {
        expr::SparseMatrix slopes = sparse_slopes(system, symbols);
        slopes.change_entries([&](const Nodes& entries) {
            Nodes finite = program.at_base(entries);
            for (NodeId& entry : finite) entry = finite_or_zero({graph, entry}).id;
            return finite;
        });
        return slopes;
    };
    const expr::SparseMatrix by_position = at_start(system.x);
    expr::SparseMatrix matrix{graph, system.v};
    matrix.add_identity();
    matrix.add(at_start(system.v), -h);
    matrix.add(by_position, -(h * h));
    const Nodes coasting = by_position.times(velocities);
    for (std::size_t i = 0; i < rates.size(); ++i)
        rates[i] = (h * (Expr{graph, rates[i]} + h * Expr{graph, coasting[i]})).id;
    return expr::expressions_of(graph, matrix.solve(rates));
}

/// Nothing if ties that matter would be left out of the matrix.
std::optional<std::int64_t> cost_of_sparse_solve(System system) {
    // In operations, as expr::work_of counts them.
    constexpr std::int64_t of_entry = 10;
    const expr::SparseMatrix by_position = sparse_slopes(system, system.x);
    const expr::SparseMatrix by_velocity = sparse_slopes(system, system.v);
    if (!by_position.is_complete() || !by_velocity.is_complete()) return std::nullopt;
    return of_entry * (by_position.entry_count() + by_velocity.entry_count());
}

} // namespace

// With X and V the derivatives of a by x and by v, and the positions eliminated:
//     (I - h*V - h^2*X) dv = h*(a(t + h, x, v) + h*X*v),   dx = h*(v + dv).
Nodes write_implicit_euler(StepProgram& program) {
    System& system = program.piecewise.system;
    expr::Graph& graph = system.graph;
    const auto at = [&](NodeId id) { return Expr{graph, id}; };
    const std::size_t positions = system.x.size();
    const Nodes start = expr::join({system.x, system.v});
    const auto symbol_like = [&](std::string_view name, std::size_t i) {
        return graph.own_symbol(name, i, graph[start[i]].roles, graph[start[i]].length);
    };
    Nodes state;
    expr::NodeMap present;
    for (const NodeId symbol : start) state.push_back(present[symbol] = symbol_like("y", state.size()));

    const Expr h = 2 * at(program.k);
    const Nodes rates = expr::substitute(graph, system.accelerations, std::move(present));
    const std::span velocities = std::span{state}.subspan(positions);
    std::vector<Expr> changes = graph.has_arrays() ? solve_for_arrays(program, rates, velocities, h)
                                                   : solve_written_out(program, rates, velocities, h);
    std::vector<Expr> moves;
    moves.reserve(positions);
    for (std::size_t i = 0; i < positions; ++i) moves.push_back(h * (at(state[positions + i]) + changes[i]));
    changes.insert(changes.begin(), moves.begin(), moves.end());

    Nodes reached;
    for (std::size_t i = 0; i < start.size(); ++i) {
        const Expr sum = at(symbol_like("dy", i));
        // A sequence that has finished has a drift of 0, and repeats its last step.
        const Expr next = select(at(program.drift), sum + changes[i], sum);
        program.add_carry(sum.id, graph.number(0), next.id);
        program.add_carry(state[i], start[i], (at(start[i]) + next).id);
        program.end.push_back((sum + changes[i]).id);
        reached.push_back((at(state[i]) + changes[i]).id);
    }
    return reached;
}

std::optional<std::int64_t> cost_of_solve(const System& system, std::int64_t most) {
    if (system.graph.has_arrays()) return cost_of_sparse_solve(system);
    std::vector<std::set<std::size_t>> rows;
    for (const std::vector<std::size_t>& used : model::dependences_of(system))
        rows.emplace_back(used.begin(), used.end());
    std::int64_t cost = 0;
    for (std::size_t pivot = 0; pivot < rows.size(); ++pivot) {
        const std::vector<std::size_t> rest{rows[pivot].upper_bound(pivot), rows[pivot].end()};
        for (std::size_t row = pivot + 1; row < rows.size(); ++row) {
            if (!rows[row].contains(pivot)) continue;
            rows[row].insert(rest.begin(), rest.end());
            cost += 2 * std::ssize(rest) + 3;
        }
        if (cost > most) return std::nullopt;
    }
    return cost;
}

} // namespace xddot::derive
