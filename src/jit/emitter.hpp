#pragma once

#include "jit/ir.hpp"
#include "jit/target.hpp"

namespace xddot::jit {

/// Turns expressions into code, each node once, at whatever width its symbols are bound.
/// One emitter serves one region of code; an inner one borrows from it what has not changed.
class Emitter {
public:
    Emitter(Builder& builder, const expr::Graph& graph, const Target& target)
        : builder_(builder), graph_(graph), target_(target) {}

    /// For a nested region, in which symbols of the `changed` roles may be bound anew.
    [[nodiscard]] Emitter inner(expr::Roles changed) const;
    /// Has the sines and cosines of the time and the state written out and not called, from here on, unless the roots
    /// have too many of them.
    void inline_sinusoids(std::span<const expr::NodeId> roots);
    [[nodiscard]] const Target& target() const { return target_; }
    [[nodiscard]] Builder& builder() const { return builder_; }
    [[nodiscard]] const expr::Graph& graph() const { return graph_; }

    void bind(expr::NodeId node, Value value) { values_[node] = value; }
    void bind(std::span<const expr::NodeId> nodes, std::span<const Value> values);
    /// Binds the nodes to consecutive doubles in memory.
    void load(std::span<const expr::NodeId> nodes, Value pointer);

    [[nodiscard]] Value number(expr::NodeId node);
    /// The value of an array is a pointer to its elements. They go to its place in `rooms`, if there are any, which
    /// nothing that is still to be read may share.
    [[nodiscard]] std::vector<Value> numbers(std::span<const expr::NodeId> nodes, std::span<const Value> rooms = {});
    [[nodiscard]] Value truth(expr::NodeId node);
    /// A library function of the table, by name.
    [[nodiscard]] Value call(std::string_view function, Value argument);
    /// Emits here, ahead of a loop, every part of the roots that has no other roles than these. Of arrays,
    /// it keeps only those that are worth their memory.
    void hoist(std::span<const expr::NodeId> roots, expr::Roles roles);

private:
    using Rooms = expr::FlatMap<expr::NodeId, Value>;

    // In loops.cpp.
    class LoopWriter;
    void evaluate_arrays(std::span<const expr::NodeId> roots, const Rooms& rooms);
    [[nodiscard]] expr::Nodes worth_keeping(std::span<const expr::NodeId> roots, expr::Roles roles) const;
    /// As an array of this length, even if it is a number.
    Value in_memory(expr::NodeId emitted, expr::Length length);
    Value emit_mixture(expr::NodeId id);

    [[nodiscard]] const Value* find(expr::NodeId id) const;
    [[nodiscard]] Value as_number(expr::NodeId emitted) const;
    [[nodiscard]] Value as_truth(expr::NodeId emitted) const;
    Value emit(const expr::Node& node);
    Value emit_part_of_solve(const expr::Node& node);
    /// A buffer that starts with the elements, spread to one width, and has room for so many.
    Value store(std::span<const expr::NodeId> elements, std::size_t room, unsigned least_width);
    Value call(const expr::Operation& operation, std::span<const Value> arguments);

    Builder& builder_;
    const expr::Graph& graph_;
    const Target& target_;
    const Emitter* outer_ = nullptr;
    expr::Roles changed_ = 0;
    bool inlines_sinusoids_ = false;
    expr::FlatMap<expr::NodeId, Value> values_;
};

[[nodiscard]] std::vector<Value> load_all(Value pointer, std::size_t count);

/// Variables that are read and written together. An array has two rooms, which it changes between.
class Variables {
public:
    explicit Variables(std::span<const Value> initial, unsigned width = 1);
    [[nodiscard]] std::vector<Value> get() const;
    /// Where the next values of the arrays may be formed, from the present ones. `set` then has nothing to copy.
    [[nodiscard]] std::span<const Value> rooms() const;
    void set(std::span<const Value> values) const;

private:
    std::vector<Variable> variables_;
    std::map<std::size_t, std::pair<Variable, std::int64_t>> spares_; ///< Of the arrays, with their lengths.
    mutable std::vector<Value> rooms_;
};

} // namespace xddot::jit
