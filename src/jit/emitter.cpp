#include "jit/emitter.hpp"

#include "expr/list.hpp"
#include "expr/lu.hpp"
#include "jit/array_values.hpp"
#include "jit/sinusoids.hpp"

#include <cassert>
#include <cmath>
#include <stdexcept>

namespace xddot::jit {

using expr::NodeId;
using expr::Op;

namespace {

bool is_moving_sinusoid(const expr::Node& node) {
    return expr::is_sinusoid(node.op) && !node.only(expr::role::parameter);
}

} // namespace

Emitter Emitter::inner(expr::Roles changed) const {
    Emitter nested{builder_, graph_, target_};
    nested.outer_ = this;
    nested.changed_ = changed;
    nested.inlines_sinusoids_ = inlines_sinusoids_;
    return nested;
}

void Emitter::inline_sinusoids(std::span<const NodeId> roots) {
    // Each takes as long to compile as 25 other operations, and among many the spills of a call hardly count.
    constexpr std::ptrdiff_t most_inlined = 8;
    const auto is_sinusoid = [&](NodeId id) { return is_moving_sinusoid(graph_[id]); };
    inlines_sinusoids_ = target_.fuses() && std::ranges::count_if(graph_.reachable(roots), is_sinusoid) <= most_inlined;
}

void Emitter::bind(std::span<const NodeId> nodes, std::span<const Value> values) {
    assert(nodes.size() == values.size());
    for (std::size_t i = 0; i < nodes.size(); ++i) bind(nodes[i], values[i]);
}

void Emitter::load(std::span<const NodeId> nodes, Value pointer) {
    bind(nodes, load_all(pointer, nodes.size()));
}

const Value* Emitter::find(NodeId id) const {
    const expr::Node node = graph_[id];
    for (const Emitter* region = this; region != nullptr; region = region->outer_) {
        if (const Value* found = region->values_.find(id)) return found;
        if (node.op != Op::Symbol && (node.roles & region->changed_) != 0) break;
    }
    return nullptr;
}

void Emitter::hoist(std::span<const NodeId> roots, expr::Roles roles) {
    if (graph_.has_arrays()) return evaluate_arrays(worth_keeping(roots, roles), {});
    for (const NodeId id : graph_.reachable(roots, [&](NodeId seen) { return find(seen) != nullptr; }))
        if (graph_[id].only(roles) && find(id) == nullptr) bind(id, emit(graph_[id]));
}

std::vector<Value> Emitter::numbers(std::span<const NodeId> nodes, std::span<const Value> rooms) {
    Rooms own;
    for (std::size_t i = 0; i < rooms.size(); ++i)
        if (rooms[i].is_array()) own.try_emplace(nodes[i], rooms[i]);
    if (graph_.has_arrays()) evaluate_arrays(nodes, own);
    else hoist(nodes, static_cast<expr::Roles>(~0U));
    std::vector<Value> values;
    for (const NodeId node : nodes) values.push_back(as_number(node));
    for (std::size_t i = 0; i < rooms.size(); ++i)
        if (rooms[i].is_array()) copy_into(rooms[i], std::exchange(values[i], rooms[i]));
    return values;
}

Value Emitter::number(NodeId node) {
    return numbers({&node, 1}).front();
}

Value Emitter::truth(NodeId node) {
    hoist({&node, 1}, static_cast<expr::Roles>(~0U));
    return as_truth(node);
}

Value Emitter::as_number(NodeId emitted) const {
    const Value value = *find(emitted);
    return value.is_truth() ? builder_.to_number(value) : value;
}

Value Emitter::as_truth(NodeId emitted) const {
    const Value value = *find(emitted);
    return value.is_truth() ? value : value != builder_.number(0);
}

Value Emitter::emit(const expr::Node& node) {
    const auto [first, second, third] = node.slots;
    if (is_part_of_solve(node.op)) return emit_part_of_solve(node);
    switch (node.op) {
    case Op::Empty:
    case Op::Append: // What uses a list takes its elements.
    case Op::Number: return builder_.number(node.number);
    case Op::Symbol: throw std::logic_error("a kernel uses a symbol that it has not bound");
    case Op::And: return as_truth(first) & as_truth(second);
    case Op::Or: return as_truth(first) | as_truth(second);
    case Op::Select: return select(as_truth(first), as_number(second), as_number(third));
    default: break;
    }
    std::vector<Value> operands;
    for (const NodeId operand : node.operands()) operands.push_back(as_number(operand));
    const Value a = operands.front();
    const Value b = operands.back();
    switch (node.op) {
    case Op::Neg: return -a;
    case Op::Add: return a + b;
    case Op::Sub: return a - b;
    case Op::Mul: return a * b;
    case Op::Div: return a / b;
    case Op::Less: return a < b;
    case Op::LessEqual: return a <= b;
    case Op::Greater: return a > b;
    case Op::GreaterEqual: return a >= b;
    case Op::Equal: return a == b;
    case Op::NotEqual: return a != b;
    case Op::Outweighs: return abs(a) > abs(b);
    case Op::IsNumber: return a == b;
    case Op::Least: return lesser(a, b);
    case Op::Most: return greater(a, b);
    case Op::Scaled: return select(a == builder_.number(0), builder_.number(0), a * b);
    case Op::Sign:
        return select(abs(a) > builder_.number(0), builder_.intrinsic("llvm.copysign", {builder_.number(1), a}), a);
    default: break;
    }
    const expr::Operation& operation = expr::operation(node.op);
    if (inlines_sinusoids_ && is_moving_sinusoid(node)) return inline_sinusoid(a, operation.name == "sin");
    return operation.is_intrinsic() ? builder_.intrinsic(operation.native, operands) : call(operation, operands);
}

Value Emitter::store(std::span<const NodeId> elements, std::size_t room, unsigned least_width) {
    unsigned width = least_width;
    for (const NodeId element : elements) width = std::max(width, find(element)->width());
    Value buffer = builder_.buffer(room * width);
    for (std::size_t i = 0; i < elements.size(); ++i)
        builder_.store(buffer, i * width, builder_.spread(as_number(elements[i]), width));
    buffer.stored_width = width;
    return buffer;
}

/// The value of a Factor or a Solve is a pointer to its numbers.
Value Emitter::emit_part_of_solve(const expr::Node& node) {
    const Value first = *find(node.slots[0]);
    if (node.op == Op::Element)
        return builder_.load(first, static_cast<std::size_t>(graph_[node.slots[1]].number) * first.stored_width,
                             first.stored_width);
    const auto count = [&](std::size_t value) { return builder_.integer(static_cast<std::int64_t>(value)); };
    const expr::Nodes elements = elements_of(graph_, node.operands().back());
    if (node.op == Op::Factor) {
        const auto size = static_cast<std::size_t>(std::sqrt(elements.size()));
        const Value matrix = store(elements, expr::lu_size(size), 1);
        builder_.call("xddot.factor_lu", reinterpret_cast<const void*>(expr::factor_lu),
                      std::array{matrix, count(size), count(matrix.stored_width)});
        return matrix;
    }
    const Value right = store(elements, elements.size(), first.stored_width);
    builder_.call(
        "xddot.solve_lu", reinterpret_cast<const void*>(expr::solve_lu),
        std::array{right, first, count(elements.size()), count(right.stored_width), count(first.stored_width)});
    return right;
}

Value Emitter::call(std::string_view function, Value argument) {
    return call(expr::operation(expr::find_function(function).value_or(Op::Number)), {&argument, 1});
}

/// In pieces as wide as the processor's vectors, or lane by lane where there is no vector function.
Value Emitter::call(const expr::Operation& operation, std::span<const Value> arguments) {
    const unsigned width = std::ranges::max(arguments, {}, &Value::width).width();
    unsigned piece = std::min(width, target_.width);
    VectorFunction function = piece > 1 ? vector_function(operation, piece) : VectorFunction{};
    if (function.address == nullptr) {
        piece = 1;
        function = {"xddot." + std::string{operation.native.empty() ? operation.name : operation.native},
                    reinterpret_cast<const void*>(operation.value)};
    }
    std::vector<Value> results;
    for (unsigned lane = 0; lane < width; lane += piece) {
        std::vector<Value> pieces;
        for (const Value argument : arguments) pieces.push_back(builder_.slice(argument, lane, piece));
        results.push_back(builder_.call(function.name, function.address, pieces));
    }
    return builder_.concatenate(std::move(results));
}

std::vector<Value> load_all(Value pointer, std::size_t count) {
    std::vector<Value> values;
    values.reserve(count);
    for (std::size_t i = 0; i < count; ++i) values.push_back(pointer.builder->load(pointer, i));
    return values;
}

Variables::Variables(std::span<const Value> initial, unsigned width) {
    for (Value value : initial) {
        Builder& b = *value.builder;
        if (value.is_array()) {
            spares_.try_emplace(variables_.size(), Variable{b.array(value.length)}, value.length);
            const Value own = b.array(value.length);
            copy_into(own, std::exchange(value, own));
        }
        variables_.emplace_back(b.spread(value, std::max(width, value.width())));
    }
}

std::vector<Value> Variables::get() const {
    std::vector<Value> values;
    values.reserve(variables_.size());
    for (const Variable& variable : variables_) values.push_back(variable.get());
    for (const auto& [i, spare] : spares_) values[i].length = spare.second;
    return values;
}

std::span<const Value> Variables::rooms() const {
    rooms_.resize(spares_.empty() ? 0 : variables_.size());
    for (const auto& [i, spare] : spares_) (rooms_[i] = spare.first.get()).length = spare.second;
    return rooms_;
}

void Variables::set(std::span<const Value> values) const {
    assert(variables_.size() <= values.size());
    for (std::size_t i = 0; i < variables_.size(); ++i) {
        const auto spare = spares_.find(i);
        if (spare == spares_.end()) {
            variables_[i].set(values[i]);
        } else if (!rooms_.empty() && values[i].raw == rooms_[i].raw) {
            spare->second.first.set(variables_[i].get());
            variables_[i].set(values[i]);
        } else {
            Value present = variables_[i].get();
            present.length = spare->second.second;
            copy_into(present, values[i]);
        }
    }
}

} // namespace xddot::jit
