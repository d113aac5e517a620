#pragma once

#include "derive/step.hpp"
#include "jit/emitter.hpp"

namespace xddot::jit {

/// How many cases a kernel carries side by side, and its view of their memory. One with arrays carries one.
struct CaseLanes {
    unsigned width = 1;
    expr::Nodes varying; ///< The parameters that differ between cases. The others stay scalar.

    [[nodiscard]] Value load(Value memory, std::size_t slot) const;
    [[nodiscard]] std::vector<Value> load(Value memory, std::size_t first, std::size_t count) const;
    [[nodiscard]] std::vector<Value> load(Value memory, model::Places places) const {
        return load(memory, places.first(), places.size());
    }
    /// Values like these symbols. An array is not copied, so it changes with the memory.
    [[nodiscard]] std::vector<Value> load(Value memory, std::size_t first, const expr::Graph& graph,
                                          std::span<const expr::NodeId> like) const;
    /// Forms the values right where they are to be stored, if they are arrays.
    void store(Value memory, std::size_t first, Emitter& emitter, std::span<const expr::NodeId> nodes) const;
    void store(Value memory, std::size_t first, std::span<const Value> values) const;
    void store(Value memory, std::size_t slot, Value value) const { store(memory, slot, {&value, 1}); }
    void bind_inputs(Emitter& emitter, const derive::StepProgram& program, Value inputs) const;
    /// Whether an expression uses none of the varying parameters.
    [[nodiscard]] bool is_shared(const expr::Graph& graph, expr::NodeId node) const;
};

} // namespace xddot::jit
