#pragma once

#include "run/plan.hpp"
#include "run/point.hpp"

#include <xddot/solver.hpp>

namespace xddot::run {

/// Picks the rows that the plan asks for, and hands them on in blocks.
class Recorder {
public:
    /// Fills in the extra columns of whole rows, each of which starts with t, x and v.
    using Completer = std::function<void(std::span<double> rows, std::size_t width)>;

    Recorder(const Plan& plan, std::size_t coordinates, std::size_t width, Completer complete, const RowCallback& deliver);

    void start(PointView point);
    /// The end of step number `index`.
    void step(std::int64_t index, PointView point) {
        if (plan_.rows == Plan::Rows::steps && (plan_.every == 1 || index % plan_.every == 0)) add(point);
    }
    /// The rows that fall after `from` and up to `to`, within one step.
    void between(double from, PointView to, const Trajectory& trajectory);
    void event(std::size_t number, PointView point);
    void finish(PointView point);
    void flush();

    /// The earliest time for which `between` has work, if there is one.
    [[nodiscard]] std::optional<double> next_time() const;
    [[nodiscard]] bool wants_between(double to) const;
    /// Whether the run has no reason to go on.
    [[nodiscard]] bool is_satisfied() const { return plan_.ends_with_rows && !next_time(); }
    /// Whether a row between steps was not finite. No row is written after it.
    [[nodiscard]] bool has_failed() const { return failed_; }

private:
    void add(PointView point) {
        if (filled_ == block_.size()) make_room();
        for (std::size_t i = 0; i < state_width_; ++i) block_[filled_ + i] = point[i];
        filled_ += width_;
        last_time_ = point[0];
    }
    void add_if_finite(PointView point);
    void make_room();

    const Plan& plan_;
    std::size_t state_width_;
    std::size_t width_;
    Completer complete_;
    const RowCallback& deliver_;
    std::vector<double> block_;
    std::size_t filled_ = 0;
    std::size_t times_done_ = 0;
    std::optional<double> last_time_;
    bool failed_ = false;
};

} // namespace xddot::run
