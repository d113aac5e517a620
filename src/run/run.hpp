#pragma once

#include "run/guard.hpp"
#include "run/switches.hpp"

#include <chrono>

namespace xddot::run {

/// What the fixed and the adaptive driver share: one run's state, and what happens within a step.
class Run {
public:
    /// Gives the point at time `t` in one step from `from`, with the given inputs to the kernel.
    using SideStep = std::function<Point(const double* inputs, const Point& from, double t)>;

    Run(const Kernel& compiled, const Plan& planned, std::span<const double> parameters, Recorder& rows, const ProgressCallback& on_progress);

    void begin(std::span<const double> x0, std::span<const double> v0);
    /// Also reports progress, and so notices a cancellation.
    [[nodiscard]] bool goes_on();
    /// Deals with the rows and the crossings between `point` and `to`, and moves `point` on.
    /// Returns false if the motion changed on the way, so that `point` is short of `to`.
    bool pass_through(const Point& to, bool near_surface, const SideStep& side_step);
    [[nodiscard]] Report finish();

    /// The fastest rate at which a velocity decays at `point`.
    [[nodiscard]] double damping();

    const Kernel& kernel;
    const Plan& plan;
    Recorder& recorder;
    Modes modes;
    Guard guard;
    Report report;
    Point point; ///< The last good one.

private:
    Switches switches_;
    const ProgressCallback& on_progress_;
    std::chrono::steady_clock::time_point last_progress_;
};

void take_fixed_steps(Run& run);
void take_adaptive_steps(Run& run);

} // namespace xddot::run
