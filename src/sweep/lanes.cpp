#include "sweep/lanes.hpp"

#include "run/failure.hpp"
#include "run/stepping/adaptive.hpp"
#include "run/stepping/fixed.hpp"
#include "sweep/lane_memory.hpp"

namespace xddot::sweep {
namespace {

/// Each lane has a driver of its own, just as a single run has. Only their batches are taken together.
template <class Driver> class DrivenLanes : public Lanes {
public:
    template <class... More>
    DrivenLanes(const run::Task& task, const EnsembleKernel& kernel, Crew& crew, More... more)
        : task_(task), kernel_(kernel), crew_(crew), lanes_(new_lanes(more...)) {}

    CaseBlock run_cases(std::int64_t first, std::int64_t end) final {
        block_ = {first, end, 1 + task_.cases.names().size() + task_.width + 1};
        next_ = first;
        end_ = end;
        run_block();
        return std::move(block_);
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
        std::int64_t index = 0;
        bool live = false;
        run::Runner runner;
        Driver driver;
    };

    virtual void run_block() = 0;

    [[nodiscard]] bool has_cases_left() const { return next_ < end_ && !crew_.cancelled; }
    [[nodiscard]] bool is_busy() const { return live_count_ > 0 && !crew_.cancelled; }
    [[nodiscard]] const LaneMemory& states() const { return states_; }
    [[nodiscard]] Lane& first_lane() { return *lanes_.front(); }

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
        while (!lane.live && next_ < end_) {
            lane.live = true;
            ++live_count_;
            task_.cases.fill(lane.index = next_++, lane.runner.one);
            lane.driver.begin(lane.runner.one.start);
            if (!lane.driver.wants_batch()) retire(lane);
        }
    }

    void refill_all() {
        for (const auto& lane : lanes_) refill(*lane);
    }

    /// To find its last good step. It goes from the start, since where a batch began depends on the neighbours.
    void rerun_alone(Lane& lane) {
        block_.forget_rows(lane.index);
        lane.runner.run_alone();
        retire(lane);
    }

    void retire(Lane& lane) {
        lane.live = false;
        --live_count_;
        lane.runner.run.finish(true);
        Report& report = lane.runner.run.report;
        report.cases = 1;
        report.failed_cases = run::is_failure(report.status) ? 1 : 0;
        report.reported_case = lane.index;
        block_.finish_case(report);
        if (++unreported_ == std::ssize(lanes_)) crew_.finished_cases += std::exchange(unreported_, 0);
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
    Crew& crew_;
    /// Only a case that has left its lane, for its events, as stiff or to fail, can go on for long unasked.
    ProgressCallback on_progress_ =
        task_.kernel.surfaces.empty() && !task_.plan.method->is_adaptive && task_.plan.whole_steps < 1'000'000
            ? ProgressCallback{}
            : ProgressCallback{[this](const Progress&) { return !crew_.cancelled; }};
    std::vector<std::unique_ptr<Lane>> lanes_;
    LaneMemory inputs_{first_lane().runner.run.modes.inputs().size(), lanes_.size()};
    LaneMemory states_{first_lane().driver.state().size(), lanes_.size()};
    run::Guard guard_{kernel_.program.newton};
    CaseBlock block_{0, 0, 0};
    std::int64_t next_ = 0;
    std::int64_t end_ = 0;
    std::size_t live_count_ = 0;
    std::int64_t unreported_ = 0;
};

/// All lanes keep step, so what depends on the time alone is computed once for them.
class FixedLanes final : public DrivenLanes<run::FixedDriver> {
public:
    FixedLanes(const run::Task& task, const EnsembleKernel& kernel, Crew& crew)
        : DrivenLanes(task, kernel, crew, kernel.program.carry.size()), point_(first_lane().runner.run.point),
          points_(point_.size(), kernel.lanes.width) {}

private:
    void run_block() override {
        while (has_cases_left()) {
            refill_all();
            while (is_busy()) take_batch();
        }
    }

    void take_batch() {
        jit::FixedFrame frame;
        for_live_lanes([&](Lane& lane) {
            frame = lane.driver.next_batch(1);
            load(lane);
        });
        frame.rows = points_.data();
        run_kernel(frame);
        for_live_lanes([&](Lane& lane) {
            states().get(lane.place, lane.driver.state());
            points_.get(lane.place, point_);
            if (!lane.driver.absorb(frame, point_)) rerun_alone(lane);
            else if (!lane.driver.wants_batch()) retire(lane);
        });
    }

    run::Point point_;
    LaneMemory points_;
};

/// Each lane has its own time and step, and takes a new case as soon as it is free.
class AdaptiveLanes final : public DrivenLanes<run::AdaptiveDriver> {
public:
    using DrivenLanes::DrivenLanes;

private:
    void run_block() override {
        using Frame = jit::AdaptiveFrame;
        refill_all();
        for_live_lanes([&](Lane& lane) { load(lane); });
        for (Frame frame = first_lane().driver.frame(); is_busy();) {
            run_kernel(frame);
            for_live_lanes([&](Lane& lane) {
                if (states().at(Frame::outcome, lane.place) == +Frame::running) return;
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
};

} // namespace

std::unique_ptr<Lanes> make_lanes(const run::Task& task, const EnsembleKernel& kernel, Crew& crew) {
    if (task.plan.method->is_adaptive) return std::make_unique<AdaptiveLanes>(task, kernel, crew);
    return std::make_unique<FixedLanes>(task, kernel, crew);
}

} // namespace xddot::sweep
