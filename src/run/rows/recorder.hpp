#pragma once

#include "run/companion.hpp"
#include "run/kernel.hpp"
#include "run/plan.hpp"
#include "run/rows/extremes.hpp"

#include <xddot/report.hpp>

namespace xddot::run {

/// Picks the rows that the plan asks for, and hands them on in blocks.
class Recorder {
public:
    /// Fills in the extra columns of whole rows, each of which starts with t and the state.
    using Completer = std::function<void(std::span<double> rows, std::size_t width)>;

    /// A row is t and the state, the extremes, the extra columns, then the companion's and `event` where there are
    /// such. Of those, the `kept` ones are delivered, or with none all.
    Recorder(const Plan& plan, const Kernel& kernel, const Companion* companion, std::size_t width,
             std::span<const std::size_t> kept, Completer complete, RowCallback deliver);

    /// `extremes` is null if there are none.
    void start(PointView point, Extremes* extremes);
    /// The end of step number `index`.
    void step(std::int64_t index, PointView point) {
        if (plan_.rows == Plan::Rows::steps && (plan_.every == 1 || index % plan_.every == 0)) add(point);
    }
    /// The rows that fall within the trajectory's step, up to `to`.
    void between(PointView to, Trajectory& trajectory);
    /// The same for rows on a grid, of which one step may hold any number. It writes some of them, and if there are
    /// more, returns the time of the last.
    [[nodiscard]] std::optional<double> some_of_grid(double to, Trajectory& trajectory);
    void event(std::size_t number, PointView point);
    /// `always` adds the point even if the plan has no row for it.
    void finish(PointView point, bool always);
    void flush();

    /// The earliest time for which `between` has work, if there is one.
    [[nodiscard]] std::optional<double> next_time() const {
        if (plan_.rows == Plan::Rows::grid) return plan_.grid_time(static_cast<std::int64_t>(times_done_));
        return times_done_ < plan_.times.size() ? std::optional{plan_.times[times_done_] - plan_.origin} : std::nullopt;
    }
    [[nodiscard]] bool wants_between(double to) const;
    /// Whether every time that was asked for has its row, and lies before `t`.
    [[nodiscard]] bool is_past_last_time(double t) const;
    /// Whether a row between steps was not finite. No row is written after it.
    [[nodiscard]] bool has_failed() const { return failed_; }

private:
    void add(PointView point) {
        if (filled_ == block_.size()) make_room();
        double* const row = &block_[filled_];
        row[0] = plan_.clock(point[0]);
        for (std::size_t i = 0; i < reported_.size(); ++i) row[1 + i] = point[reported_[i]];
        if (extremes_ != nullptr && deliver_)
            extremes_->write(point, plan_.rows == Plan::Rows::events, row + 1 + reported_.size());
        if (companion_ != nullptr) row[width_ - (plan_.rows == Plan::Rows::events ? 2 : 1)] = companion_->column(point);
        filled_ += width_;
        last_time_ = point[0];
    }
    /// Their times are `offsets`, which the user knows as `clock_times`.
    void add_between(std::span<const double> offsets, std::span<const double> clock_times, Trajectory& trajectory);
    void add_times_at(PointView point);
    void make_room();
    [[nodiscard]] bool refines_steps() const { return plan_.refine > 1 && plan_.rows == Plan::Rows::steps; }

    const Plan& plan_;
    std::span<const std::size_t> reported_;
    const Companion* companion_;
    Extremes* extremes_ = nullptr;
    std::size_t width_;
    std::span<const std::size_t> kept_;
    std::vector<double> narrowed_;
    Completer complete_;
    RowCallback deliver_;
    std::vector<double> block_;
    std::vector<double> offsets_;
    std::vector<double> clock_times_;
    std::size_t filled_ = 0;
    std::size_t times_done_ = 0;
    std::optional<double> last_time_;
    bool failed_ = false;
};

} // namespace xddot::run
