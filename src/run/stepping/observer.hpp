#pragma once

#include <cstddef>

namespace xddot::run {

class Run;
class Trajectory;

/// A point whose values may be spread over the lanes of a sweep.
struct LanePoint {
    const double* first;
    std::size_t stride = 1;

    [[nodiscard]] double operator[](std::size_t place) const { return first[place * stride]; }
};

/// Follows the motion of one run, whatever rows that writes. It may end the run early, by cancelling it.
class Observer {
public:
    /// The run stands at its start.
    virtual void begin(Run& run) = 0;
    /// How far the run should go from `t` before it is seen again, if it could go as far as `span`. Adaptive steps are
    /// made to fit. Fixed ones are not, so the answer must lead to the end of one.
    [[nodiscard]] virtual double aim(double t, double span) = 0;
    /// The end of a step. It may be shown more than once.
    virtual void see(LanePoint point) = 0;
    /// A step ends early at `t`, because the motion changes there. `step` is its continuous output.
    virtual void note_cut(double t, Trajectory& step) = 0;
    /// An adaptive run is about to take a side step to `t`. A search for a crossing may take any number.
    virtual void note_side_step(double t) = 0;

protected:
    ~Observer() = default;
};

} // namespace xddot::run
