#include "derive/properties/decay.hpp"

#include "expr/algebra.hpp"
#include "expr/arrays.hpp"
#include "expr/operations.hpp"
#include "expr/transform.hpp"

namespace xddot::derive {
namespace {

/// The rate, and then each value at whose 0 it is not smooth. A root of a state takes that to 0 in a finite time.
expr::Nodes rate_and_singularities(expr::Graph& graph, expr::NodeId rate) {
    expr::Nodes found{rate};
    for (const expr::NodeId id : graph.reachable({&rate, 1})) {
        const expr::Expr value{graph, id};
        const expr::Operation& operation = expr::operation(value.op());
        if (value.op() == expr::Op::Div) found.push_back(value.operand(1).id);
        else if ((operation.partial && !is_whole_power(value)) || operation.name == "cbrt")
            found.push_back(value.operand(0).id);
    }
    return found;
}

bool vanishes_smoothly(expr::Graph& graph, const expr::Nodes& rate_and_singularities, const expr::NodeMap& zeros) {
    const expr::Nodes at_zero = expr::substitute(graph, rate_and_singularities, zeros);
    const auto is_zero = [&](expr::NodeId id) { return expr::Expr{graph, id}.is(0); };
    return is_zero(at_zero.front()) && std::none_of(at_zero.begin() + 1, at_zero.end(), is_zero);
}

/// By velocity: the largest set that stays at 0 once it is there. Lattices have scales of their own.
std::vector<bool> resting_together(model::System& system, const std::vector<expr::Nodes>& rates,
                                   std::span<const std::vector<std::size_t>> lattices) {
    const std::size_t positions = system.x.size();
    std::vector<bool> members(system.v.size(), true);
    for (const auto& lattice : lattices)
        for (const std::size_t i : lattice) members[i < positions ? i : i - positions] = false;
    for (bool has_shrunk = true; std::exchange(has_shrunk, false);) {
        expr::NodeMap zeros;
        for (std::size_t i = 0; i < members.size(); ++i) {
            if (members[i]) zeros[system.v[i]] = system.graph.number(0);
            if (members[i] && i < positions) zeros[system.x[i]] = system.graph.number(0);
        }
        for (std::size_t i = 0; i < members.size(); ++i) {
            if (!members[i] || vanishes_smoothly(system.graph, rates[i], zeros)) continue;
            members[i] = false;
            has_shrunk = true;
        }
    }
    return members;
}

} // namespace

std::vector<Decay> decay_of_states(model::System& system, std::span<const std::vector<std::size_t>> lattices) {
    const std::size_t positions = system.x.size();
    std::vector<expr::Nodes> rates;
    rates.reserve(system.accelerations.size());
    for (const expr::NodeId rate : system.accelerations) rates.push_back(rate_and_singularities(system.graph, rate));
    const std::vector<bool> together = resting_together(system, rates, lattices);
    std::vector<Decay> decay(system.layout_of_symbols().moving().size());
    for (std::size_t i = 0; i < together.size(); ++i) {
        decay[positions + i] = together[i] ? Decay::with_others : Decay::none;
        if (i < positions) decay[i] = decay[positions + i];
        else if (!expr::couples_elements(system.graph, {rates[i].data(), 1}, expr::role::motion) &&
                 vanishes_smoothly(system.graph, rates[i], {{system.v[i], system.graph.number(0)}}))
            decay[positions + i] = Decay::alone;
    }
    return decay;
}

} // namespace xddot::derive
