#include "run/stepping/fixed.hpp"

namespace xddot::run {
namespace {

/// The rows of a batch fit the first-level cache.
constexpr std::size_t row_doubles = 4096;
/// Too small to change a smooth force, and yet a normal number with a sign.
constexpr double least_velocity = 1e-300;

/// About a millisecond of work. The guard can make a Newton step a thousand times dearer.
std::int64_t batch_size(const Kernel& kernel, const jit::Composition* composition) {
    const std::int64_t cost = kernel.cost * (composition == nullptr ? 1 : composition->count);
    return std::max<std::int64_t>((kernel.program.newton.empty() ? 1'000'000 : 40'000) / cost, 1);
}

} // namespace

FixedDriver::FixedDriver(Run& run, std::size_t carry_size)
    : run_(run), plan_(run.plan), composition_(method::composition_of(plan_.order)),
      arrays_(run.kernel.layout, carry_size), state_(arrays_.state_size()),
      batch_(batch_size(run.kernel, composition_)) {}

void FixedDriver::begin(const Start& start) {
    run_.begin(start);
    run_.report.dt = std::abs(plan_.step);
    restart_ = true;
    hold_what_is_stuck();
    check_.begin();
}

bool FixedDriver::wants_batch() {
    if (run_.goes_on()) {
        if (run_.report.steps < plan_.whole_steps) return true;
        finish_step(side_step(run_.modes.inputs().data(), run_.point, plan_.end), !run_.kernel.surfaces.empty());
    }
    check_.finish();
    return false;
}

void FixedDriver::take_all() {
    const std::size_t row_count = std::max<std::size_t>(row_doubles / run_.point.size(), 1);
    // NOLINTNEXTLINE(modernize-avoid-c-arrays): unlike a vector, it is not cleared first.
    const auto rows = std::make_unique_for_overwrite<double[]>(row_count * run_.point.size());
    std::vector<double> saved;
    if (run_.goes_on()) check_.probe(side_step_);
    while (wants_batch()) {
        if (run_.report.steps == check_.next_probe()) check_.probe(side_step_);
        Frame frame = next_batch(static_cast<std::int64_t>(row_count), check_.next_probe() - run_.report.steps);
        frame.rows = rows.get();
        saved = state_;
        std::ignore = run_.guard.take_failure();
        run_.kernel.code(frame);
        if (absorb(frame, {rows.get(), row_count * run_.point.size()})) continue;
        // The steps are retaken singly, to find the last good one.
        if (frame.index == run_.report.steps + 1) fail();
        std::swap(state_, saved);
        batch_ = 1;
    }
    batch_ = batch_size(run_.kernel, composition_);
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
                .composition = composition_,
                .origin = plan_.t0,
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

bool FixedDriver::absorb(const Frame& frame, std::span<double> rows) {
    const auto row = [&](std::int64_t i) {
        return rows.subspan(static_cast<std::size_t>(i) * run_.point.size(), run_.point.size());
    };
    std::int64_t& index = run_.report.steps;
    const std::int64_t earlier_rows = frame.row_count == 1 ? 0 : (frame.index - index - 1) / frame.stride;
    const std::span last = row(earlier_rows);
    // What is not finite stays so, which lets one look serve for the batch.
    if (!is_finite(last)) return false;
    last[0] = plan_.time_of(frame.index);
    restart_ = false;
    for (std::int64_t i = 0; i < earlier_rows; ++i) run_.recorder.step(index + (i + 1) * frame.stride, row(i));
    if (const bool near_surface = state_[Frame::near_surface] != 0; near_surface || has_inner_rows_) {
        index = frame.index - 1;
        std::ranges::copy(arrays_.point.of(state_), run_.point.begin());
        finish_step(to_point(last), near_surface);
    } else {
        std::ranges::copy(last, run_.point.begin());
        run_.recorder.step(index = frame.index, last);
    }
    return true;
}

Point FixedDriver::side_step(const double* inputs, const Point& from, double t) {
    std::vector<double> state(Frame::Arrays{run_.kernel.layout, run_.kernel.program.carry.size()}.state_size());
    state[Frame::restart] = 1;
    std::ranges::copy(from, arrays_.point.of(state).begin());
    Point end(from.size());
    Frame frame{.inputs = inputs,
                .rescuer = &run_.guard,
                .composition = composition_,
                .origin = from[0],
                .step = t - from[0],
                .state = state.data(),
                .rows = end.data()};
    run_.kernel.code(frame);
    end[0] = t;
    return end;
}

std::int64_t FixedDriver::steps_before_inner_row() const {
    if (plan_.refine > 1) return 0;
    const auto t = run_.recorder.next_time();
    if (!t) return plan_.whole_steps;
    std::int64_t before = std::min(static_cast<std::int64_t>((*t - plan_.t0) / plan_.step) + 1, plan_.whole_steps);
    while (before > run_.report.steps && !plan_.is_before(plan_.time_of(before), *t)) --before;
    return std::max<std::int64_t>(before - run_.report.steps, 0);
}

/// After an event the rest of the step is taken afresh, so the grid of times is kept.
void FixedDriver::finish_step(Point to, bool near_surface) {
    while (is_finite(to) && !run_.pass_through(to, near_surface, side_step_)) {
        restart_ = true;
        hold_what_is_stuck();
        if (run_.point[0] == to[0]) break;
        if (!run_.goes_on()) return;
        to = side_step(run_.modes.inputs().data(), run_.point, to[0]);
    }
    if (!is_finite(to)) fail();
    else run_.recorder.step(++run_.report.steps, run_.point);
}

void FixedDriver::fail() {
    run_.report.status = run_.guard.take_failure() ? Status::no_solution : Status::not_finite;
}

/// sign(0) is 0, but a body at rest feels whatever friction it takes to hold it.
void FixedDriver::hold_what_is_stuck() {
    if (!run_.kernel.is_nonsmooth) return;
    const StateLayout& layout = run_.kernel.layout;
    const auto nudged = [&](double velocity) {
        Point point = run_.point;
        std::ranges::replace(layout.velocities().of(point), 0.0, velocity);
        run_.modes.accelerate(point);
        return point;
    };
    const Point ahead = nudged(least_velocity);
    const Point behind = nudged(-least_velocity);
    for (const std::size_t v : layout.velocities())
        if (const std::size_t a = layout.rate_of(v);
            run_.point[v] == 0 && plan_.direction * ahead[a] < 0 && plan_.direction * behind[a] > 0)
            run_.point[a] = 0;
}

} // namespace xddot::run
