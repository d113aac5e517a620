#include "jit/forcing.hpp"

#include <set>

namespace xddot::jit {
namespace {

using expr::NodeId;
namespace role = expr::role;

/// The largest expressions of t and constants that call a function.
expr::Nodes costly_time_terms(const expr::Graph& graph, const expr::Nodes& roots, expr::Roles constants,
                              const CaseLanes& sharing) {
    std::set<NodeId> costly;
    std::set<NodeId> terms;
    for (const NodeId id : graph.reachable(roots)) {
        const expr::Node node = graph[id];
        const bool in_time =
            node.only(constants | role::time) && (node.roles & role::time) != 0 && sharing.is_shared(graph, id);
        if (in_time && expr::operation(node.op).is_library_call()) costly.insert(id);
        for (const NodeId operand : node.operands())
            if (costly.contains(operand)) (in_time ? costly : terms).insert(in_time ? id : operand);
    }
    for (const NodeId root : roots)
        if (costly.contains(root)) terms.insert(root);
    return {terms.begin(), terms.end()};
}

} // namespace

Forcing::Forcing(const derive::StepProgram& program, Builder& builder, std::size_t capacity, const CaseLanes& sharing)
    : terms_(costly_time_terms(
          program.piecewise.system.graph,
          program.method.is_stiff || program.piecewise.system.graph.has_arrays() ? expr::Nodes{} : program.pass(),
          program.method.has_even_times ? role::parameter | role::step : role::parameter, sharing)),
      capacity_(capacity) {
    if (!empty()) table_ = builder.buffer(terms_.size() * capacity);
}

void Forcing::fill(const Emitter& outer, Value first, Value end, unsigned width,
                   const std::function<void(Emitter&, Value)>& prepare) const {
    if (empty()) return;
    Builder& b = outer.builder();
    b.count(first, end, width, [&](Value place) {
        Emitter ahead = outer.inner(role::time);
        prepare(ahead, place);
        const std::vector<Value> values = ahead.numbers(terms_);
        for (std::size_t i = 0; i < values.size(); ++i) b.store(b.advance(table_, place), i * capacity_, values[i]);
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

void Forcing::bind(Emitter& pass, Value first, unsigned width) const {
    Builder& b = pass.builder();
    for (std::size_t i = 0; i < terms_.size(); ++i)
        pass.bind(terms_[i], b.load(b.advance(table_, first), i * capacity_, width));
}

Oscillations::Oscillations(const derive::StepProgram& program, const Emitter& outer, std::size_t capacity,
                           unsigned width, const CaseLanes& sharing)
    : t_(program.piecewise.system.t), oscillations_(program.oscillations), capacity_(capacity), width_(width) {
    std::erase_if(oscillations_, [&](const derive::Oscillation& one) {
        return !sharing.is_shared(program.piecewise.system.graph, one.value);
    });
    if (!oscillations_.empty()) table_ = outer.builder().buffer(2 * oscillations_.size() * capacity);
}

void Oscillations::tabulate(const Emitter& outer, Value h, Value first, Value end) const {
    if (oscillations_.empty()) return;
    Builder& b = outer.builder();
    b.count(first, end, width_, [&](Value place) {
        Emitter region = outer.inner(0);
        for (std::size_t i = 0; i < oscillations_.size(); ++i) {
            const Value angle =
                region.number(oscillations_[i].rate) * (h * counting_from(place + b.integer(1), width_));
            b.store(b.advance(table_, place), 2 * i * capacity_, region.call("sin", angle));
            b.store(b.advance(table_, place), (2 * i + 1) * capacity_, region.call("cos", angle));
        }
    });
}

std::function<void(Emitter&, Value)> Oscillations::after(const Emitter& outer, Value t) const {
    Emitter region = outer.inner(role::time);
    region.bind(t_, t);
    std::vector<std::pair<Value, Value>> weights; // Of the table's cosine and of its sine.
    for (const derive::Oscillation& oscillation : oscillations_) {
        const Value sine = region.call("sin", region.number(oscillation.angle));
        const Value cosine = region.call("cos", region.number(oscillation.angle));
        weights.push_back(oscillation.is_sine ? std::pair{sine, cosine} : std::pair{cosine, -sine});
    }
    return [this, weights](Emitter& ahead, Value place) {
        Builder& b = ahead.builder();
        const auto column = [&](std::size_t index) {
            return b.load(b.advance(table_, place), index * capacity_, width_);
        };
        for (std::size_t i = 0; i < weights.size(); ++i) {
            // Rounding may pass 1, where acos(cos(t)) or sqrt(1 - sin(t)^2) would have no value.
            const Value sum = fma(weights[i].first, column(2 * i + 1), weights[i].second * column(2 * i));
            ahead.bind(oscillations_[i].value,
                       select(sum > b.number(1), b.number(1), select(sum < b.number(-1), b.number(-1), sum)));
        }
    };
}

Value counting_from(Value first, unsigned width) {
    constexpr std::array<double, 8> lanes{0, 1, 2, 3, 4, 5, 6, 7};
    return first.builder->to_number(first) + first.builder->numbers(std::span{lanes}.first(width));
}

} // namespace xddot::jit
