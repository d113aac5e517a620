#include "run/run.hpp"

#include <fmt/format.h>

namespace xddot::run {

Run::Run(const Kernel& compiled, const Plan& planned, std::span<const double> parameters, Recorder& rows, const ProgressCallback& on_progress)
    : kernel(compiled), plan(planned), recorder(rows), modes(compiled, parameters), guard(compiled.program.newton),
      point(1 + 3 * compiled.size()), switches_(modes, planned, rows, report), on_progress_(on_progress) {}

void Run::begin(std::span<const double> x0, std::span<const double> v0) {
    point[0] = plan.t0;
    std::ranges::copy(v0, std::ranges::copy(x0, point.begin() + 1).out);
    switches_.begin(point);
    recorder.start(point);
    if (!is_finite(point)) report.status = Status::not_finite;
}

bool Run::goes_on() {
    if (report.status != Status::ok || point[0] == plan.end || recorder.is_satisfied()) return false;
    if (!on_progress_) return true;
    const auto now = std::chrono::steady_clock::now();
    if (now - last_progress_ < std::chrono::milliseconds{2}) return true;
    last_progress_ = now;
    recorder.flush();
    if (!on_progress_({point[0], (point[0] - plan.t0) / (plan.end - plan.t0)})) report.status = Status::cancelled;
    return report.status == Status::ok;
}

bool Run::pass_through(const Point& to, bool near_surface, const SideStep& side_step) {
    const Modes during = modes;
    const Trajectory trajectory = [&](double t) { return t == point[0] ? point : side_step(during.inputs(), point, t); };
    std::optional<Cut> cut = near_surface ? switches_.follow(point, to, trajectory) : std::nullopt;
    recorder.between(point[0], cut ? cut->reached : to, trajectory);
    if (cut) point = std::move(cut->onward);
    else point = to;
    if (recorder.has_failed() || (report.status == Status::ok && !is_finite(point))) report.status = Status::not_finite;
    return !cut;
}

double Run::damping() {
    double fastest = 0;
    for (const double slope : modes.evaluate(kernel.damping, point))
        if (std::isfinite(slope)) fastest = std::max(fastest, -slope * plan.direction);
    return fastest;
}

Report Run::finish() {
    recorder.finish(point);
    if (const auto missed = recorder.next_time(); missed && report.status == Status::stopped)
        report.warnings.push_back(fmt::format("an event stopped the run at t = {:.9g}, so there are no rows from t = {} on", point[0], *missed));
    report.t = point[0];
    report.state.assign(point.begin() + 1, point.end() - static_cast<std::ptrdiff_t>(kernel.size()));
    return std::move(report);
}

} // namespace xddot::run
