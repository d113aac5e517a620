#include "model/tangents.hpp"

#include "expr/operations.hpp"
#include "expr/transform.hpp"

#include <fmt/format.h>

#include <set>
#include <utility>

namespace xddot::model {
namespace {

std::string displacement_name(const expr::Graph& graph, NodeId symbol, std::size_t direction) {
    return fmt::format("[d{}]{}", direction, graph.name(symbol));
}

/// Whether a displacement of the motion could move the time of a jump in the equations or in the state.
bool has_jumps(const System& system) {
    const expr::Graph& graph = system.graph;
    std::set<NodeId> displaced; // Variables whose history depends on the motion.
    const auto is_displaced = [&](NodeId id) {
        return (graph[id].roles & expr::role::motion) != 0 || displaced.contains(id);
    };
    for (std::size_t known = SIZE_MAX; std::exchange(known, displaced.size()) != displaced.size();)
        for (const Event& event : system.events)
            if (std::ranges::any_of(graph.symbols_in(expr::join({{&event.condition, 1}, event.values})), is_displaced))
                displaced.insert(event.targets.begin(), event.targets.end());
    const auto jumps = [&](NodeId id) {
        return displaced.contains(id) ||
               (expr::is_discontinuous(graph[id].op) && (graph[id].roles & expr::role::motion) != 0);
    };
    const auto resets_motion = [&](const Event& event) {
        return std::ranges::any_of(event.targets, [&](NodeId id) { return graph[id].roles != expr::role::variable; });
    };
    return std::ranges::any_of(graph.reachable(system.accelerations), jumps) ||
           std::ranges::any_of(system.events, resets_motion);
}

} // namespace

System with_tangents(System system, std::size_t directions) {
    if (!system.constraints().empty())
        throw InputError("lyapunov cannot keep a displacement on the constraints; write the problem as a lagrangian in "
                         "coordinates that need none");
    system.mechanism.reset();
    if (has_jumps(system))
        throw InputError(
            "lyapunov needs a motion without jumps: no event may assign to the motion, and no sign, floor, ceil, mod, "
            "comparison or variable in the equations may depend on the state (abs, min and max may)");
    expr::Graph& graph = system.graph;
    const Nodes x = system.x;
    const Nodes v = system.v;
    const Nodes a = system.a;
    const Nodes accelerations = system.accelerations;
    for (std::size_t direction = 0; direction < directions; ++direction) {
        expr::NodeMap displacements;
        const auto displace = [&](const Nodes& symbols) {
            Nodes displaced;
            for (const NodeId symbol : symbols)
                displaced.push_back(displacements[symbol] = graph.symbol(displacement_name(graph, symbol, direction),
                                                                         graph[symbol].roles, graph[symbol].length));
            return displaced;
        };
        // The velocities of coordinates stay ahead of all first-order states.
        const auto extend = [&, coordinates = std::ssize(system.x)](Nodes& list, const Nodes& more) {
            list.insert(list.begin() + coordinates, more.begin(), more.begin() + std::ssize(x));
            list.insert(list.end(), more.begin() + std::ssize(x), more.end());
        };
        extend(system.x, displace(x));
        extend(system.v, displace(v));
        extend(system.a, displace(a));
        extend(system.accelerations, expr::differentiate(graph, accelerations, displacements));
    }
    return system;
}

std::optional<NodeId> displacement_of(const System& system, NodeId symbol, std::size_t direction) {
    return system.graph.find(displacement_name(system.graph, symbol, direction));
}

} // namespace xddot::model
