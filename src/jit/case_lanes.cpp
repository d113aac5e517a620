#include "jit/case_lanes.hpp"

#include "jit/array_values.hpp"

namespace xddot::jit {

Value CaseLanes::load(Value memory, std::size_t slot) const {
    return memory.builder->load(memory, slot * width, width);
}

std::vector<Value> CaseLanes::load(Value memory, std::size_t first, std::size_t count) const {
    std::vector<Value> values;
    values.reserve(count);
    for (std::size_t i = 0; i < count; ++i) values.push_back(load(memory, first + i));
    return values;
}

std::vector<Value> CaseLanes::load(Value memory, std::size_t first, const expr::Graph& graph,
                                   std::span<const expr::NodeId> like) const {
    std::vector<Value> values;
    values.reserve(like.size());
    for (const expr::NodeId node : like) {
        const expr::Length length = graph[node].length;
        values.push_back(length > 1 ? array_at(memory, first, length) : load(memory, first));
        first += static_cast<std::size_t>(length);
    }
    return values;
}

void CaseLanes::store(Value memory, std::size_t first, Emitter& emitter, std::span<const expr::NodeId> nodes) const {
    const std::vector<Value> rooms =
        emitter.graph().has_arrays() ? load(memory, first, emitter.graph(), nodes) : std::vector<Value>{};
    for (const Value value : emitter.numbers(nodes, rooms)) {
        if (!value.is_array()) store(memory, first, value);
        first += static_cast<std::size_t>(value.length);
    }
}

void CaseLanes::store(Value memory, std::size_t first, std::span<const Value> values) const {
    for (const Value value : values) {
        if (value.is_array()) copy_into(array_at(memory, first, value.length), value);
        else memory.builder->store(memory, first * width, memory.builder->spread(value, width));
        first += static_cast<std::size_t>(value.length);
    }
}

void CaseLanes::bind_inputs(Emitter& emitter, const derive::StepProgram& program, Value inputs) const {
    const derive::Piecewise& piecewise = program.piecewise;
    const expr::Graph& graph = piecewise.system.graph;
    // The surfaces of a family are many, and its loops take them as arrays.
    const expr::Nodes used =
        graph.has_arrays()
            ? graph.symbols_in(expr::join(
                  {program.pass(), program.start, program.accelerations, program.damping, {&program.quiet, 1}}))
            : expr::Nodes{};
    for (const auto& [symbol, place] : piecewise.input_places()) {
        if (graph.has_arrays() && !std::ranges::binary_search(used, symbol)) continue;
        const bool shared = place < piecewise.system.parameters.size() && is_shared(graph, symbol);
        emitter.bind(symbol, graph[symbol].length > 1
                                 ? array_at(inputs, place, graph[symbol].length)
                                 : emitter.builder().load(inputs, std::size_t{place} * width, shared ? 1 : width));
    }
}

bool CaseLanes::is_shared(const expr::Graph& graph, expr::NodeId node) const {
    if (varying.empty()) return true;
    const expr::Nodes used = graph.symbols_in({&node, 1});
    return std::ranges::find_first_of(used, varying) == used.end();
}

} // namespace xddot::jit
