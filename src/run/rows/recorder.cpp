#include "run/rows/recorder.hpp"

#include <utility>

namespace xddot::run {
namespace {

/// A block of rows stays in the first-level cache.
constexpr std::size_t block_doubles = 2048;

} // namespace

Recorder::Recorder(const Plan& plan, const Kernel& kernel, const Companion* companion, std::size_t width,
                   Completer complete, RowCallback deliver)
    : plan_(plan), state_(kernel.layout.state()), reported_(kernel.reported), companion_(companion), width_(width),
      complete_(std::move(complete)), deliver_(std::move(deliver)), block_(width) {}

void Recorder::start(PointView point) {
    filled_ = times_done_ = 0;
    failed_ = false;
    last_time_.reset();
    step(0, point);
    for (; next_time() == point[0]; ++times_done_) add(point);
}

void Recorder::between(double from, PointView to, const Trajectory& trajectory) {
    for (int part = 1; part < plan_.refine && from != to[0]; ++part)
        add_if_finite(trajectory(from + (to[0] - from) * part / plan_.refine));
    for (; times_done_ < plan_.times.size() && !plan_.is_before(to[0], plan_.times[times_done_]); ++times_done_) {
        if (const double t = plan_.times[times_done_]; t == to[0]) add_if_finite(to);
        else add_if_finite(trajectory(t));
    }
}

void Recorder::event(std::size_t number, PointView point) {
    if (plan_.rows != Plan::Rows::events) return;
    add(point);
    block_[filled_ - 1] = static_cast<double>(number);
}

void Recorder::finish(PointView point, bool always) {
    if (plan_.rows == Plan::Rows::last || ((always || plan_.rows == Plan::Rows::steps) && last_time_ != point[0])) {
        add(point);
        if (plan_.rows == Plan::Rows::events) block_[filled_ - 1] = 0;
    }
    flush();
}

void Recorder::flush() {
    if (filled_ == 0) return;
    const std::span rows{block_.data(), std::exchange(filled_, 0)};
    if (complete_) complete_(rows, width_);
    if (deliver_) deliver_({rows, width_});
}

bool Recorder::wants_between(double to) const {
    const auto next = next_time();
    return plan_.refine > 1 || (next && !plan_.is_before(to, *next));
}

void Recorder::add_if_finite(PointView point) {
    failed_ = failed_ || !is_finite(state_.of(point));
    if (!failed_) add(point);
}

/// The block starts small, since a run of a few microseconds should not pay for clearing a large one.
void Recorder::make_room() {
    if (block_.size() < block_doubles) block_.resize(4 * block_.size());
    else flush();
}

} // namespace xddot::run
