#include "run/rows/recorder.hpp"

#include <utility>

namespace xddot::run {
namespace {

/// A block of rows stays in the first-level cache.
constexpr std::size_t block_doubles = 2048;

} // namespace

Recorder::Recorder(const Plan& plan, const Kernel& kernel, const Companion* companion, std::size_t width,
                   std::span<const std::size_t> kept, Completer complete, RowCallback deliver)
    : plan_(plan), reported_(kernel.reported), companion_(companion), width_(width), kept_(kept),
      complete_(std::move(complete)), deliver_(std::move(deliver)), block_(width) {}

void Recorder::start(PointView point, Extremes* extremes) {
    extremes_ = extremes;
    filled_ = times_done_ = 0;
    failed_ = false;
    last_time_.reset();
    step(0, point);
    add_times_at(point);
}

void Recorder::add_times_at(PointView point) {
    for (; next_time() == point[0]; ++times_done_) {
        add(point);
        if (!plan_.times.empty()) block_[filled_ - width_] = plan_.times[times_done_];
    }
}

void Recorder::between(PointView to, Trajectory& trajectory) {
    const double from = trajectory.from()[0];
    if (refines_steps() && from != to[0]) {
        offsets_.clear();
        clock_times_.clear();
        for (int part = 1; part < plan_.refine; ++part)
            clock_times_.push_back(plan_.clock(offsets_.emplace_back(from + (to[0] - from) * part / plan_.refine)));
        add_between(offsets_, clock_times_, trajectory);
    }
    if (times_done_ >= plan_.times.size()) return;
    const std::span ahead = plan_.times.subspan(times_done_);
    const std::span within{ahead.begin(), std::ranges::partition_point(ahead, [&](double t) {
                               return plan_.is_before(t - plan_.origin, to[0]);
                           })};
    offsets_.clear();
    for (std::size_t i = 0; plan_.origin != 0 && i < within.size(); ++i) offsets_.push_back(within[i] - plan_.origin);
    add_between(plan_.origin == 0 ? within : offsets_, within, trajectory);
    times_done_ += within.size();
    if (!failed_) add_times_at(to);
}

/// A row at `to` waits for the next step, since a fixed step's row shows the state after an event.
std::optional<double> Recorder::some_of_grid(double to, Trajectory& trajectory) {
    if (plan_.rows != Plan::Rows::grid) return std::nullopt;
    offsets_.clear();
    clock_times_.clear();
    for (auto t = next_time(); t && plan_.is_before(*t, to) && offsets_.size() < block_doubles; t = next_time()) {
        clock_times_.push_back(plan_.clock(offsets_.emplace_back(*t)));
        ++times_done_;
    }
    add_between(offsets_, clock_times_, trajectory);
    return offsets_.size() == block_doubles && !failed_ ? last_time_ : std::nullopt;
}

void Recorder::add_between(std::span<const double> offsets, std::span<const double> clock_times,
                           Trajectory& trajectory) {
    trajectory.expect(offsets.size());
    for (std::size_t done = 0; done < offsets.size() && !failed_;) {
        if (filled_ == block_.size()) make_room();
        const std::size_t width = width_;
        const std::size_t count = std::min(offsets.size() - done, (block_.size() - filled_) / width);
        double* const rows = &block_[filled_];
        const std::size_t good = trajectory.tabulate(offsets.subspan(done, count), reported_, rows + 1, width);
        for (std::size_t row = 0; row < good; ++row) rows[row * width] = clock_times[done + row];
        for (std::size_t row = 0; extremes_ != nullptr && row < good; ++row)
            extremes_->write_within(offsets[done + row], rows + row * width + 1 + reported_.size());
        for (std::size_t row = 0; companion_ != nullptr && row < good; ++row)
            rows[(row + 1) * width - 1] = companion_->column(trajectory(offsets[done + row]));
        filled_ += good * width;
        done += good;
        if (good > 0) last_time_ = offsets[done - 1];
        failed_ = good < count;
    }
}

void Recorder::event(std::size_t number, PointView point) {
    if (plan_.rows != Plan::Rows::events) return;
    add(point);
    block_[filled_ - 1] = static_cast<double>(number);
}

void Recorder::finish(PointView point, bool always) {
    const bool has_end_row = always || plan_.rows == Plan::Rows::steps || plan_.rows == Plan::Rows::grid;
    if (plan_.rows == Plan::Rows::last || (has_end_row && last_time_ != point[0])) {
        add(point);
        if (plan_.rows == Plan::Rows::events) block_[filled_ - 1] = 0;
    }
    flush();
}

void Recorder::flush() {
    if (filled_ == 0) return;
    const std::span rows{block_.data(), std::exchange(filled_, 0)};
    if (complete_) complete_(rows, width_);
    if (!deliver_) return;
    if (kept_.empty()) return deliver_({rows, width_});
    narrowed_.clear();
    for (std::size_t row = 0; row < rows.size(); row += width_)
        for (const std::size_t place : kept_) narrowed_.push_back(rows[row + place]);
    deliver_({narrowed_, kept_.size()});
}

bool Recorder::wants_between(double to) const {
    const auto next = next_time();
    return refines_steps() || (next && !plan_.is_before(to, *next));
}

bool Recorder::is_past_last_time(double t) const {
    return !plan_.times.empty() && !next_time() && !failed_ && plan_.is_before(plan_.times.back() - plan_.origin, t);
}

/// The block starts small, since a run of a few microseconds should not pay for clearing a large one.
void Recorder::make_room() {
    if (block_.size() < block_doubles) block_.resize(4 * block_.size());
    else flush();
}

} // namespace xddot::run
