#pragma once

#include "jit/ir.hpp"

/// Code that serves a number and an array alike.
namespace xddot::jit {

/// Some consecutive places within a loop, one to a lane.
struct Cursor {
    /// Those of an array that begins with the loop, and moves on by `stride` for each place.
    [[nodiscard]] Value load(Value array, std::int64_t stride = 1) const;
    void store(Value array, Value value) const;
    /// The value in the lanes that have a place, and `other` in the rest.
    [[nodiscard]] Value only(Value value, Value other) const { return mask ? select(*mask, value, other) : value; }
    /// The number of each place.
    [[nodiscard]] Value places() const;

    Value first;
    std::optional<Value> mask; ///< At the end, where some lanes are left over.
};

/// The body is written twice: for whole vectors, and for what is left.
void for_each_vector(Value count, const std::function<void(const Cursor&)>& body);
/// Combines the lanes in pairs.
[[nodiscard]] Value reduce_lanes(Value vector, const std::function<Value(Value, Value)>& combine);

using Elementwise = std::function<std::vector<Value>(std::span<const Value> inputs)>;
/// Applies the function to each element of the arrays among the inputs, or just to them if there are none. The results
/// go to `rooms` as far as there are any, which may be inputs.
std::vector<Value> elementwise(const std::vector<Value>& inputs, const Elementwise& function,
                               std::vector<Value> rooms = {});
/// Combines the function's first results, which are not negative. Among those of arrays, NaN counts as infinite.
[[nodiscard]] Value reduce(const std::vector<Value>& inputs, const Elementwise& function,
                           const std::function<Value(Value, Value)>& combine);
/// So many doubles of the memory, from `first` on.
[[nodiscard]] Value array_at(Value memory, std::size_t first, std::int64_t length);
/// `value` may be one number for all.
void copy_into(Value array, Value value);

} // namespace xddot::jit
