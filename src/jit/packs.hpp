#pragma once

#include "derive/step.hpp"
#include "jit/case_lanes.hpp"

namespace xddot::jit {

/// Consecutive positions and velocities that the step control treats alike, and so holds in one vector. Where the
/// lanes are taken by cases or by elements, each is a pack of its own.
struct Pack {
    std::size_t first = 0; ///< Among the symbols of the positions and the velocities.
    unsigned size = 1;
    std::size_t offset = 0; ///< Among their numbers.
    expr::NodeId symbol = 0;
    derive::Decay decay = derive::Decay::none;
    std::optional<std::size_t> lattice;

    /// Its part of the values that begin at this slot.
    [[nodiscard]] Value load(const CaseLanes& cases, Value memory, std::size_t slot, const expr::Graph& graph) const;
    void store(const CaseLanes& cases, Value memory, std::size_t slot, Value value) const;
    /// Of one value for each position and velocity, its own.
    [[nodiscard]] Value gather(std::span<const Value> all) const;
    /// Of one vector for each of those, the sums over the lanes of its own.
    [[nodiscard]] Value sum_lanes(std::span<const Value> all) const;
    void append_members(Value value, std::vector<Value>& all) const;
    /// Combines the values of its members into one.
    [[nodiscard]] Value across(Value value, const std::function<Value(Value, Value)>& combine) const;
};

[[nodiscard]] std::vector<Pack> packs_of(const derive::StepProgram& program, const Target& target, unsigned cases);

} // namespace xddot::jit
