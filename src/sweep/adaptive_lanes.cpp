#include "run/stepping/adaptive.hpp"
#include "sweep/driven_lanes.hpp"

namespace xddot::sweep {
namespace {

/// Each lane has its own time and step, and takes a new case as soon as it is free.
class AdaptiveLanes final : public DrivenLanes<run::AdaptiveDriver> {
    using Frame = jit::AdaptiveFrame;

public:
    using DrivenLanes::DrivenLanes;

private:
    void run_all() override {
        for (std::size_t lane = 0; lane < width(); ++lane) seat(lane, begin_case());
        if (!is_busy()) return;
        for (Frame frame = rider_in(0)->driver.frame(); is_busy();) {
            shadow_idle_lanes();
            run_kernel(frame);
            for (std::size_t lane = 0; lane < width(); ++lane)
                if (Rider* rider = rider_in(lane)) tend(lane, *rider);
        }
    }

    void tend(std::size_t lane, Rider& rider) {
        if (states().at(Frame::outcome, lane) == +Frame::running && passes_observer(lane, rider)) return;
        states().get(lane, rider.driver.state());
        rider.driver.absorb();
        if (rider.driver.wants_batch()) return seat(lane, &rider);
        finish(rider);
        seat(lane, begin_case());
    }

    /// As the driver would, but in a fraction of the time. Returns whether the run goes on.
    bool passes_observer(std::size_t lane, Rider& rider) {
        run::Run& run = rider.runner.run;
        if (run.observer == nullptr) return true;
        const run::LanePoint point = states().lane(lane, Frame::slot_count);
        run.observer->see(point);
        double& span = states().at(Frame::span, lane);
        span = rider.driver.aim(point[0], span);
        return run.report.status == Status::ok;
    }
};

} // namespace

std::unique_ptr<Lanes> make_adaptive_lanes(const run::Task& task, const EnsembleKernel& kernel, const Crew& crew,
                                           CaseBlock& block) {
    return std::make_unique<AdaptiveLanes>(task, kernel, crew, block);
}

} // namespace xddot::sweep
