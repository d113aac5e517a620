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
    const auto advanced = [&](const Nodes& base, Expr step, const Nodes& slopes) {
        Nodes sums;
        for (std::size_t i = 0; i < size; ++i) sums.push_back((at(base[i]) + step * at(slopes[i])).id);
        return sums;
    };

    // The states serve the rates alone. Their increments are summed apart, off the chain, and keep their digits.
    const Nodes y = symbols("y");
    const Nodes u = symbols("u");
    const Nodes dy = symbols("dy");
    const Nodes du = symbols("du");
    const Nodes first_u = advanced(start, k, start_rates);
    const Nodes half_rate = rates(u, t - k);
    Nodes next_y = advanced(y, 2 * k, half_rate);
    const Nodes next_dy = advanced(dy, 2 * k, half_rate);
    const Nodes whole_rate = rates(next_y, t);
    const Nodes next_u = advanced(u, drift, whole_rate);
    for (std::size_t i = 0; i < size; ++i) {
        // A sequence that has finished has a drift of 0, and repeats its last step.
        program.add_carry(y[i], start[i], select(drift, at(next_y[i]), at(y[i])).id);
        program.add_carry(u[i], first_u[i], next_u[i]);
        program.add_carry(dy[i], graph.number(0), select(drift, at(next_dy[i]), at(dy[i])).id);
        program.add_carry(du[i], (k * at(start_rates[i])).id, (at(du[i]) + drift * at(whole_rate[i])).id);
        program.end.push_back((0.5 * (at(next_dy[i]) + at(du[i]) + k * at(whole_rate[i]))).id);
    }
    return next_y;
}

} // namespace xddot::derive
