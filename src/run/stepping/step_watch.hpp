#pragma once

#include "run/stepping/roughness.hpp"
#include "run/stepping/run.hpp"

namespace xddot::run {

/// Watches every fixed step of a run for one that is far too large, and leaves the trajectory alone.
///
/// The kernel leaves each step's velocities in a trace. Where they are rougher than ever before, the steps there are
/// probed: taken again, whole and in two halves. Roughness alone would not do, since a high order may be right with
/// a few steps to a period. Of an array, the trace has only the lowest and the highest.
class StepWatch {
public:
    /// Gives the point at time `t` in one step from `from`.
    using SideStep = std::function<Point(const Point& from, double t)>;
    /// Gives the point after so many steps of the latest batch.
    using Replay = std::function<Point(std::int64_t steps)>;

    /// For a run that has just begun.
    StepWatch(Run& run, SideStep side_step);

    /// How many steps the trace holds.
    [[nodiscard]] std::int64_t capacity() const { return capacity_; }
    [[nodiscard]] double* trace() { return scan_.room(); }
    /// The coming steps start from here, and do not follow on from the last ones.
    void restart(const Point& point);
    /// Takes in the first steps of the trace, each of length `span`.
    void take_batch(std::int64_t steps, double span, const Replay& replay);
    /// Takes in a step that the driver has taken itself.
    void take_step(const Point& from, const Point& to);
    /// The warning, if a step was too large.
    [[nodiscard]] std::optional<std::string> finding() const;

private:
    /// Velocities that are judged on one scale: those of the coordinates together, and each first-order state alone.
    struct Kind {
        std::span<const Kernel::Traced> members;
        double tolerable_share;
        double probed_roughness = 0;
        double error = 0;
        double time = 0; ///< Of that error.
    };

    void probe(const Point& from, double to);
    /// The traced values at a point, and their rates.
    void trace_at(const Point& point, std::span<double> values);
    /// The largest range among its velocities, and their roughness.
    [[nodiscard]] std::pair<double, double> extremes_of(const Kind& kind) const;
    [[nodiscard]] std::int64_t roughest_step(const Kind& kind, std::int64_t steps) const;
    [[nodiscard]] bool is_round_off(const Kind& kind) const;

    Run& run_;
    SideStep side_step_;
    std::int64_t capacity_;
    RoughnessScan scan_;
    std::vector<Kind> kinds_;
    std::vector<double> values_;
    std::vector<double> rates_;
};

} // namespace xddot::run
