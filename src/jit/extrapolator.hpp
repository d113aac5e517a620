#pragma once

#include "jit/forcing.hpp"
#include "jit/frames.hpp"
#include "jit/packs.hpp"

namespace xddot::jit {

/// Emits one span crossed by each sequence of steps, and their weighted sums. The sequences are taken in groups, the
/// finest first. Those of a group share a vector, and one that has finished takes steps of size 0.
class Extrapolator {
public:
    /// For each pack.
    struct Change {
        std::optional<Value> base; ///< The finest sequence's StepProgram::end_base, if it is not the start.
        Value finest;              ///< By the finest sequence alone.
        Value correction;          ///< What extrapolation adds to that.
        Value error;
        Value rough_error; ///< That of the next lower order. It is 0 unless the program has features.
    };

    struct Result {
        std::vector<Change> changes;
        Value strain; ///< The worst derive::Strain of the finer sequences.
    };

    Extrapolator(const derive::StepProgram& program, const Emitter& outer, std::span<const Pack> packs, unsigned cases);

    /// `lost` is what rounding has dropped from each position and velocity.
    [[nodiscard]] Result cross(const std::vector<Value>& from, std::span<const Value> lost, Value span);

private:
    void fill_forcing(Value start, Value span) const;
    void add_weighted(const Variables& sums, Value weights, const std::vector<Value>& each,
                      const std::vector<Value>& finest) const;
    /// The ends of the group that begins with sequence `first`, then their bases, and last the strain.
    std::vector<Value> take_group(const Emitter& at_start, Value first);
    void bind_forcing(Emitter& pass, Value time_places) const;
    [[nodiscard]] std::vector<Value> zeros_like(std::span<const expr::NodeId> nodes) const;
    /// A column of the table, in the lanes of a group.
    template <class Column> Value of_group(Column Extrapolation::* column, Value first) {
        return b_.load(b_.advance(b_.member(table_, column), first), 0, group_size_);
    }

    const derive::StepProgram& program_;
    const model::System& system_;
    const Emitter& outer_;
    Builder& b_;
    std::span<const Pack> packs_;
    unsigned cases_;
    unsigned group_size_;
    Forcing forcing_;
    Value table_;
};

} // namespace xddot::jit
