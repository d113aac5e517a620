#include "run/lanes.hpp"

#include "run/adaptive.hpp"
#include "run/failure.hpp"
#include "run/fixed.hpp"

#include <deque>

namespace xddot::run {
namespace {

/// Slots of doubles, each with a lane for every case.
class LaneMemory {
public:
    LaneMemory(std::size_t slots, std::size_t width) : width_(width), slots_(slots), storage_(slots * width + line) {
        void* start = storage_.data();
        std::size_t room = storage_.size() * sizeof(double);
        values_ = static_cast<double*>(std::align(line * sizeof(double), 0, start, room));
    }

    [[nodiscard]] double* data() const { return values_; }
    [[nodiscard]] double at(std::size_t slot, std::size_t lane) const { return values_[slot * width_ + lane]; }
    void put(std::size_t lane, std::span<const double> column) {
        for (std::size_t slot = 0; slot < slots_; ++slot) values_[slot * width_ + lane] = column[slot];
    }
    void get(std::size_t lane, std::span<double> column) const {
        for (std::size_t slot = 0; slot < slots_; ++slot) column[slot] = at(slot, lane);
    }
    void copy(std::size_t from, std::size_t to) {
        for (std::size_t slot = 0; slot < slots_; ++slot) values_[slot * width_ + to] = at(slot, from);
    }

private:
    static constexpr std::size_t line = 8;
    std::size_t width_;
    std::size_t slots_;
    std::vector<double> storage_;
    double* values_;
};

template <class Driver> struct Lane {
    template <class... More>
    Lane(const Task& task, const ProgressCallback& on_progress, More... more)
        : runner(
              task, [this](const Rows& some) { rows.insert(rows.end(), some.values.begin(), some.values.end()); },
              on_progress),
          driver(runner.run, more...) {}

    std::vector<double> rows;
    Runner runner;
    Driver driver;
    std::int64_t index = 0;
    bool live = false;
};

/// Each lane has a driver of its own, just as a single run has. Only their batches are taken together.
template <class Driver> class Ensemble {
public:
    template <class... More>
    Ensemble(const Task& task, std::int64_t first, std::int64_t end, Crew& crew, More... more)
        : task_(task), crew_(crew), first_(first), next_(first), end_(end),
          extents_(static_cast<std::size_t>(end - first)), lanes_(make_lanes(more...)) {}

    /// All lanes keep step, so what depends on the time alone is computed once for them.
    CaseBlock run_fixed() {
        LaneMemory points{lanes_[0].runner.run.point.size(), width_};
        Point point(lanes_[0].runner.run.point.size());
        while (next_ < end_ && !crew_.cancelled) {
            for (auto& lane : lanes_) refill(lane);
            for (jit::FixedFrame frame; is_busy();) {
                for_live_lanes([&](auto& lane, std::size_t place) {
                    frame = lane.driver.next_batch(1);
                    load(lane, place);
                });
                frame.rows = points.data();
                run_kernel(frame);
                for_live_lanes([&](auto& lane, std::size_t place) {
                    states_.get(place, lane.driver.state());
                    points.get(place, point);
                    if (!lane.driver.absorb(frame, point)) rerun_alone(lane);
                    else if (!lane.driver.wants_batch()) retire(lane);
                });
            }
        }
        return in_case_order();
    }

    /// Each lane has its own time and step, and takes a new case as soon as it is free.
    CaseBlock run_adaptive() {
        for (auto& lane : lanes_) refill(lane);
        for_live_lanes([&](auto& lane, std::size_t place) { load(lane, place); });
        for (jit::AdaptiveFrame frame = lanes_[0].driver.frame(); is_busy();) {
            run_kernel(frame);
            for_live_lanes([&](auto& lane, std::size_t place) {
                if (states_.at(jit::AdaptiveFrame::outcome, place) == +jit::AdaptiveFrame::running) return;
                states_.get(place, lane.driver.state());
                lane.driver.absorb();
                if (!lane.driver.wants_batch()) {
                    retire(lane);
                    refill(lane);
                }
                load(lane, place);
            });
        }
        return in_case_order();
    }

private:
    template <class... More> std::deque<Lane<Driver>> make_lanes(More... more) {
        std::deque<Lane<Driver>> lanes;
        while (lanes.size() < std::min(width_, extents_.size())) lanes.emplace_back(task_, on_progress_, more...);
        return lanes;
    }

    template <class Visit> void for_live_lanes(Visit visit) {
        std::size_t place = 0;
        for (auto& lane : lanes_) {
            if (lane.live) visit(lane, place);
            ++place;
        }
    }

    [[nodiscard]] bool is_busy() const { return live_count_ > 0 && !crew_.cancelled; }

    void load(Lane<Driver>& lane, std::size_t place) {
        inputs_.put(place, lane.runner.run.modes.inputs());
        states_.put(place, lane.driver.state());
    }

    /// An idle lane shadows a live one, so that it holds nothing that would stop the kernel or slow it.
    template <class Frame> void run_kernel(Frame& frame) {
        if (live_count_ < width_) {
            const auto model =
                static_cast<std::size_t>(std::ranges::find_if(lanes_, &Lane<Driver>::live) - lanes_.begin());
            for (std::size_t place = 0; place < width_; ++place) {
                if (place < lanes_.size() && lanes_[place].live) continue;
                inputs_.copy(model, place);
                states_.copy(model, place);
            }
        }
        frame.inputs = inputs_.data();
        frame.state = states_.data();
        frame.rescuer = &guard_;
        task_.ensemble->code(frame);
    }

    void refill(Lane<Driver>& lane) {
        while (!lane.live && next_ < end_) {
            lane.live = true;
            ++live_count_;
            task_.cases.fill(lane.index = next_++, lane.runner.one);
            lane.driver.begin(lane.runner.one.start);
            if (!lane.driver.wants_batch()) retire(lane);
        }
    }

    /// To find its last good step. It goes from the start, since where a batch began depends on the neighbours.
    void rerun_alone(Lane<Driver>& lane) {
        lane.rows.clear();
        lane.runner.run_alone();
        retire(lane);
    }

    void retire(Lane<Driver>& lane) {
        lane.live = false;
        --live_count_;
        Report& report = lane.runner.run.report;
        lane.runner.run.finish(true);
        report.cases = 1;
        report.failed_cases = is_failure(report.status) ? 1 : 0;
        report.reported_case = lane.index;
        block_.report.add(report);
        if (++unreported_ == width_) crew_.finished_cases += static_cast<std::int64_t>(std::exchange(unreported_, 0));

        const std::size_t begin = rows_.size();
        for (auto row = lane.rows.begin(); row != lane.rows.end(); row += static_cast<std::ptrdiff_t>(task_.width)) {
            rows_.push_back(static_cast<double>(lane.index));
            rows_.insert(rows_.end(), lane.runner.one.varied.begin(), lane.runner.one.varied.end());
            rows_.insert(rows_.end(), row, row + static_cast<std::ptrdiff_t>(task_.width));
            rows_.push_back(static_cast<double>(report.status));
        }
        lane.rows.clear();
        extents_[static_cast<std::size_t>(lane.index - first_)] = {begin, rows_.size() - begin};
    }

    CaseBlock in_case_order() {
        block_.rows.reserve(rows_.size());
        for (const auto& [begin, size] : extents_)
            std::ranges::copy(std::span{rows_}.subspan(begin, size), std::back_inserter(block_.rows));
        return std::move(block_);
    }

    const Task& task_;
    Crew& crew_;
    std::int64_t first_;
    std::int64_t next_;
    std::int64_t end_;
    std::vector<std::pair<std::size_t, std::size_t>> extents_; ///< Where each case's rows are in `rows_`.
    std::size_t width_ = task_.ensemble->lanes.width;
    /// Only a case that has left its lane, for its events or to fail, can go on for long unasked.
    ProgressCallback on_progress_ = task_.kernel.surfaces.empty() && task_.plan.whole_steps < 1'000'000
                                        ? ProgressCallback{}
                                        : ProgressCallback{[this](const Progress&) { return !crew_.cancelled; }};
    std::deque<Lane<Driver>> lanes_;
    LaneMemory inputs_{lanes_[0].runner.run.modes.inputs().size(), width_};
    LaneMemory states_{lanes_[0].driver.state().size(), width_};
    Guard guard_{task_.ensemble->program.newton};
    std::size_t live_count_ = 0;
    std::size_t unreported_ = 0;
    std::vector<double> rows_;
    CaseBlock block_;
};

} // namespace

CaseBlock run_in_lanes(const Task& task, std::int64_t first, std::int64_t end, Crew& crew) {
    if (task.plan.method == derive::Method::extrapolated)
        return Ensemble<AdaptiveDriver>{task, first, end, crew}.run_adaptive();
    return Ensemble<FixedDriver>{task, first, end, crew, task.ensemble->program.carry.size()}.run_fixed();
}

} // namespace xddot::run
