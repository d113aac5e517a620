#include "run/run.hpp"

#include "run/failure.hpp"

#include <fmt/format.h>

namespace xddot::run {

Run::Run(const Kernel& compiled, const Plan& planned, Recorder& rows, const ProgressCallback& on_progress)
    : kernel(compiled), plan(planned), tangents(compiled.piecewise().system.tangents), recorder(rows), modes(compiled),
      guard(compiled.program.newton), point(1 + 3 * compiled.size()), switches_(modes, planned, rows, report),
      on_progress_(on_progress) {}

void Run::begin(const Start& start) {
    report.status = Status::ok;
    report.steps = report.rejected_steps = report.events = 0;
    report.warnings.clear();
    modes.set_parameters(start.parameters);
    point[0] = plan.t0;
    std::ranges::copy(start.x0, &point[1]);
    std::ranges::copy(start.v0, &point[1 + kernel.size()]);
    // A direction that no symmetry of the problem is likely to share.
    for (std::size_t i = 1; i <= tangents; ++i) {
        point[tangents + i] = 1 / std::sqrt(2.0 * static_cast<double>(i));
        point[3 * tangents + i] = 1 / std::sqrt(2.0 * static_cast<double>(i) + 1);
    }
    if (tangents > 0) renormalise();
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

void Run::renormalise() {
    const double length = tangent_length(point, tangents);
    for (const std::size_t part : {1U, 3U, 5U})
        for (std::size_t i = 1; i <= tangents; ++i) point[part * tangents + i] /= length;
    recorder.add_growth(std::log(length));
}

double Run::damping(bool moving_only) {
    slopes_.resize(kernel.size());
    modes.evaluate(kernel.damping, point, slopes_);
    double fastest = 0;
    for (std::size_t i = 0; i < slopes_.size(); ++i)
        if (std::isfinite(slopes_[i]) && (!moving_only || point[1 + slopes_.size() + i] != 0))
            fastest = std::max(fastest, -slopes_[i] * plan.direction);
    return fastest;
}

void Run::finish(bool one_of_many) {
    recorder.finish(point, one_of_many && is_failure(report.status));
    if (const auto missed = recorder.next_time(); missed && report.status == Status::stopped)
        report.warnings.push_back(fmt::format(
            "an event stopped the run at t = {:.9g}, so there are no rows from t = {} on", point[0], *missed));
    switches_.add_warnings();
    report.t = point[0];
    const std::size_t own = kernel.coordinates();
    report.state.assign(&point[1], &point[1 + own]);
    report.state.insert(report.state.end(), &point[1 + kernel.size()], &point[1 + kernel.size() + own]);
}

} // namespace xddot::run
