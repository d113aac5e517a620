#pragma once

#include "run/stepping/run.hpp"

namespace xddot::run {

/// Looks for what makes a fixed step untrustworthy, and adds a warning to the run's report for each finding.
/// It leaves the trajectory alone.
class StepCheck {
public:
    /// Gives the point at time `t` in one step from `from`.
    using SideStep = std::function<Point(const Point& from, double t)>;

    explicit StepCheck(Run& run) : run_(run) {}

    void begin();
    /// The number of the step before which `probe` is due.
    [[nodiscard]] std::int64_t next_probe() const { return next_probe_; }
    /// Takes the coming step whole and in two halves.
    void probe(const SideStep& side_step);
    /// The motion has changed within a step.
    void note_cut();
    void finish();

private:
    /// How well the probes agree on the mean velocity over a step, or on the mean acceleration.
    struct Agreement {
        double size = 0; ///< The largest such rate.
        double error = 0;
        double time = 0; ///< Of the largest error.

        /// `index` is that of a position or a velocity in the points.
        void take_in(const Point& from, const Point& whole, const Point& halved, std::size_t index, std::size_t rate);
        [[nodiscard]] double share() const { return error > 0 ? std::min(error / size, 1.0) : 0; }
    };

    /// The worst of those that are more than round-off.
    [[nodiscard]] Agreement worst_agreement() const;

    Run& run_;
    std::int64_t next_probe_ = 0;
    bool has_planar_start_ = false;
    Agreement velocities_;
    Agreement accelerations_;
    std::vector<Agreement> first_order_; ///< Each has units of its own.
};

} // namespace xddot::run
