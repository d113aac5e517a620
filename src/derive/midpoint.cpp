#include "derive/midpoint.hpp"

#include "expr/transform.hpp"

namespace xddot::derive {

// With y the state at whole steps and u that at half steps:
//     u[1/2] = y[0] + h/2*f(y[0]),   y[n+1] = y[n] + h*f(u[n+1/2]),   u[n+3/2] = u[n+1/2] + h*f(y[n+1]),
// and the result is the mean of y[n] and u[n-1/2] + h/2*f(y[n]).
Nodes write_midpoint(StepProgram& program) {
    using expr::Expr;
    System& system = program.piecewise.system;
    expr::Graph& graph = system.graph;
    const auto at = [&](NodeId id) { return Expr{graph, id}; };
    const Expr t = at(system.t);
    const Expr k = at(program.k);
    const Expr drift = at(program.drift);
    const Nodes start = expr::join({system.x, system.v});
    const Nodes start_rates = expr::join({std::span{system.v}.first(system.x.size()), system.a});
    const Nodes all_rates = expr::join({std::span{system.v}.first(system.x.size()), system.accelerations});
    const std::size_t size = start.size();

    const auto symbols = [&](std::string_view name) {
        Nodes made;
        for (std::size_t i = 0; i < size; ++i)
            made.push_back(graph.own_symbol(name, i, graph[start[i]].roles, graph[start[i]].length));
        return made;
    };
    const auto rates = [&](const Nodes& state, Expr time) {
        expr::NodeMap given{{system.t, time.id}};
        for (std::size_t i = 0; i < size; ++i) given[start[i]] = state[i];
        return expr::substitute(graph, all_rates, std::move(given));
    };

    const Nodes y = symbols("y");
    const Nodes u = symbols("u");
    // It is 0 in a sequence that has finished, which then stays where it is.
    const Expr step = at(graph.symbol("[last drift]", expr::role::position));
    program.add_carry(step.id, drift.id, drift.id);
    const Nodes half_rate = rates(u, t - k);
    Nodes next_y(size);
    program.end.resize(size);
    if (program.base_lost.empty()) {
        // The states serve the rates alone. Their increments are summed apart, off the chain, and keep their digits.
        const Nodes dy = symbols("dy");
        const Nodes du = symbols("du");
        for (std::size_t i = 0; i < size; ++i) next_y[i] = (at(y[i]) + step * at(half_rate[i])).id;
        const Nodes whole_rate = rates(next_y, t);
        for (std::size_t i = 0; i < size; ++i) {
            const Expr first_du = k * at(start_rates[i]);
            const Expr next_dy = at(dy[i]) + step * at(half_rate[i]);
            program.add_carry(y[i], start[i], next_y[i]);
            program.add_carry(u[i], (at(start[i]) + first_du).id, (at(u[i]) + drift * at(whole_rate[i])).id);
            program.add_carry(dy[i], graph.number(0), next_dy.id);
            program.add_carry(du[i], first_du.id, (at(du[i]) + drift * at(whole_rate[i])).id);
            program.end[i] = (0.5 * (next_dy + at(du[i]) + k * at(whole_rate[i]))).id;
        }
        return next_y;
    }
    Nodes lost_y(size);
    for (std::size_t i = 0; i < size; ++i) {
        const CompensatedSum sum = program.add_compensated(at(y[i]), at(start[i]), at(program.base_lost[i]),
                                                           [&](Expr lost) { return lost + step * at(half_rate[i]); });
        next_y[i] = sum.next.id;
        lost_y[i] = sum.next_lost.id;
    }
    const Nodes whole_rate = rates(next_y, t);
    for (std::size_t i = 0; i < size; ++i) {
        const CompensatedSum sum =
            program.add_compensated(at(u[i]), at(start[i]), at(program.base_lost[i]) + k * at(start_rates[i]),
                                    [&](Expr lost) { return lost + drift * at(whole_rate[i]); });
        program.end[i] = (0.5 * ((at(u[i]) - at(next_y[i])) + (at(lost_y[i]) + sum.lost + k * at(whole_rate[i])))).id;
    }
    program.end_base = next_y;
    return next_y;
}

} // namespace xddot::derive
