#include "model/tangents.hpp"

#include "expr/operations.hpp"
#include "expr/transform.hpp"

#include <fmt/format.h>

namespace xddot::model {
namespace {

std::string displacement_name(const expr::Graph& graph, NodeId symbol, std::size_t direction) {
    return fmt::format("[d{}]{}", direction, graph.name(symbol));
}

bool has_jumps(const System& system) {
    const expr::Graph& graph = system.graph;
    const auto jumps = [&](NodeId id) {
        return expr::is_discontinuous(graph[id].op) && (graph[id].roles & expr::role::state) != 0;
    };
    return std::ranges::any_of(graph.reachable(system.accelerations), jumps) ||
           std::ranges::any_of(system.events, [](const Event& event) { return !event.targets.empty(); });
}

} // namespace

System with_tangents(System system, std::size_t directions) {
    if (has_jumps(system))
        throw InputError(
            "lyapunov needs a motion without jumps: no event may assign, and no sign, floor, ceil, mod or comparison "
            "in the equations may depend on the state (abs, min and max may)");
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
                displaced.push_back(displacements[symbol] =
                                        graph.symbol(displacement_name(graph, symbol, direction), graph[symbol].roles));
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
