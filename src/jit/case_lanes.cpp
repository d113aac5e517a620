#include "jit/case_lanes.hpp"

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

void CaseLanes::store(Value memory, std::size_t first, std::span<const Value> values) const {
    for (const Value value : values)
        memory.builder->store(memory, first++ * width, memory.builder->spread(value, width));
}

void CaseLanes::bind_inputs(Emitter& emitter, const derive::Piecewise& piecewise, Value inputs) const {
    const expr::Nodes symbols = piecewise.inputs();
    for (std::size_t i = 0; i < symbols.size(); ++i) {
        const bool shared = i < piecewise.system.parameters.size() && is_shared(piecewise.system.graph, symbols[i]);
        emitter.bind(symbols[i], emitter.builder().load(inputs, i * width, shared ? 1 : width));
    }
}

bool CaseLanes::is_shared(const expr::Graph& graph, expr::NodeId node) const {
    if (varying.empty()) return true;
    const expr::Nodes used = graph.symbols_in({&node, 1});
    return std::ranges::find_first_of(used, varying) == used.end();
}

} // namespace xddot::jit
