#pragma once

#include "run/stepping/run.hpp"
#include "run/stepping/slow_motion.hpp"

namespace xddot::run {

/// Leads one run through adaptive steps. The kernel, the run's own or an ensemble's, works on `state` and
/// comes back when the driver is due.
class AdaptiveDriver {
public:
    using Frame = jit::AdaptiveFrame;

    explicit AdaptiveDriver(Run& run);

    void begin(const Start& start);
    /// Readies the state for the kernel. If it returns false, the run is over.
    [[nodiscard]] bool wants_batch();
    [[nodiscard]] Frame frame();
    [[nodiscard]] std::span<double> state() { return state_; }
    void absorb();
    /// With the run's own kernel.
    void take_all();

private:
    [[nodiscard]] double first_span();
    [[nodiscard]] double next_end();
    [[nodiscard]] std::int64_t next_quota() const;
    [[nodiscard]] Point side_step(const double* inputs, const Point& from, double t);
    void forget_rounding();
    void restart_after_cut(double from);
    void check_stiffness();
    void review_floors();

    Run& run_;
    const Plan& plan_;
    Frame::Arrays arrays_;
    std::vector<double> state_;
    SlowMotion slow_motion_{run_};
    double checked_time_ = 0;
};

} // namespace xddot::run
