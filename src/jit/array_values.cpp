#include "jit/array_values.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>

namespace xddot::jit {
namespace {

Value lane_numbers(Builder& b) {
    constexpr std::array<double, 8> lanes{0, 1, 2, 3, 4, 5, 6, 7};
    return b.numbers(std::span{lanes}.first(b.loop_width()));
}

std::vector<Value> elements_at(const Cursor& cursor, std::vector<Value> values) {
    for (Value& value : values)
        if (value.is_array()) value = cursor.load(value);
    return values;
}

} // namespace

Value Cursor::load(Value array, std::int64_t stride) const {
    Builder& b = *array.builder;
    if (stride == 0) return b.load(array, 0);
    const Value start = b.advance(array, stride == 1 ? first : first * b.integer(stride));
    if (stride == 1 && !mask) return b.load(start, 0, b.loop_width());
    if (mask) return b.load_some(start, stride, *mask);
    // On most processors, this is quicker than the instruction that gathers.
    std::vector<Value> lanes;
    lanes.reserve(static_cast<std::size_t>(b.loop_width()));
    for (std::int64_t lane = 0; lane < b.loop_width(); ++lane)
        lanes.push_back(b.load(b.advance(start, b.integer(lane * stride)), 0));
    return b.concatenate(std::move(lanes));
}

void Cursor::store(Value array, Value value) const {
    Builder& b = *array.builder;
    if (mask) b.store_some(b.advance(array, first), value, *mask);
    else b.store(b.advance(array, first), 0, b.spread(value, b.loop_width()));
}

Value Cursor::places() const {
    return first.builder->to_number(first) + lane_numbers(*first.builder);
}

void for_each_vector(Value count, const std::function<void(const Cursor&)>& body) {
    Builder& b = *count.builder;
    const std::int64_t width = b.loop_width();
    const Value whole = count & b.integer(-width);
    b.when(whole > b.integer(0),
           [&] { b.count(b.integer(0), whole, width, [&](Value first) { body({first, {}}); }, Odds::seldom); });
    b.when(whole < count, [&] { body({whole, lane_numbers(b) < b.to_number(count - whole)}); });
}

Value reduce_lanes(Value vector, const std::function<Value(Value, Value)>& combine) {
    Builder& b = *vector.builder;
    for (unsigned half = vector.width() / 2; half > 0; half /= 2)
        vector = combine(b.slice(vector, 0, half), b.slice(vector, half, half));
    return vector;
}

std::vector<Value> elementwise(const std::vector<Value>& inputs, const Elementwise& function,
                               std::vector<Value> rooms) {
    const Value longest = std::ranges::max(inputs, {}, &Value::length);
    if (!longest.is_array()) return function(inputs);
    Builder& b = *longest.builder;
    for_each_vector(b.integer(longest.length), [&](const Cursor& cursor) {
        const std::vector<Value> results = function(elements_at(cursor, inputs));
        while (rooms.size() < results.size()) rooms.push_back(b.array(longest.length));
        for (std::size_t i = 0; i < results.size(); ++i) cursor.store(rooms[i], results[i]);
    });
    return rooms;
}

Value reduce(const std::vector<Value>& inputs, const Elementwise& function,
             const std::function<Value(Value, Value)>& combine) {
    const Value longest = std::ranges::max(inputs, {}, &Value::length);
    if (!longest.is_array()) return function(inputs).front();
    Builder& b = *longest.builder;
    const Variable so_far{b.spread(b.number(0), b.loop_width())};
    for_each_vector(b.integer(longest.length), [&](const Cursor& cursor) {
        const Value own = lesser(function(elements_at(cursor, inputs)).front(), b.number(HUGE_VAL));
        so_far.set(combine(cursor.only(own, b.number(0)), so_far.get()));
    });
    return reduce_lanes(so_far.get(), combine);
}

Value array_at(Value memory, std::size_t first, std::int64_t length) {
    Value array = memory.builder->advance(memory, memory.builder->integer(static_cast<std::int64_t>(first)));
    array.length = length;
    return array;
}

void copy_into(Value array, Value value) {
    Builder& b = *array.builder;
    const Value bytes = b.integer(value.length * std::int64_t{sizeof(double)});
    if (!array.is_array()) b.store(array, 0, value);
    else if (!value.is_array())
        for_each_vector(b.integer(array.length), [&](const Cursor& cursor) { cursor.store(array, value); });
    else if (value.raw != array.raw)
        b.call("xddot.copy", reinterpret_cast<const void*>(std::memmove), std::array{array, value, bytes});
}

} // namespace xddot::jit
