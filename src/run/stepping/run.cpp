#include "run/stepping/run.hpp"

#include "run/failure.hpp"
#include "run/stepping/singular_start.hpp"

#include <fmt/format.h>

#include <ctime>

namespace xddot::run {
namespace {

/// Too short for a person to notice, and long enough for the callback to cost nothing.
constexpr std::chrono::milliseconds between_progress_reports{2};
/// In resolutions of time: steps fail within this distance of the edge of a domain.
constexpr double width_of_edge = 256;

/// Good to a few milliseconds. The exact clock would take a twentieth of the time of a short case in a sweep.
std::chrono::nanoseconds coarse_time() {
    timespec now{};
    clock_gettime(CLOCK_MONOTONIC_COARSE, &now);
    return std::chrono::seconds{now.tv_sec} + std::chrono::nanoseconds{now.tv_nsec};
}

} // namespace

Run::Run(const Kernel& compiled, const Plan& planned, Companion* tending, Recorder& rows,
         const ProgressCallback& on_progress)
    : kernel(compiled), plan(planned), companion(tending), recorder(rows), modes(compiled),
      guard(compiled.program.newton), point(compiled.layout.size()), switches_(modes, planned, rows, report, table_ends),
      trajectory_(
          compiled.layout, compiled.projection.result_count() == 0
                               ? Trajectory::Projection{}
                               : [this](Point& between) { step_modes_.project(between); snap_to_contacts(step_modes_, between); }),
      on_progress_(on_progress) {}

void Run::begin(const Start& start) {
    report.status = Status::ok;
    report.steps = report.rejected_steps = report.events = 0;
    report.warnings.assign(start.warnings.begin(), start.warnings.end());
    report.jump.clear();
    report.hint.clear();
    report.error_estimate.reset();
    report.doubt.reset();
    report.notes.clear();
    report.adapted_cases = report.doubtful_cases = 0;
    step_too_large.reset();
    table_ends.begin();
    modes.set_parameters(start.parameters, plan.origin);
    if (!kernel.tangents.empty() || !kernel.piecewise.system.unread.empty()) std::ranges::fill(point, 0);
    point[0] = plan.start;
    assert(start.state.size() == kernel.reported.size());
    for (std::size_t i = 0; i < start.state.size(); ++i) point[kernel.reported[i]] = start.state[i];
    if (start.needs_projection) {
        modes.read_modes(point);
        modes.project(point);
    }
    if (start.fault.empty()) switches_.begin(point);
    if (companion != nullptr) companion->begin(point, modes);
    past_singularity = is_finite(point) ? std::nullopt : take_limit_of_accelerations(modes, plan, point);
    if (start.fault.empty()) extremes_.begin(point);
    recorder.start(point, extremes_.size() > 0 ? &extremes_ : nullptr);
    if (!start.fault.empty()) std::tie(report.status, report.hint) = std::pair{Status::no_solution, start.fault};
    else if (!is_finite(point)) fail(Status::not_finite, 0);
    if (observer != nullptr) observer->begin(*this);
}

bool Run::goes_on() {
    if (report.status != Status::ok || point[0] == plan.end) return false;
    if (!tell_progress(point[0])) report.status = Status::cancelled;
    return report.status == Status::ok;
}

bool Run::tell_progress(double t) {
    if (!on_progress_) return true;
    const std::chrono::nanoseconds now = coarse_time();
    if (now - last_progress_ < between_progress_reports) return true;
    last_progress_ = now;
    recorder.flush();
    return on_progress_({plan.clock(t), (t - plan.start) / (plan.end - plan.start)});
}

bool Run::await_compiler(const std::function<void(const jit::Patience&)>& compile) {
    try {
        compile(on_progress_ ? jit::Patience{[this] { return tell_progress(point[0]); }} : jit::Patience{});
        return true;
    } catch (const jit::GaveUp&) {
        report.status = Status::cancelled;
        return false;
    }
}

bool Run::pass_through(const Point& to, bool near_surface, const Trajectory::SideStep& side_step, Trajectory::Fit fit,
                       std::span<const double> allowed) {
    step_modes_ = modes;
    trajectory_.begin(point, to, side_step, fit, allowed);
    if (extremes_.size() > 0) extremes_.enter(trajectory_, step_modes_);
    std::optional<Cut> cut = near_surface ? switches_.follow(trajectory_) : std::nullopt;
    const Point& reached = cut ? cut->reached : to;
    recorder.between(reached, trajectory_);
    while (const auto so_far = recorder.some_of_grid(reached[0], trajectory_)) {
        if (tell_progress(*so_far)) continue;
        const Point last = trajectory_(*so_far);
        if (extremes_.size() > 0) extremes_.leave(last, last);
        point = last;
        report.status = Status::cancelled;
        return false;
    }
    if (extremes_.size() > 0) extremes_.leave(reached, cut ? cut->onward : reached);
    if (cut && observer != nullptr) observer->note_cut(cut->onward[0], trajectory_);
    if (cut) point = std::move(cut->onward);
    else point = to;
    if (recorder.has_failed() || (report.status == Status::ok && !is_finite(point))) fail(Status::not_finite, 0);
    return !cut;
}

bool Run::leap(const Point& ahead) {
    const StateLayout& layout = kernel.layout;
    const Trajectory::SideStep straight = [&, start = point](double t, Point& reached) {
        const double span = t - start[0];
        reached = start;
        reached[0] = t;
        for (const std::size_t v : layout.velocities()) {
            const std::size_t a = layout.rate_of(v);
            reached[a] += span / (ahead[0] - start[0]) * (ahead[a] - start[a]);
            reached[v] += span / 2 * (start[a] + reached[a]);
        }
        for (const std::size_t x : layout.positions())
            reached[x] += span / 2 * (start[layout.rate_of(x)] + reached[layout.rate_of(x)]);
    };
    Point reached;
    straight(ahead[0], reached);
    return pass_through(reached, !kernel.surfaces.empty(), straight);
}

bool Run::pass_edge(double step, double end) {
    if (kernel.surfaces.empty() || point[0] == end) return false;
    const Point start = point;
    Point beyond = point;
    beyond[0] += width_of_edge * plan.direction * resolution_at(point[0], step);
    if (plan.is_before(end, beyond[0])) beyond[0] = end;
    if (!leap(beyond)) return true;
    point = start;
    return false;
}

void Run::move_to(Point moved, double step) {
    point = switches_.move(point, std::move(moved), step).onward;
}

void Run::fail(Status status, double ahead) {
    report.status = status;
    Point beyond = point;
    if (ahead != 0) coast(kernel.layout, point[0] + ahead, beyond);
    report.hint = hint_for(modes, beyond);
}

bool Run::is_beyond_method() const {
    return report.status == Status::stiff || switches_.chatters();
}

double Run::damping(bool moving_only) {
    slopes_.resize(kernel.layout.velocities().size());
    modes.evaluate(kernel.damping, point, slopes_);
    return fastest_damping(slopes_, moving_only);
}

double Run::fastest_damping(std::span<const double> slopes, bool moving_only) const {
    double fastest = 0;
    for (std::size_t i = 0; i < slopes.size(); ++i) {
        const std::size_t v = kernel.layout.velocities()[i];
        const bool moves = point[kernel.layout.first_order().contains(v) ? kernel.layout.rate_of(v) : v] != 0;
        if (std::isfinite(slopes[i]) && (moves || !moving_only))
            fastest = std::max(fastest, -slopes[i] * plan.direction);
    }
    return fastest;
}

/// The run goes on to `until` for the sake of its last state, but the rows that were asked for are all good.
void Run::forgive_what_follows_the_rows() {
    if (report.status == Status::ok || report.status == Status::cancelled) return;
    // A failure comes after the last good point, and a stop at it.
    const bool has_failed = is_failure(report.status);
    if (!recorder.is_past_last_time(has_failed ? plan.end : point[0])) return;
    if (has_failed)
        report.warnings.push_back(fmt::format("after the last row, the run ended early, at t = {:.9g}: {}",
                                              plan.clock(point[0]), cause_of(report, plan)));
    report.status = Status::ok;
}

void Run::warn_of_missed_rows() {
    if (const auto missed = recorder.next_time())
        report.warnings.push_back(
            fmt::format("an event stopped the run at t = {:.9g}, so there are no rows from t = {} on",
                        plan.clock(point[0]), plan.clock(*missed)));
}

void Run::finish(bool one_of_many) {
    forgive_what_follows_the_rows();
    recorder.finish(point, one_of_many && is_failure(report.status));
    if (!plan.times.empty() && report.status == Status::stopped) warn_of_missed_rows();
    switches_.add_warnings();
    if (!kernel.surfaces.empty()) {
        table_ends.note(point[0]);
        table_ends.add_warnings(report.warnings);
        if (report.status <= Status::stopped) extremes_.warn_of_closed_gates(point, report.warnings);
    }
    report.method = plan.reported_method();
    report.tol = plan.tolerance;
    report.t = plan.clock(point[0]);
    report.state.resize(kernel.own_columns);
    for (std::size_t i = 0; i < report.state.size(); ++i) report.state[i] = point[kernel.reported[i]];
}

} // namespace xddot::run
