#include "model/system/motion.hpp"

namespace xddot::model {

std::vector<NodeId*> Mechanism::parts() {
    std::vector<NodeId*> all;
    const auto add = [&](Nodes& list) {
        for (NodeId& node : list) all.push_back(&node);
    };
    for (Nodes* list : {&momenta, &slopes, &drives}) add(*list);
    for (Constraint& constraint : constraints) {
        all.insert(all.end(), {&constraint.value, &constraint.rate, &constraint.force});
        add(constraint.response);
        if (auto& own = constraint.unilateral) all.insert(all.end(), {&own->closed, &own->push, &own->bounce});
    }
    return all;
}

bool Motion::is_constrained(std::size_t index) const {
    return std::ranges::any_of(constraints(), [&](const Constraint& one) {
        return graph[one.response[index]].op != expr::Op::Number || graph[one.response[index]].number != 0;
    });
}

Nodes Motion::dynamics() {
    Nodes all = accelerations;
    if (mechanism)
        for (const NodeId* part : mechanism->parts()) all.push_back(*part);
    return all;
}

Nodes Motion::expressions() {
    Nodes all = dynamics();
    for (const Event& event : events) all = expr::join({all, {&event.condition, 1}, event.values});
    return all;
}

void Motion::set_dynamics(std::span<const NodeId> all) {
    accelerations.assign(all.begin(), all.begin() + std::ssize(v));
    if (!mechanism) return;
    auto next = all.begin() + std::ssize(v);
    for (NodeId* part : mechanism->parts()) *part = *next++;
}

void Motion::change_expressions(const std::function<Nodes(std::span<const NodeId>)>& change) {
    set_dynamics(change(dynamics()));
    for (Event& event : events) {
        event.condition = change({&event.condition, 1}).front();
        event.values = change(event.values);
    }
    for (Continuity& continuity : continuities) continuity.value = change({&continuity.value, 1}).front();
}

void Motion::add_first_order_state(NodeId symbol, NodeId rate) {
    v.push_back(symbol);
    accelerations.push_back(rate);
    if (!mechanism) return;
    mechanism->momenta.push_back(symbol);
    mechanism->slopes.push_back(graph.number(0));
    mechanism->drives.push_back(rate);
    for (Constraint& constraint : mechanism->constraints) constraint.response.push_back(graph.number(0));
}

} // namespace xddot::model
