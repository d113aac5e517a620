#pragma once

#include "run/stepping/knots.hpp"
#include "run/stepping/run.hpp"
#include "run/stepping/scales.hpp"

namespace xddot::run {

/// Leads one run through adaptive steps. The kernel, the run's own or an ensemble's, works on `state` and
/// comes back when the driver is due. While the run is stiff, the driver takes its steps with the stiff kernel.
class AdaptiveDriver {
public:
    using Frame = jit::AdaptiveFrame;

    explicit AdaptiveDriver(Run& run);
    AdaptiveDriver(const AdaptiveDriver&) = delete;
    AdaptiveDriver& operator=(const AdaptiveDriver&) = delete;

    void begin(const Start& start);
    /// Only readies the state, as `begin` and `wants_batch` would for a finite point without modes. `slopes` are those
    /// of Kernel::damping.
    void begin_plainly(PointView point, std::span<const double> slopes);
    /// Readies the state for the kernel. If it returns false, the run is over.
    [[nodiscard]] bool wants_batch();
    [[nodiscard]] Frame frame();
    [[nodiscard]] std::span<double> state() { return state_; }
    void absorb();
    /// The span of the next step from `t`, as the run's observer wants it.
    [[nodiscard]] double aim(double t, double span);
    /// With the run's own kernel.
    void take_all();

private:
    void call_kernel(Frame& own) const;
    [[nodiscard]] double tolerance() const;
    [[nodiscard]] const method::Extrapolation& extrapolation() const;
    [[nodiscard]] double first_span(double damping) const;
    [[nodiscard]] std::int64_t next_quota() const;
    void ready_state();
    /// Returns whether the step was cut short.
    bool take_in_step();
    void side_step(double t, Point& point);
    void pass_knot();
    void restart(double span);
    void restart_after_cut(double from);

    // In reviews.cpp.
    void begin_reviews();
    void review();
    void review_stiff_steps(double span);
    void schedule_review(std::int64_t steps);
    void enter_stiff_method(double span);
    void leave_stiff_method();

    // In impasses.cpp.
    void pass_impasse();
    bool finds_way_on(double resolution);
    bool hop();
    bool come_to_rest();

    Run& run_;
    const Plan& plan_;
    Frame::Arrays arrays_;
    std::vector<double> state_;
    Scales scales_;
    Knots knots_{run_.modes, plan_, run_.table_ends};
    double offered_span_ = 0; ///< That with which the kernel was last called.
    const Trajectory::SideStep side_step_ = [this](double t, Point& point) { side_step(t, point); };
    std::vector<double> side_state_;
    std::vector<double> allowed_;
    Point reached_;
    double ordinary_span_ = 0; ///< That with which the steps last started afresh.

    std::int64_t review_interval_ = 0;
    std::int64_t next_review_ = 0;
    double reviewed_time_ = 0;
    bool is_stiff_ = false;
    const jit::NativeCode* stiff_code_ = nullptr; ///< Once this run has been stiff.
    double explicit_span_ = 0;                    ///< That of the steps before the stiff method took over.
    std::int64_t patience_ = 0;                   ///< How many steps pass before it is tried again.

    double last_impasse_ = 0;
    int impasses_ = 0; ///< In a row, with hardly any progress.
};

} // namespace xddot::run
