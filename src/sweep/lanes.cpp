#include "sweep/lanes.hpp"

#include "run/stepping/adaptive.hpp"
#include "run/stepping/fixed.hpp"
#include "sweep/lane_memory.hpp"

namespace xddot::sweep {
namespace {

/// Each lane has a driver of its own, just as a single run has. Only their batches are taken together.
template <class Driver> class DrivenLanes : public Lanes {
public:
    template <class... More>
    DrivenLanes(const run::Task& task, const EnsembleKernel& kernel, const Crew& crew, CaseBlock& block, More... more)
        : task_(task), kernel_(kernel), crew_(crew), block_(block), lanes_(new_lanes(more...)) {}

    void run(const run::Roster& roster) final {
        roster_ = &roster;
        next_ = 0;
        run_all();
    }

protected:
    struct Lane {
        template <class... More>
        Lane(DrivenLanes& owner, std::size_t own_place, More... more)
            : place(own_place),
              runner(
                  owner.task_,
                  [this, &owner](const Rows& rows) { owner.block_.add_rows(index, runner.one.varied, rows); },
                  owner.on_progress_),
              driver(runner.run, more...) {}

        std::size_t place;
        std::size_t slot = 0; ///< In the roster.
        std::int64_t index = 0;
        bool live = false;
        run::Runner runner;
        Driver driver;
    };

    virtual void run_all() = 0;

    [[nodiscard]] bool has_cases_left() const { return next_ < roster_->cases.size() && !crew_.cancelled; }
    [[nodiscard]] bool is_busy() const { return live_count_ > 0 && !crew_.cancelled; }
    [[nodiscard]] LaneMemory& states() { return states_; }
    [[nodiscard]] const EnsembleKernel& kernel() const { return kernel_; }
    [[nodiscard]] Lane& lane_at(std::size_t place) { return *lanes_[place]; }
    [[nodiscard]] Lane& first_lane() { return lane_at(0); }

    template <class Visit> void for_live_lanes(Visit visit) {
        for (const auto& lane : lanes_)
            if (lane->live) visit(*lane);
    }

    void load(Lane& lane) {
        inputs_.put(lane.place, lane.runner.run.modes.inputs());
        states_.put(lane.place, lane.driver.state());
    }

    /// An idle lane shadows a live one, so that it holds nothing that would stop the kernel or slow it.
    template <class Frame> void run_kernel(Frame& frame) {
        if (live_count_ < lanes_.size()) {
            const std::size_t model = (*std::ranges::find_if(lanes_, &Lane::live))->place;
            for (const auto& lane : lanes_) {
                if (lane->live) continue;
                inputs_.copy(model, lane->place);
                states_.copy(model, lane->place);
            }
        }
        frame.inputs = inputs_.data();
        frame.state = states_.data();
        frame.rescuer = &guard_;
        kernel_.code(frame);
    }

    void refill(Lane& lane) {
        while (!lane.live && next_ < roster_->cases.size()) {
            lane.live = true;
            ++live_count_;
            lane.slot = next_++;
            task_.cases->fill(lane.index = roster_->cases[lane.slot], lane.runner.one);
            lane.runner.run.observer = roster_->observer ? roster_->observer(lane.slot) : nullptr;
            lane.driver.begin(lane.runner.one.start);
            if (!lane.driver.wants_batch()) retire(lane);
        }
    }

    void refill_all() {
        for (const auto& lane : lanes_) refill(*lane);
    }

    /// To find its last good step. It goes from the start, since where a batch began depends on the neighbours.
    void rerun_alone(Lane& lane) {
        if (task_.gives_rows) block_.forget_rows(lane.index);
        lane.runner.run_alone();
        retire(lane);
    }

    void retire(Lane& lane) {
        lane.live = false;
        --live_count_;
        roster_->finish(lane.slot, lane.runner.run);
    }

private:
    template <class... More> std::vector<std::unique_ptr<Lane>> new_lanes(More... more) {
        std::vector<std::unique_ptr<Lane>> lanes(kernel_.lanes.width);
        for (std::size_t place = 0; place < lanes.size(); ++place)
            lanes[place] = std::make_unique<Lane>(*this, place, more...);
        return lanes;
    }

    const run::Task& task_;
    const EnsembleKernel& kernel_;
    const Crew& crew_;
    CaseBlock& block_;
    /// Only a case that has left its lane, for its events, as stiff or to fail, can go on for long unasked.
    ProgressCallback on_progress_ =
        task_.kernel->surfaces.empty() && !task_.plan.method->is_adaptive && task_.plan.whole_steps < 1'000'000
            ? ProgressCallback{}
            : ProgressCallback{[this](const Progress&) { return !crew_.cancelled; }};
    std::vector<std::unique_ptr<Lane>> lanes_;
    LaneMemory inputs_{first_lane().runner.run.modes.inputs().size(), lanes_.size()};
    LaneMemory states_{first_lane().driver.state().size(), lanes_.size()};
    run::Guard guard_{kernel_.program.newton};
    const run::Roster* roster_ = nullptr;
    std::size_t next_ = 0;
    std::size_t live_count_ = 0;
};

/// All lanes keep step, so what depends on the time alone is computed once for them.
class FixedLanes final : public DrivenLanes<run::FixedDriver> {
    using Frame = jit::FixedFrame;
    static constexpr std::int64_t never = INT64_MAX;

public:
    FixedLanes(const run::Task& task, const EnsembleKernel& kernel, const Crew& crew, CaseBlock& block)
        : DrivenLanes(task, kernel, crew, block, kernel.program.carry_size()), point_(first_lane().runner.run.point),
          points_(point_.size(), kernel.lanes.width), observed_(kernel.lanes.width) {}

private:
    void run_all() override {
        while (has_cases_left()) {
            refill_all();
            while (is_busy()) take_batch();
        }
    }

    void take_batch() {
        Frame frame;
        std::ranges::fill(observed_, never);
        for_live_lanes([&](Lane& lane) {
            frame = lane.driver.next_batch(1);
            observed_[lane.place] = lane.driver.next_observed(frame.index);
            load(lane);
        });
        frame.rows = points_.data();
        take_steps(frame);
        for_live_lanes([&](Lane& lane) {
            if (lane.runner.run.report.status == Status::cancelled) return retire(lane);
            states().get(lane.place, lane.driver.state());
            points_.get(lane.place, point_);
            if (!lane.driver.absorb(frame, point_)) rerun_alone(lane);
            else if (!lane.driver.wants_batch()) retire(lane);
        });
    }

    /// On the way, it pauses for each observer. That takes no driver, which would cost as much as some hundred steps.
    void take_steps(Frame& frame) {
        const std::int64_t end = frame.index + frame.stride;
        frame.stride = std::min(end, std::ranges::min(observed_)) - frame.index;
        for (run_kernel(frame); frame.index != end && !is_near_surface(); kernel().code(frame)) {
            std::int64_t next = end;
            for (std::size_t place = 0; place < observed_.size(); ++place) {
                if (observed_[place] == frame.index) {
                    Lane& lane = lane_at(place);
                    lane.runner.run.observer->see(points_.lane(place));
                    observed_[place] = lane.driver.next_observed(frame.index);
                }
                next = std::min(next, observed_[place]);
            }
            frame.stride = next - frame.index;
            std::ranges::fill(states().slots({Frame::restart, 1}), 0);
            if (has_surfaces())
                std::ranges::copy(points_.slots({0, point_.size()}),
                                  states().slots({Frame::slot_count, point_.size()}).begin());
        }
    }

    [[nodiscard]] bool has_surfaces() const { return !kernel().program.piecewise.surfaces.empty(); }
    [[nodiscard]] bool is_near_surface() {
        return has_surfaces() && std::ranges::max(states().slots({Frame::near_surface, 1})) != 0;
    }

    run::Point point_;
    LaneMemory points_;
    std::vector<std::int64_t> observed_; ///< For each lane, the step after which its observer is due.
};

/// Each lane has its own time and step, and takes a new case as soon as it is free.
class AdaptiveLanes final : public DrivenLanes<run::AdaptiveDriver> {
    using Frame = jit::AdaptiveFrame;

public:
    using DrivenLanes::DrivenLanes;

private:
    void run_all() override {
        refill_all();
        for_live_lanes([&](Lane& lane) { load(lane); });
        for (Frame frame = first_lane().driver.frame(); is_busy();) {
            run_kernel(frame);
            for_live_lanes([&](Lane& lane) {
                if (states().at(Frame::outcome, lane.place) == +Frame::running && passes_observer(lane)) return;
                states().get(lane.place, lane.driver.state());
                lane.driver.absorb();
                if (!lane.driver.wants_batch()) {
                    retire(lane);
                    refill(lane);
                }
                load(lane);
            });
        }
    }

    /// As the driver would, but in a fraction of the time. Returns whether the run goes on.
    bool passes_observer(Lane& lane) {
        run::Run& run = lane.runner.run;
        if (run.observer == nullptr) return true;
        const run::LanePoint point = states().lane(lane.place, Frame::slot_count);
        run.observer->see(point);
        double& span = states().at(Frame::span, lane.place);
        span = lane.driver.aim(point[0], span);
        return run.report.status == Status::ok;
    }
};

class OneByOne final : public Lanes {
public:
    OneByOne(const run::Task& task, const Crew& crew, CaseBlock& block)
        : task_(task), crew_(crew),
          runner_(
              task, [this, &block](const Rows& rows) { block.add_rows(index_, runner_.one.varied, rows); },
              on_progress_) {}

    void run(const run::Roster& roster) override {
        for (std::size_t slot = 0; slot < roster.cases.size() && !crew_.cancelled; ++slot) {
            task_.cases->fill(index_ = roster.cases[slot], runner_.one);
            runner_.run.observer = roster.observer ? roster.observer(slot) : nullptr;
            runner_.run_alone();
            if (!crew_.cancelled) roster.finish(slot, runner_.run);
        }
    }

private:
    const run::Task& task_;
    const Crew& crew_;
    ProgressCallback on_progress_ = [this](const Progress&) { return !crew_.cancelled; };
    std::int64_t index_ = 0;
    run::Runner runner_;
};

} // namespace

std::unique_ptr<Lanes> make_lanes(const run::Task& task, const EnsembleKernel* kernel, const Crew& crew,
                                  CaseBlock& block) {
    if (kernel == nullptr) return std::make_unique<OneByOne>(task, crew, block);
    if (task.plan.method->is_adaptive) return std::make_unique<AdaptiveLanes>(task, *kernel, crew, block);
    return std::make_unique<FixedLanes>(task, *kernel, crew, block);
}

} // namespace xddot::sweep
