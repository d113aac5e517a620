#include "run/stepping/fixed.hpp"
#include "sweep/driven_lanes.hpp"

#include <map>

namespace xddot::sweep {
namespace {

/// A lane idles for half a leg on average. A change of seats costs about as much as a hundred steps.
constexpr std::int64_t shortest_leg = 1024;
constexpr std::int64_t legs_to_double = 8;

/// All lanes keep step, so what depends on the time alone is computed once for them. A lane whose case has stopped
/// cannot start another, then. So the run is cut into legs, and after one in which a case has stopped, the others wait
/// until they fill the lanes again.
class FixedLanes final : public DrivenLanes<run::FixedDriver> {
    using Frame = jit::FixedFrame;
    using Riders = std::vector<Rider*>;
    static constexpr std::int64_t never = INT64_MAX;

public:
    FixedLanes(const run::Task& task, const EnsembleKernel& kernel, const Crew& crew, CaseBlock& block)
        : DrivenLanes(task, kernel, crew, block, kernel.program.carry_size()), may_stop_(task.kernel->may_stop()),
          point_(task.kernel->layout.size()), points_(point_.size(), width()), due_(width()), observed_(width()) {}

private:
    void run_all() override {
        while (!is_cancelled()) {
            // The latest first, so that few cases wait at once.
            const auto fills_lanes = [&](const auto& entry) { return entry.second.size() >= width(); };
            if (const auto full = std::find_if(waiting_.rbegin(), waiting_.rend(), fills_lanes);
                full != waiting_.rend())
                take_leg(full->first);
            else if (!begin_cases() && !waiting_.empty()) take_leg(waiting_.begin()->first);
            else if (waiting_.empty()) return;
        }
    }

    /// Returns whether there were any left.
    bool begin_cases() {
        Rider* rider = begin_case();
        if (rider == nullptr) return false;
        Riders& fresh = waiting_[0];
        for (; rider != nullptr; rider = fresh.size() < width() ? begin_case() : nullptr) fresh.push_back(rider);
        return true;
    }

    [[nodiscard]] std::int64_t end_of_leg(std::int64_t start) const {
        return may_stop_ ? start + std::max(shortest_leg, start / legs_to_double) : never;
    }

    /// And the next ones, as long as no lane is idle.
    void take_leg(std::int64_t start) {
        leg_end_ = end_of_leg(start);
        Riders& riders = waiting_.at(start);
        std::ranges::fill(due_, never);
        std::ranges::fill(observed_, never);
        for (std::size_t lane = 0; lane < width() && !riders.empty(); ++lane, riders.pop_back())
            begin_batch(lane, *riders.back());
        if (riders.empty()) waiting_.erase(start);
        for (bool seats_have_changed = true; is_busy(); seats_have_changed = tend_lanes()) {
            if (seats_have_changed) shadow_idle_lanes();
            frame_.rows = points_.data();
            frame_.stride = std::min({std::ranges::min(due_), std::ranges::min(observed_), leg_end_}) - frame_.index;
            run_kernel(frame_);
            if (frame_.index == leg_end_ && is_full()) leg_end_ = end_of_leg(leg_end_);
        }
    }

    void begin_batch(std::size_t lane, Rider& rider) {
        frame_ = rider.driver.next_batch(1, never);
        due_[lane] = frame_.index + frame_.stride;
        observed_[lane] = rider.driver.next_observed(frame_.index);
        seat(lane, &rider);
    }

    /// Returns whether any has had its driver. The others go straight on, since that costs as much as some hundred
    /// steps.
    bool tend_lanes() {
        driven_.clear();
        for (std::size_t lane = 0; lane < width(); ++lane) {
            Rider* const rider = rider_in(lane);
            if (rider == nullptr) continue;
            if (std::min(due_[lane], leg_end_) == frame_.index || states().at(Frame::near_surface, lane) != 0 ||
                !passes_observer(lane, *rider)) {
                states().get(lane, rider->driver.state());
                driven_.push_back(lane);
            }
        }
        std::ranges::fill(states().slots({Frame::restart, 1}), 0);
        if (!kernel().program.piecewise.surfaces.empty()) {
            std::ranges::fill(states().slots({Frame::near_surface, 1}), 0);
            std::ranges::copy(points_.slots({0, point_.size()}),
                              states().slots({Frame::slot_count, point_.size()}).begin());
        }
        for (const std::size_t lane : driven_) drive(lane, *rider_in(lane));
        return !driven_.empty();
    }

    /// Returns whether the run goes on.
    bool passes_observer(std::size_t lane, Rider& rider) {
        if (observed_[lane] != frame_.index) return true;
        rider.runner.run.observer->see(points_.lane(lane));
        observed_[lane] = rider.driver.next_observed(frame_.index);
        return rider.runner.run.report.status == Status::ok;
    }

    void drive(std::size_t lane, Rider& rider) {
        points_.get(lane, point_);
        bool goes_on = rider.runner.run.report.status != Status::cancelled;
        if (goes_on && !rider.driver.absorb(frame_, point_)) {
            rerun_alone(rider);
            goes_on = false;
        }
        goes_on = goes_on && rider.driver.wants_batch();
        if (goes_on && frame_.index < leg_end_) return begin_batch(lane, rider);
        due_[lane] = observed_[lane] = never;
        seat(lane, nullptr);
        if (goes_on) waiting_[leg_end_].push_back(&rider);
        else finish(rider);
    }

    bool may_stop_;
    std::map<std::int64_t, Riders> waiting_; ///< By the steps that they have taken.
    std::int64_t leg_end_ = never;
    Frame frame_;
    run::Point point_;
    LaneMemory points_;
    // For each lane, the step after which its driver is due, and its observer.
    std::vector<std::int64_t> due_;
    std::vector<std::int64_t> observed_;
    std::vector<std::size_t> driven_;
};

} // namespace

std::unique_ptr<Lanes> make_fixed_lanes(const run::Task& task, const EnsembleKernel& kernel, const Crew& crew,
                                        CaseBlock& block) {
    return std::make_unique<FixedLanes>(task, kernel, crew, block);
}

} // namespace xddot::sweep
