#include "run/stepping/fixed.hpp"

#include "run/failure.hpp"
#include "run/stepping/planar_slip.hpp"

namespace xddot::run {
namespace {

/// The rows of a batch fit the first-level cache.
constexpr std::size_t row_doubles = 4096;
/// Halving a step 50 times reaches the resolution of time, and a composition may need a few tries at each length.
constexpr int most_tries_at_edge = 400;

} // namespace

FixedDriver::FixedDriver(Run& run, std::size_t carry_size)
    : run_(run), plan_(run.plan), composition_(method::composition_of(plan_.order)),
      arrays_(run.kernel.layout, carry_size), state_(arrays_.state_size()),
      unread_trace_(run.kernel.program.traced.size()), batch_(whole_batch()) {}

void FixedDriver::begin(const Start& start) {
    run_.begin(start);
    run_.report.dt = std::abs(plan_.step);
    restart_ = true;
    warnings_.begin();
}

bool FixedDriver::wants_batch() {
    if (run_.goes_on()) {
        if (run_.report.steps < plan_.whole_steps) return true;
        finish_step(side_step(run_.point, plan_.end), !run_.kernel.surfaces.empty());
    }
    warnings_.finish();
    return false;
}

void FixedDriver::take_all() {
    const std::size_t size = std::max<std::size_t>(row_doubles / run_.point.size(), 1) * run_.point.size();
    // NOLINTNEXTLINE(modernize-avoid-c-arrays): unlike a vector, it is not cleared first.
    const auto rows = std::make_unique_for_overwrite<double[]>(size);
    if (!plan_.is_checked && run_.goes_on())
        watch_.emplace(run_, [this](const Point& from, double t) {
            Point to = side_step(from, t);
            std::ignore = run_.guard.take_failure();
            return to;
        });
    while (wants_batch()) take_batch({rows.get(), size});
    batch_ = whole_batch();
    if (watch_ && !is_failure(run_.report.status)) run_.step_too_large = watch_->finding();
    if (run_.step_too_large) run_.report.warnings.push_back(*run_.step_too_large);
    watch_.reset();
}

void FixedDriver::take_batch(std::span<double> rows) {
    const std::int64_t index = run_.report.steps;
    if (watch_ && restart_) watch_->restart(run_.point);
    Frame frame = next_batch(std::ssize(rows) / std::ssize(run_.point),
                             watch_ ? watch_->capacity() : next_observed(index) - index);
    frame.rows = rows.data();
    frame.trace = watch_ ? watch_->trace() : unread_trace_.data();
    frame.trace_stride = watch_ ? std::ssize(unread_trace_) : 0;
    const Frame earlier = frame;
    earlier_state_ = state_;
    std::ignore = run_.guard.take_failure();
    run_.kernel.code(frame);
    if (watch_ && is_finite(last_row(frame, rows))) {
        // The last step may have gone through a surface. It is watched when the driver has finished it.
        const std::int64_t steps = frame.index - index - (ends_in_driver() ? 1 : 0);
        // It replays once at most, and a finite batch is never retaken, so it may use the earlier state up.
        if (steps > 0)
            watch_->take_batch(steps, plan_.step,
                               [&](std::int64_t some) { return replay(earlier, std::move(earlier_state_), some); });
    }
    if (absorb(frame, rows)) return;
    // The steps are retaken singly, to find the last good one.
    std::swap(state_, earlier_state_);
    batch_ = 1;
    if (frame.index != index + 1) return;
    Point failed(run_.point.size(), NAN);
    failed[0] = plan_.time_of(frame.index);
    finish_step(std::move(failed), true);
    batch_ = whole_batch();
}

Point FixedDriver::replay(Frame frame, std::vector<double> state, std::int64_t steps) {
    Point point = run_.point;
    if (steps == 0) return point;
    frame.stride = steps;
    frame.row_count = 1;
    frame.state = state.data();
    frame.rows = point.data();
    frame.trace = unread_trace_.data();
    frame.trace_stride = 0;
    run_.kernel.code(frame);
    return point;
}

std::int64_t FixedDriver::next_observed(std::int64_t index) const {
    if (run_.observer == nullptr) return INT64_MAX;
    const double t = plan_.time_of(index);
    // Half a step more rounds to the nearest, in a fraction of the time of std::llround.
    const double ahead = run_.observer->aim(t, plan_.end - t) + plan_.step / 2;
    return index + std::max<std::int64_t>(static_cast<std::int64_t>(ahead * inverse_step_), 1);
}

FixedDriver::Frame FixedDriver::next_batch(std::int64_t most_rows, std::int64_t most_steps) {
    const std::int64_t index = run_.report.steps;
    std::int64_t free_steps = std::min({batch_, most_steps, plan_.whole_steps - index, steps_before_inner_row()});
    if (run_.companion != nullptr) {
        const std::int64_t since = index % run_.companion->period();
        free_steps = std::min(free_steps, run_.companion->period() - since);
        if (since == 0) run_.companion->adjust(run_.point);
        restart_ = restart_ || since == 0;
    }
    has_inner_rows_ = free_steps == 0;
    state_[Frame::restart] = restart_ ? 1 : 0;
    state_[Frame::near_surface] = 0;
    std::ranges::copy(run_.point, arrays_.point.of(state_).begin());
    Frame frame{.inputs = run_.modes.inputs().data(),
                .rescuer = &run_.guard,
                .workspace = &run_.workspace,
                .composition = composition_,
                .origin = plan_.start,
                .step = plan_.step,
                .index = index,
                .stride = std::max<std::int64_t>(free_steps, 1),
                .state = state_.data()};
    if (plan_.rows == Plan::Rows::steps) {
        frame.stride = std::min(frame.stride, plan_.every - index % plan_.every);
        if (frame.stride == plan_.every)
            frame.row_count = std::clamp<std::int64_t>(free_steps / plan_.every, 1, most_rows);
    }
    return frame;
}

std::span<double> FixedDriver::last_row(const Frame& frame, std::span<double> rows) const {
    const std::int64_t earlier_rows = frame.row_count == 1 ? 0 : (frame.index - run_.report.steps - 1) / frame.stride;
    return rows.subspan(static_cast<std::size_t>(earlier_rows) * run_.point.size(), run_.point.size());
}

bool FixedDriver::absorb(const Frame& frame, std::span<double> rows) {
    std::int64_t& index = run_.report.steps;
    const std::span last = last_row(frame, rows);
    // What is not finite stays so, which lets one look serve for the batch.
    if (!is_finite(last)) return false;
    last[0] = plan_.time_of(frame.index);
    restart_ = false;
    for (const double* row = rows.data(); row != last.data(); row += last.size())
        run_.recorder.step(index += frame.stride, {row, last.size()});
    if (ends_in_driver()) {
        index = frame.index - 1;
        std::ranges::copy(arrays_.point.of(state_), run_.point.begin());
        finish_step(to_point(last), state_[Frame::near_surface] != 0);
    } else {
        std::ranges::copy(last, run_.point.begin());
        run_.recorder.step(index = frame.index, last);
    }
    if (run_.observer != nullptr && run_.report.status == Status::ok) run_.observer->see({run_.point.data()});
    return true;
}

Point FixedDriver::side_step(const Point& from, double t) {
    return side_step(run_.modes.inputs().data(), from, t);
}

Point FixedDriver::side_step(const double* inputs, const Point& from, double t) {
    std::vector<double> state(Frame::Arrays{run_.kernel.layout, run_.kernel.program.carry_size()}.state_size());
    state[Frame::restart] = 1;
    std::ranges::copy(from, arrays_.point.of(state).begin());
    Point end(from.size());
    Frame frame{.inputs = inputs,
                .rescuer = &run_.guard,
                .workspace = &run_.workspace,
                .composition = composition_,
                .origin = from[0],
                .step = t - from[0],
                .state = state.data(),
                .rows = end.data(),
                .trace = unread_trace_.data()};
    run_.kernel.code(frame);
    end[0] = t;
    return end;
}

std::int64_t FixedDriver::steps_before_inner_row() const {
    if (plan_.refine > 1) return 0;
    const auto t = run_.recorder.next_time();
    if (!t) return plan_.whole_steps;
    std::int64_t before = std::min(static_cast<std::int64_t>((*t - plan_.start) / plan_.step) + 1, plan_.whole_steps);
    while (before > run_.report.steps && !plan_.is_before(plan_.time_of(before), *t)) --before;
    return std::max<std::int64_t>(before - run_.report.steps, 0);
}

/// After an event the rest of the step is taken afresh, so the grid of times is kept.
void FixedDriver::finish_step(Point to, bool near_surface) {
    const double end = to[0];
    for (;;) {
        if (is_usable(to) ? pass_through(to, near_surface) : !approach_edge(end)) break;
        restart_ = true;
        warnings_.note_cut();
        if (run_.point[0] == end) break;
        if (!run_.goes_on()) return;
        to = side_step(run_.point, end);
    }
    if (run_.point[0] == end) run_.recorder.step(++run_.report.steps, run_.point);
    else fail();
}

bool FixedDriver::is_usable(const Point& to) const {
    return is_finite(to) && !turns_back(run_.modes, run_.point, to);
}

bool FixedDriver::pass_through(const Point& to, bool near_surface) {
    const Trajectory::SideStep within = [this](double t, Point& point) {
        point = side_step(run_.step_inputs().data(), run_.point, t);
    };
    if (!watch_) return run_.pass_through(to, near_surface, within);
    const Point from = run_.point;
    const bool is_whole = run_.pass_through(to, near_surface, within);
    if (is_whole) watch_->take_step(from, to);
    watch_->restart(run_.point);
    return is_whole;
}

/// An event may lie just where the force ends, and a planar slip has no direction once it is at rest. Shorter and
/// shorter steps lead up to such a place. Returns whether the run can go on from somewhere on the way.
bool FixedDriver::approach_edge(double end) {
    if (run_.kernel.surfaces.empty()) return false;
    const Point start = run_.point;
    double width = (end - start[0]) / 2;
    for (int tries = 0; tries < most_tries_at_edge && std::abs(width) > resolution_at(end, plan_.step); ++tries) {
        const Point trial =
            side_step(run_.point, plan_.is_before(end, run_.point[0] + width) ? end : run_.point[0] + width);
        if (!is_usable(trial)) width /= 2;
        else if (!pass_through(trial, true) || trial[0] == end) return true;
        else width *= 1.25;
    }
    if (stop_planar_slips(run_, plan_.step) || run_.pass_edge(plan_.step, end)) return true;
    run_.point = start;
    return false;
}

void FixedDriver::fail() {
    const bool is_unsolved = run_.guard.take_failure() || !run_.kernel.program.iterations.empty();
    run_.fail(is_unsolved ? Status::no_solution : Status::not_finite, plan_.step);
}

} // namespace xddot::run
