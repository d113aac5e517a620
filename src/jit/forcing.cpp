#include "jit/forcing.hpp"

#include <set>

namespace xddot::jit {
namespace {

using expr::NodeId;
namespace role = expr::role;

/// The largest expressions of t and constants that call a function.
expr::Nodes costly_time_terms(const expr::Graph& graph, const expr::Nodes& roots, expr::Roles constants) {
    std::set<NodeId> costly;
    std::set<NodeId> terms;
    for (const NodeId id : graph.reachable(roots)) {
        const expr::Node node = graph[id];
        const bool in_time = node.only(constants | role::time) && (node.roles & role::time) != 0;
        if (in_time && expr::operation(node.op).is_library_call()) costly.insert(id);
        for (const NodeId operand : node.operands())
            if (costly.contains(operand)) (in_time ? costly : terms).insert(in_time ? id : operand);
    }
    for (const NodeId root : roots)
        if (costly.contains(root)) terms.insert(root);
    return {terms.begin(), terms.end()};
}

} // namespace

Forcing::Forcing(const derive::StepProgram& program, Builder& builder, std::size_t capacity)
    : t_(program.piecewise.system.t),
      terms_(costly_time_terms(program.piecewise.system.graph, program.pass(), program.method == derive::Method::verlet ? role::parameter | role::step : role::parameter)),
      capacity_(capacity) {
    if (!empty()) table_ = builder.buffer(terms_.size() * capacity);
}

void Forcing::fill(const Emitter& outer, Value first, Value end, const std::function<Value(Value)>& times) const {
    if (empty()) return;
    Builder& b = outer.builder();
    const Variable place{first};
    b.loop([&] {
        Emitter ahead = outer.inner(role::time);
        const Value t = times(place.get());
        ahead.bind(t_, t);
        const std::vector<Value> values = ahead.numbers(terms_);
        for (std::size_t i = 0; i < values.size(); ++i) b.store(b.advance(table_, place.get()), i * capacity_, values[i]);
        place.set(place.get() + b.integer(t.width()));
        b.leave_if(place.get() >= end, Odds::even);
    });
}

void Forcing::bind(Emitter& pass, std::span<const Value> places) const {
    Builder& b = pass.builder();
    for (std::size_t i = 0; i < terms_.size(); ++i) {
        std::vector<Value> lanes;
        for (const Value place : places) lanes.push_back(b.load(b.advance(table_, place), i * capacity_));
        pass.bind(terms_[i], b.concatenate(std::move(lanes)));
    }
}

} // namespace xddot::jit
