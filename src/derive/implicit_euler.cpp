#include "derive/implicit_euler.hpp"

#include "expr/linear_system.hpp"
#include "expr/transform.hpp"

#include <fmt/format.h>

#include <set>

namespace xddot::derive {
namespace {

using expr::Expr;

/// The derivatives of the accelerations by the symbols, at the start of the span. Any matrix gives a consistent
/// step, so a slope that is not finite is left out.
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
            slope = select(apply(expr::Op::Outweighs, slope.constant(HUGE_VAL), slope), slope, slope.constant(0));
        }
    }
    return slopes;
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
    Nodes state;
    expr::NodeMap present;
    for (const NodeId symbol : start)
        state.push_back(present[symbol] = graph.symbol(fmt::format("y[{}]", state.size()), graph[symbol].roles));

    const Expr h = 2 * at(program.k);
    const expr::Matrix by_position = slopes_at_start(program, system.x);
    expr::Matrix matrix = slopes_at_start(program, system.v);
    std::vector<Expr> right;
    for (const NodeId a : expr::substitute(graph, system.accelerations, std::move(present))) {
        const std::size_t i = right.size();
        Expr rate = at(a);
        for (std::size_t j = 0; j < system.v.size(); ++j) {
            if (i == j || !matrix[i][j].is(0)) matrix[i][j] = (i == j ? 1 : 0) - h * matrix[i][j];
            if (j >= positions || by_position[i][j].is(0)) continue;
            matrix[i][j] = matrix[i][j] - h * h * by_position[i][j];
            rate = rate + h * by_position[i][j] * at(state[positions + j]);
        }
        right.push_back(h * rate);
    }
    std::vector<Expr> changes = expr::solve_by_elimination(std::move(matrix), std::move(right), expr::Pivoting::none);
    std::vector<Expr> moves;
    moves.reserve(positions);
    for (std::size_t i = 0; i < positions; ++i) moves.push_back(h * (at(state[positions + i]) + changes[i]));
    changes.insert(changes.begin(), moves.begin(), moves.end());

    Nodes reached;
    for (std::size_t i = 0; i < start.size(); ++i) {
        const Expr sum = at(graph.symbol(fmt::format("dy[{}]", i), graph[start[i]].roles));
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
