#include "analyse/periodic_memory.hpp"

namespace xddot::analyse {
namespace {

using expr::NodeId;
using expr::Nodes;

bool has(const Nodes& sorted, NodeId id) {
    return std::ranges::binary_search(sorted, id);
}

/// The symbols that the roots use, directly or through what events assign to those.
Nodes sources_of(const model::Model& model, Nodes roots, bool with_conditions) {
    Nodes used = model.graph.symbols_in(roots);
    for (std::size_t known = SIZE_MAX; std::exchange(known, used.size()) != used.size();) {
        for (const model::Event& event : model.events)
            for (std::size_t i = 0; i < event.targets.size(); ++i) {
                const bool is_variable = std::ranges::count(model.variables, event.targets[i]) > 0;
                if (is_variable ? !has(used, event.targets[i]) : !with_conditions) continue;
                roots.push_back(event.values[i]);
                if (with_conditions) roots.push_back(event.condition);
            }
        used = model.graph.symbols_in(roots);
    }
    return used;
}

} // namespace

Memory::Memory(const model::Model& model) {
    Nodes forces = model.accelerations;
    for (const model::Constraint& constraint : model.constraints()) {
        forces.push_back(constraint.value);
        if (constraint.unilateral) forces.push_back(constraint.unilateral->bounce);
    }
    const Nodes used = sources_of(model, forces, true);
    Nodes timed;
    for (const model::Event& event : model.events)
        if ((model.graph[event.condition].roles & expr::role::time) != 0) timed.push_back(event.condition);
    const Nodes schedule = sources_of(model, timed, false);
    for (std::size_t i = 0; i < model.variables.size(); ++i) {
        if (!has(used, model.variables[i])) continue;
        expr::Roles roles = 0;
        for (const NodeId source : sources_of(model, {model.variables[i]}, false)) roles |= model.graph[source].roles;
        const bool is_sample = (roles & (expr::role::position | expr::role::velocity)) != 0;
        acting.push_back(model.initial.size() + i);
        if (has(schedule, model.variables[i])) continue;
        if (is_sample) samples.push_back(acting.back());
        if (is_sample || (roles & expr::role::time) == 0) repeating.push_back(acting.back());
    }
}

} // namespace xddot::analyse
