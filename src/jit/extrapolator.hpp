#pragma once

#include "jit/forcing.hpp"
#include "jit/frames.hpp"

namespace xddot::jit {

/// Emits one span crossed by each sequence of steps, and their weighted sums.
class Extrapolator {
public:
    /// For each of x and v.
    struct Change {
        Value finest;     ///< By the finest sequence alone.
        Value correction; ///< What extrapolation adds to that.
        Value error;
        Value rough_error; ///< That of the next lower order. It is 0 unless the program has transitions.
    };

    struct Result {
        std::vector<Change> changes;
        Value strain; ///< The worst derive::Strain of the finer sequences.
    };

    Extrapolator(const derive::StepProgram& program, const Emitter& outer, unsigned cases);

    [[nodiscard]] Result cross(const std::vector<Value>& from, Value span);

private:
    /// Binds the time, the forcing and the size of the next drift for a round, counted from 1.
    using Round = std::function<void(Emitter& pass, Value round, Value time_places)>;

    Result sequences_side_by_side(const std::vector<Value>& from, Value span);
    Result sequences_in_turn(const std::vector<Value>& from, Value span);
    /// Those of one sequence in each lane, and last its strain.
    std::vector<Value> increments(const std::vector<Value>& from, Value h, Value rounds, Value time_places,
                                  const Round& begin_round);
    template <class Column> Value column(Column Extrapolation::* member) { return b_.member(table_, member); }

    const derive::StepProgram& program_;
    const model::System& system_;
    const Emitter& outer_;
    Builder& b_;
    unsigned cases_;
    Forcing forcing_;
    Value table_;
};

} // namespace xddot::jit
