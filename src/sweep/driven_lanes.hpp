#pragma once

#include "sweep/lane_memory.hpp"
#include "sweep/lanes.hpp"

namespace xddot::sweep {

[[nodiscard]] std::unique_ptr<Lanes> make_fixed_lanes(const run::Task& task, const EnsembleKernel& kernel,
                                                      const Crew& crew, CaseBlock& block);
[[nodiscard]] std::unique_ptr<Lanes> make_adaptive_lanes(const run::Task& task, const EnsembleKernel& kernel,
                                                         const Crew& crew, CaseBlock& block);

/// Each case has a driver of its own, just as a single run has. Only their batches are taken together, each in the lane
/// in which its case is seated.
template <class Driver> class DrivenLanes : public Lanes {
public:
    /// `more` are the further arguments of a driver.
    template <class... More>
    DrivenLanes(const run::Task& task, const EnsembleKernel& kernel, const Crew& crew, CaseBlock& block, More... more)
        : task_(task), kernel_(kernel), crew_(crew), block_(block),
          new_rider_([this, more...] { return std::make_unique<Rider>(*this, more...); }) {}

    void run(const run::Roster& roster) final {
        roster_ = &roster;
        next_ = 0;
        run_all();
    }

protected:
    /// A case under way.
    struct Rider {
        template <class... More>
        explicit Rider(DrivenLanes& owner, More... more)
            : runner(
                  owner.task_,
                  [this, &owner](const Rows& rows) { owner.block_.add_rows(index, runner.one.varied, rows); },
                  owner.on_progress_),
              driver(runner.run, more...) {}

        std::size_t slot = 0; ///< In the roster.
        std::int64_t index = 0;
        run::Runner runner;
        Driver driver;
    };

    virtual void run_all() = 0;

    [[nodiscard]] bool is_cancelled() const { return crew_.cancelled; }
    [[nodiscard]] bool is_busy() const { return seated_count_ > 0 && !crew_.cancelled; }
    [[nodiscard]] bool is_full() const { return seated_count_ == std::ssize(seats_); }
    [[nodiscard]] std::size_t width() const { return seats_.size(); }
    [[nodiscard]] LaneMemory& states() { return states_; }
    [[nodiscard]] const EnsembleKernel& kernel() const { return kernel_; }
    /// Null if the lane is idle.
    [[nodiscard]] Rider* rider_in(std::size_t lane) { return seats_[lane]; }

    /// The next case that has steps to take, or null.
    Rider* begin_case() {
        while (next_ < roster_->cases.size() && !crew_.cancelled) {
            if (free_.empty()) free_.push_back(riders_.emplace_back(new_rider_()).get());
            Rider& rider = *free_.back();
            free_.pop_back();
            rider.slot = next_++;
            task_.cases->fill(rider.index = roster_->cases[rider.slot], rider.runner.one);
            rider.runner.run.observer = roster_->observer ? roster_->observer(rider.slot) : nullptr;
            rider.driver.begin(rider.runner.one.start);
            if (rider.driver.wants_batch()) return &rider;
            finish(rider);
        }
        return nullptr;
    }

    /// With its inputs and its state as they are now. Null leaves the lane idle.
    void seat(std::size_t lane, Rider* rider) {
        seated_count_ += (rider != nullptr ? 1 : 0) - (seats_[lane] != nullptr ? 1 : 0);
        seats_[lane] = rider;
        if (rider == nullptr) return;
        inputs_.put(lane, rider->runner.run.modes.inputs());
        states_.put(lane, rider->driver.state());
    }

    /// An idle lane shadows a busy one, so that it holds nothing that would stop the kernel or slow it.
    void shadow_idle_lanes() {
        if (is_full()) return;
        std::size_t model = 0;
        while (seats_[model] == nullptr) ++model;
        for (std::size_t lane = 0; lane < seats_.size(); ++lane) {
            if (seats_[lane] != nullptr) continue;
            inputs_.copy(model, lane);
            states_.copy(model, lane);
        }
    }

    template <class Frame> void run_kernel(Frame& frame) {
        frame.inputs = inputs_.data();
        frame.state = states_.data();
        frame.rescuer = &guard_;
        kernel_.code(frame);
    }

    /// To find its last good step. It goes from the start, since where a batch began depends on the neighbours.
    void rerun_alone(Rider& rider) {
        if (task_.gives_rows) block_.forget_rows(rider.index);
        rider.runner.run_alone();
    }

    void finish(Rider& rider) {
        roster_->finish(rider.slot, rider.runner.run);
        free_.push_back(&rider);
    }

private:
    static std::vector<std::unique_ptr<Rider>> with_one(std::unique_ptr<Rider> rider) {
        std::vector<std::unique_ptr<Rider>> riders;
        riders.push_back(std::move(rider));
        return riders;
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
    std::function<std::unique_ptr<Rider>()> new_rider_;
    std::vector<std::unique_ptr<Rider>> riders_ = with_one(new_rider_());
    std::vector<Rider*> free_{riders_.front().get()};
    std::vector<Rider*> seats_ = std::vector<Rider*>(kernel_.lanes.width);
    std::ptrdiff_t seated_count_ = 0;
    LaneMemory inputs_{riders_.front()->runner.run.modes.inputs().size(), seats_.size()};
    LaneMemory states_{riders_.front()->driver.state().size(), seats_.size()};
    run::Guard guard_{kernel_.program.newton};
    const run::Roster* roster_ = nullptr;
    std::size_t next_ = 0;
};

} // namespace xddot::sweep
