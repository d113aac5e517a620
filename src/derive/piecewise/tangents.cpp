#include "derive/piecewise/tangents.hpp"

#include "expr/lookups.hpp"
#include "expr/transform.hpp"

#include <set>

namespace xddot::derive {
namespace {

/// The variables that the motion depends on, directly or through other variables.
Nodes variables_that_act(Piecewise& piecewise) {
    System& system = piecewise.system;
    Nodes roots = system.dynamics();
    for (const Surface& surface : piecewise.surfaces)
        if (surface.acts) roots.push_back(surface.value);
    Nodes acting;
    for (std::size_t known = SIZE_MAX; std::exchange(known, acting.size()) != acting.size();) {
        for (const model::Event& event : system.events)
            for (std::size_t i = 0; i < event.targets.size(); ++i)
                if (system.graph[event.targets[i]].roles != expr::role::variable ||
                    std::ranges::count(acting, event.targets[i]) > 0)
                    roots.push_back(event.values[i]);
        acting = system.graph.symbols_in(roots);
        std::erase_if(acting, [&](NodeId symbol) { return system.graph[symbol].roles != expr::role::variable; });
    }
    return acting;
}

void require_located_jumps(const Piecewise& piecewise) {
    if (std::ranges::any_of(piecewise.contacts, &Contact::is_planar))
        throw InputError("sensitivity, lyapunov and searches cannot follow friction whose direction turns; smooth it, "
                         "as in v/sqrt(|v|^2 + 1e-6)");
    const System& system = piecewise.system;
    for (const NodeId id : system.graph.has_arrays() ? system.graph.reachable(system.accelerations) : Nodes{})
        if (system.graph[id].length > 1 && (system.graph[id].roles & expr::role::motion) != 0 &&
            expr::may_jump(system.graph, id))
            throw InputError("sensitivity, lyapunov and searches cannot follow the jumps in the forces of so large a "
                             "family; smooth them, as with tanh");
}

class TangentWriter {
public:
    explicit TangentWriter(Piecewise& piecewise) : piecewise_(piecewise) {}

    void add(std::size_t direction) {
        const model::Direction& own = system_.directions[direction];
        expr::NodeMap displacements;
        const auto displace = [&](const Nodes& symbols) {
            Nodes displaced;
            for (const NodeId symbol : symbols)
                displaced.push_back(displacements[symbol] =
                                        graph_.symbol(model::displacement_name(graph_.name(symbol), direction),
                                                      symbol == system_.t ? expr::role::variable : graph_[symbol].roles,
                                                      graph_[symbol].length));
            return displaced;
        };
        Nodes v;
        Nodes a;
        Nodes rates;
        for (std::size_t i = 0; i < v_.size(); ++i) {
            if (std::ranges::count(system_.unread, v_[i]) > 0 ||
                (!own.is_reported && std::ranges::count(system_.integrals, v_[i]) > 0))
                continue;
            v.push_back(v_[i]);
            a.push_back(a_[i]);
            rates.push_back(rates_[i]);
        }
        const Nodes new_x = displace(x_);
        const Nodes new_v = displace(v);
        const Nodes new_a = displace(a);
        displace(own.parameters);
        system_.variables = expr::join({system_.variables, displace(own.is_reported ? variables_ : acting_)});
        displace_pushes(displacements);
        // Only the forces of an impact are ever computed while an event is delayed.
        const expr::NodeMap undelayed = displacements;
        system_.variables.push_back(displace({system_.t}).front());
        add_motion(new_x, new_v, new_a,
                   expr::differentiate(graph_, rates, piecewise_.supports.empty() ? undelayed : displacements));
        for (std::size_t e = 0; e < events_.size(); ++e) add_actions(events_[e], system_.events[e], displacements);
        piecewise_.displacements.push_back(std::move(displacements));
    }

private:
    void displace_pushes(expr::NodeMap& displacements) {
        for (Support& support : piecewise_.supports) {
            const std::size_t index = piecewise_.surfaces.size();
            support.displaced_pushes.push_back(index);
            piecewise_.add_plain_surface(Surface::Kind::gauge, graph_.number(0));
            displacements[piecewise_.surfaces[support.push].mode] = piecewise_.surfaces[index].mode;
        }
    }

    void add_motion(const Nodes& x, const Nodes& v, const Nodes& a, const Nodes& rates) {
        // The velocities of coordinates stay ahead of all first-order states.
        const auto extend = [&, coordinates = std::ssize(system_.x)](Nodes& list, const Nodes& more) {
            list.insert(list.begin() + coordinates, more.begin(), more.begin() + std::ssize(x));
            list.insert(list.end(), more.begin() + std::ssize(x), more.end());
        };
        extend(system_.x, x);
        extend(system_.v, v);
        extend(system_.a, a);
        for (Nodes* list :
             {&system_.accelerations, &piecewise_.checked_accelerations, &piecewise_.written_accelerations})
            extend(*list, rates);
        if (!system_.mechanism) return;
        const Nodes zeros(v.size(), graph_.number(0));
        extend(system_.mechanism->momenta, v);
        extend(system_.mechanism->slopes, zeros);
        extend(system_.mechanism->drives, rates);
        for (model::Constraint& constraint : system_.mechanism->constraints) extend(constraint.response, zeros);
    }

    void add_actions(const model::Event& own, model::Event& extended, const expr::NodeMap& displacements) {
        const Nodes values = expr::differentiate(graph_, own.values, displacements);
        expr::NodeMap renamed = displacements;
        const Nodes targets = expr::replace(graph_, own.targets, renamed);
        for (std::size_t i = 0; i < targets.size(); ++i) {
            if (targets[i] == own.targets[i]) continue;
            extended.targets.push_back(targets[i]);
            extended.values.push_back(values[i]);
        }
    }

    Piecewise& piecewise_;
    System& system_ = piecewise_.system;
    expr::Graph& graph_ = system_.graph;
    // As they are without tangents.
    Nodes x_ = system_.x;
    Nodes v_ = system_.v;
    Nodes a_ = system_.a;
    Nodes rates_ = system_.accelerations;
    Nodes variables_ = system_.variables;
    Nodes acting_ = variables_that_act(piecewise_);
    std::vector<model::Event> events_ = system_.events;
};

} // namespace

Nodes jumps_to_locate(System& system) {
    expr::Graph& graph = system.graph;
    const auto jumps_in = [&](const Nodes& roots) {
        Nodes found = graph.reachable(roots);
        std::erase_if(found,
                      [&](NodeId id) { return graph[id].only(expr::role::parameter) || !expr::may_jump(graph, id); });
        return found;
    };
    Nodes measured;
    for (const NodeId state : expr::join({system.integrals, system.unread}))
        measured.push_back(system.acceleration_of(state));
    Nodes located = jumps_in(measured);
    std::set<NodeId> displaced;
    for (const model::Direction& direction : system.directions)
        displaced.insert(direction.parameters.begin(), direction.parameters.end());
    const auto is_displaced = [&](NodeId symbol) {
        return (graph[symbol].roles & expr::role::state) != 0 || displaced.contains(symbol);
    };
    for (const NodeId jump : system.directions.empty() ? Nodes{} : jumps_in(system.accelerations))
        if (std::ranges::any_of(graph.symbols_in({&jump, 1}), is_displaced)) located.push_back(jump);
    return located;
}

void add_tangents(Piecewise& piecewise) {
    System& system = piecewise.system;
    if (system.directions.empty()) return;
    require_located_jumps(piecewise);
    // An exponent needs the exact tangent map of the step more than it needs the form of the momenta.
    if (system.constraints().empty() && !system.directions.back().is_reported) system.mechanism.reset();
    TangentWriter writer{piecewise};
    for (std::size_t direction = 0; direction < system.directions.size(); ++direction) writer.add(direction);
}

} // namespace xddot::derive
