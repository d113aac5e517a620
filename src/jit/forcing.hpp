#pragma once

#include "derive/step.hpp"
#include "jit/case_lanes.hpp"

namespace xddot::jit {

/// The costly terms in t alone, such as cos(t). They do not wait for the state, so they are computed ahead
/// for many times at once, with vector functions.
class Forcing {
public:
    /// With room for `capacity` times. It takes only the terms that all of `sharing` have in common.
    Forcing(const derive::StepProgram& program, Builder& builder, std::size_t capacity, const CaseLanes& sharing = {});

    [[nodiscard]] bool empty() const { return terms_.empty(); }
    /// Fills the places from `first` to at least `end`, `width` at a time. `prepare` binds the times for a
    /// vector of places, given the first of them.
    void fill(const Emitter& outer, Value first, Value end, unsigned width,
              const std::function<void(Emitter&, Value place)>& prepare) const;
    /// Binds the terms to what is stored at the places, one to a lane.
    void bind(Emitter& pass, std::span<const Value> places) const;
    /// Binds them to the `width` places from `first` on.
    void bind(Emitter& pass, Value first, unsigned width) const;

private:
    expr::Nodes terms_;
    std::size_t capacity_;
    Value table_;
};

/// On evenly spaced times, sin(A + j*d) follows from the addition theorem, with one sine and cosine of A for a
/// whole block and a table of those of j*d. That is several times quicker than even a vector sine.
class Oscillations {
public:
    Oscillations(const derive::StepProgram& program, const Emitter& outer, std::size_t capacity, unsigned width,
                 const CaseLanes& sharing);

    /// Fills the table's places from `first` to at least `end`. Place j is for j + 1 steps of `h`.
    void tabulate(const Emitter& outer, Value h, Value first, Value end) const;

    /// Returns a function that binds the oscillations for the steps from `place` + 1 after time `t`.
    [[nodiscard]] std::function<void(Emitter&, Value place)> after(const Emitter& outer, Value t) const;

private:
    expr::NodeId t_;
    std::vector<derive::Oscillation> oscillations_;
    std::size_t capacity_;
    unsigned width_;
    Value table_;
};

/// `first`, `first` + 1 and so on, as a vector of doubles.
[[nodiscard]] Value counting_from(Value first, unsigned width);

} // namespace xddot::jit
