#pragma once

#include "derive/step.hpp"
#include "jit/emitter.hpp"

namespace xddot::jit {

/// The costly terms in t alone, such as cos(t). They do not wait for the state, so they are computed ahead
/// for many times at once, with vector functions.
class Forcing {
public:
    /// With room for `capacity` times, a multiple of 8.
    Forcing(const derive::StepProgram& program, Builder& builder, std::size_t capacity);

    [[nodiscard]] bool empty() const { return terms_.empty(); }
    /// Fills the places from `first` to at least `end`. `times` gives a vector of times from its first place.
    void fill(const Emitter& outer, Value first, Value end, const std::function<Value(Value place)>& times) const;
    /// Binds the terms to what is stored at the places, one to a lane.
    void bind(Emitter& pass, std::span<const Value> places) const;

private:
    expr::NodeId t_;
    expr::Nodes terms_;
    std::size_t capacity_;
    Value table_;
};

} // namespace xddot::jit
