#include "run/stepping/run.hpp"

#include "run/failure.hpp"

#include <fmt/format.h>

namespace xddot::run {
namespace {

/// Too short for a person to notice, and long enough for the callback to cost nothing.
constexpr std::chrono::milliseconds between_progress_reports{2};

} // namespace

Run::Run(const Kernel& compiled, const Plan& planned, Companion* tending, Recorder& rows,
         const ProgressCallback& on_progress)
    : kernel(compiled), plan(planned), companion(tending), recorder(rows), modes(compiled),
      guard(compiled.program.newton), point(compiled.layout.size()), switches_(modes, planned, rows, report),
      on_progress_(on_progress) {}

void Run::begin(const Start& start) {
    report.status = Status::ok;
    report.steps = report.rejected_steps = report.events = 0;
    report.warnings.clear();
    report.jump.clear();
    step_too_large.reset();
    modes.set_parameters(start.parameters);
    point[0] = plan.t0;
    assert(start.state.size() == kernel.reported.size());
    for (std::size_t i = 0; i < start.state.size(); ++i) point[kernel.reported[i]] = start.state[i];
    if (companion != nullptr) companion->begin(point);
    switches_.begin(point);
    recorder.start(point);
    if (!is_finite(point)) report.status = Status::not_finite;
}

bool Run::goes_on() {
    if (report.status != Status::ok || point[0] == plan.end || recorder.is_satisfied()) return false;
    if (!on_progress_) return true;
    const auto now = std::chrono::steady_clock::now();
    if (now - last_progress_ < between_progress_reports) return true;
    last_progress_ = now;
    recorder.flush();
    if (!on_progress_({point[0], (point[0] - plan.t0) / (plan.end - plan.t0)})) report.status = Status::cancelled;
    return report.status == Status::ok;
}

bool Run::pass_through(const Point& to, bool near_surface, const SideStep& side_step) {
    const Modes during = modes;
    const Trajectory trajectory = [&](double t) {
        return t == point[0] ? point : side_step(during.inputs().data(), point, t);
    };
    std::optional<Cut> cut = near_surface ? switches_.follow(point, to, trajectory) : std::nullopt;
    recorder.between(point[0], cut ? cut->reached : to, trajectory);
    if (cut) point = std::move(cut->onward);
    else point = to;
    if (recorder.has_failed() || (report.status == Status::ok && !is_finite(point))) report.status = Status::not_finite;
    return !cut;
}

double Run::damping(bool moving_only) {
    slopes_.resize(kernel.layout.velocities().size());
    modes.evaluate(kernel.damping, point, slopes_);
    double fastest = 0;
    for (std::size_t i = 0; i < slopes_.size(); ++i) {
        const std::size_t v = kernel.layout.velocities()[i];
        const bool moves = point[kernel.layout.first_order().contains(v) ? kernel.layout.rate_of(v) : v] != 0;
        if (std::isfinite(slopes_[i]) && (moves || !moving_only))
            fastest = std::max(fastest, -slopes_[i] * plan.direction);
    }
    return fastest;
}

void Run::finish(bool one_of_many) {
    recorder.finish(point, one_of_many && is_failure(report.status));
    if (const auto missed = recorder.next_time(); missed && report.status == Status::stopped)
        report.warnings.push_back(fmt::format(
            "an event stopped the run at t = {:.9g}, so there are no rows from t = {} on", point[0], *missed));
    switches_.add_warnings();
    report.t = point[0];
    report.state.resize(kernel.reported.size());
    for (std::size_t i = 0; i < report.state.size(); ++i) report.state[i] = point[kernel.reported[i]];
}

} // namespace xddot::run
