#pragma once

#include "run/stepping/guard.hpp"
#include "run/stepping/observer.hpp"
#include "run/switching/switches.hpp"

#include <chrono>

namespace xddot::run {

/// The values that set one run apart.
struct Start {
    std::span<const double> parameters;
    std::span<const double> state; ///< In the order of the columns.
    std::string_view fault{};      ///< Why there is no motion from it, if there is none.
    std::span<const std::string> warnings{};
    bool needs_projection = false; ///< Whether it has yet to be moved onto the constraints.
};

/// What the fixed and the adaptive driver share: one run's state, and what happens within a step.
/// It can be begun again for another case.
class Run {
public:
    Run(const Kernel& compiled, const Plan& planned, Companion* tending, Recorder& rows,
        const ProgressCallback& on_progress);

    void begin(const Start& start);
    /// Also reports progress, and so notices a cancellation.
    [[nodiscard]] bool goes_on();
    /// Deals with the rows and the crossings between `point` and `to`, and moves `point` on.
    /// Returns false if the motion changed on the way, so that `point` is short of `to`.
    /// The last three arguments are those of Trajectory::begin.
    bool pass_through(const Point& to, bool near_surface, const Trajectory::SideStep& side_step,
                      Trajectory::Fit fit = Trajectory::Fit::none, std::span<const double> allowed = {});
    /// For side steps: the kernel's inputs at the start of the step that is being passed through.
    [[nodiscard]] std::span<const double> step_inputs() const { return step_modes_.inputs(); }
    /// Passes through a span so short that the accelerations go straight to those of `ahead`, at its time.
    bool leap(const Point& ahead);
    /// Where no step can be taken, deals with a crossing that lies within round-off, and before `end`. `step` is an
    /// ordinary one's length. Returns whether the motion has changed.
    bool pass_edge(double step, double end);
    /// Goes on from a point that is within the error of the present one.
    void move_to(Point moved, double step);
    /// `ahead` is how far the motion could not be followed.
    void fail(Status status, double ahead);
    /// Writes the last rows and completes the report. A failed case of many gets a row whatever the plan.
    void finish(bool one_of_many);

    /// Lets `compile` wait for the compiler while progress is reported. Returns false if the run is cancelled
    /// meanwhile.
    bool await_compiler(const std::function<void(const jit::Patience&)>& compile);

    /// A count that grows with the work done outside the kernel, by about 1 in the time of an adaptive step.
    [[nodiscard]] std::int64_t side_work() const {
        constexpr std::int64_t of_query = 6;
        constexpr std::int64_t of_rescue = 40;
        return of_query * trajectory_.queries() + of_rescue * guard.rescues();
    }
    /// Whether it has failed for want of a method that suits, although the motion goes on.
    [[nodiscard]] bool is_beyond_method() const;
    /// The fastest rate at which a velocity decays at `point`, perhaps among those that are not at rest.
    [[nodiscard]] double damping(bool moving_only = false);
    /// The same from the slopes that Kernel::damping has given.
    [[nodiscard]] double fastest_damping(std::span<const double> slopes, bool moving_only) const;

    const Kernel& kernel;
    const Plan& plan;
    Companion* const companion;   ///< Null unless an analysis rides along.
    Observer* observer = nullptr; ///< It is set before the run begins.
    Recorder& recorder;
    Modes modes;
    TableEnds table_ends{modes, plan};
    Guard guard;
    jit::Workspace workspace{plan.threads};
    Report report;
    /// The warning that the fixed step is too large, if the report has it.
    std::optional<std::string> step_too_large;
    Point point; ///< The last good one.
    /// After a singular start, the first point whose accelerations are clear of round-off.
    std::optional<Point> past_singularity;

private:
    /// Tells of the progress, if that is due. Returns false if the answer is to cancel.
    bool tell_progress(double t);
    void warn_of_missed_rows();
    void forgive_what_follows_the_rows();

    Switches switches_;
    Extremes extremes_{modes, plan};
    Modes step_modes_{modes};
    Trajectory trajectory_;
    std::vector<double> slopes_;
    const ProgressCallback& on_progress_;
    std::chrono::nanoseconds last_progress_{};
};

} // namespace xddot::run
