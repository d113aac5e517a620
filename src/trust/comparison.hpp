#pragma once

#include "trust/track.hpp"

namespace xddot::trust {

/// What a comparison has found.
struct Verdict {
    /// The largest difference, as a share of the state's scale, but at most 1.
    double error = 0;
    /// If it was ever too large, the last checkpoint before its first sign.
    std::optional<double> agrees_until;
    /// The state that was first too far off. There is none if the runs end at different times, or in different ways.
    std::optional<std::size_t> culprit;
};

/// Holds a run to the checkpoints of a track, and to its ending.
class Comparison final : public run::Observer {
public:
    struct Rules {
        double tolerable_error;
        /// The run ends at a larger error, since nothing more would be learnt.
        double last_error = HUGE_VAL;
        double most_steps = HUGE_VAL;
        /// An error that goes on to be too large is dated from when it passed this.
        double first_sign = tolerable_error;
        /// The fewest adaptive steps from one checkpoint to the next. With as many as the track has, they could repeat
        /// its steps, and its errors with them.
        int fewest_steps_between = 3;
    };

    /// The track must outlive the run.
    Comparison& with(const Track& track, const Rules& rules) {
        track_ = &track;
        rules_ = rules;
        return *this;
    }
    void begin(run::Run& run) override;
    [[nodiscard]] double aim(double t, double span) override;
    void see(run::LanePoint point) override;
    void note_cut(double t, run::Trajectory& /*step*/) override { ending_.last_cut = t; }
    void note_side_step(double /*t*/) override { spend(0); }
    void end(const run::Run& run);

    [[nodiscard]] const Verdict& verdict() const { return verdict_; }
    [[nodiscard]] const Ending& ending() const { return ending_; }

private:
    /// `value_of` gives each state by its column.
    template <class ValueOf> void compare(std::span<const double> wanted, ValueOf value_of);
    void take_in(double error, std::optional<std::size_t> culprit);
    void excuse_round_off(const run::Point& point);
    void compare_endings(const run::Plan& plan);
    void spend(double attempts);
    void head_for(std::size_t index);

    const Track* track_ = nullptr;
    Rules rules_{};
    run::Run* run_ = nullptr;
    std::vector<double> weights_; ///< The inverse of each scale.
    bool has_excused_ = false;
    bool is_adaptive_ = false;
    double direction_ = 1;
    std::size_t next_ = 0; ///< The checkpoint ahead,
    double goal_ = 0;      ///< its time,
    double rounding_ = 0;  ///< by how much a step may miss that,
    double longest_ = 0;   ///< and the longest adaptive step on the way.
    double last_compared_ = 0;
    double before_first_sign_ = 0;
    double attempts_ = 0;
    std::int64_t first_side_work_ = 0;
    Verdict verdict_;
    Ending ending_;
};

} // namespace xddot::trust
