#pragma once

#include "run/stepping/run.hpp"

namespace xddot::trust {

/// The share of its range within which a checked run holds each state.
constexpr double promised_share = 1e-3;

/// How and where a run has ended, whatever its rows make of that.
struct Ending {
    enum class Kind : std::uint8_t {
        complete,
        failed,
        beyond_method, ///< Adaptive steps cannot follow the motion any further, although it goes on.
        too_long,      ///< They could, but nobody would wait.
        too_fast,      ///< They are shorter than the fixed step, which so cannot be right.
        cancelled,
    };

    /// Keeps the kind that an observer has given for ending the run.
    void take_from(const run::Run& run);

    [[nodiscard]] bool is_conclusive() const { return kind == Kind::complete || kind == Kind::failed; }
    /// Whether the method has given up on a motion that goes on.
    [[nodiscard]] bool falls_short() const { return kind == Kind::beyond_method || kind == Kind::too_long; }

    Kind kind = Kind::complete;
    Status status = Status::ok;
    double t = 0;
    std::vector<double> state; ///< In the order of the columns.
    std::int64_t events = 0;
    double last_cut = 0;
};

/// The checkpoints of a run, with which another can be compared. They are the ends of its steps, so adaptive ones
/// are dense wherever something happens.
class Track final : public run::Observer {
public:
    struct Rules {
        /// If there is one, steps are shortened to end on its fixed steps, so that a run with those can be compared.
        const run::Plan* grid = nullptr;
        /// The times of an earlier track of this run. If there are any, each of its gaps gets several checkpoints.
        std::span<const double> guide{};
        /// Whether the run ends once it is clear that its steps are shorter than those. Without a grid, that is at the
        /// first look.
        bool ends_if_too_fast = false;
        /// It ends if it is on course for more steps than this.
        double most_steps = HUGE_VAL;
    };

    /// How many steps of this kernel take about half a second.
    [[nodiscard]] static double patience_with(const run::Kernel& kernel);

    Track& under(const Rules& rules) {
        rules_ = rules;
        return *this;
    }
    void begin(run::Run& run) override;
    [[nodiscard]] double aim(double t, double span) override;
    void see(run::LanePoint point) override;
    void note_cut(double t, run::Trajectory& step) override;
    void note_side_step(double t) override;
    void end(const run::Run& run);

    /// The first is the start.
    [[nodiscard]] std::size_t size() const { return size_; }
    [[nodiscard]] double time(std::size_t index) const { return checkpoints_[index * width_]; }
    [[nodiscard]] std::vector<double> times() const;
    [[nodiscard]] std::span<const double> state(std::size_t index) const {
        return {&checkpoints_[index * width_ + 1], width_ - 1};
    }
    [[nodiscard]] const Ending& ending() const { return ending_; }
    [[nodiscard]] double steps() const { return seen_; }
    /// With the rejected steps, and the work outside the kernel.
    [[nodiscard]] double effort() const;
    /// How many the whole run would take, at its latest pace.
    [[nodiscard]] double projected_steps() const { return projected_steps_; }
    /// What the error of each state is relative to: its range, unless that is too small to be resolved.
    [[nodiscard]] std::span<const double> scales() const { return scales_; }
    /// Whether most of some state's range lies between the fixed steps, which so miss the motion.
    [[nodiscard]] bool is_hidden_from_grid() const { return is_hidden_from_grid_; }

private:
    struct Range {
        double low = HUGE_VAL;
        double high = -HUGE_VAL;

        void take_in(double value) {
            low = std::min(low, value);
            high = std::max(high, value);
        }
    };

    /// Not a number if the step cannot end on the grid.
    [[nodiscard]] double landing_from(double t, double span) const;
    [[nodiscard]] double longest_by_guide(double t);
    void add_checkpoint(double t, run::LanePoint point);
    void spend(double attempts, double t);
    void look_at_pace(double t);
    void find_scales(const run::Kernel& kernel);

    Rules rules_;
    run::Run* run_ = nullptr;
    std::size_t width_ = 1;
    std::size_t size_ = 0;
    std::vector<double> checkpoints_; ///< Each is the time and the state.
    std::vector<Range> off_grid_;
    std::vector<Range> ranges_;
    std::vector<double> scales_;
    Ending ending_;
    bool is_hidden_from_grid_ = false;

    double last_time_ = 0;
    double landing_ = NAN;    ///< Where on the grid the present step is to end.
    double cut_slack_ = 0;    ///< How near to the last cut no checkpoint may lie.
    bool is_starting_ = true; ///< Whether no step has landed since the start or the last cut.
    double ramp_ = 0;         ///< The least length of the next step, while the first few grow
    double ramp_end_ = 0;     ///< to this one.
    std::size_t next_in_guide_ = 0;
    double inverse_step_ = 0;
    double growth_of_gaps_ = 0;
    double seen_ = 0; ///< Steps.
    double next_kept_ = 0;
    double attempts_ = 0;
    std::int64_t first_side_work_ = 0;
    std::int64_t side_work_ = 0;
    double next_look_ = 0;
    double effort_at_look_ = 0;
    double time_at_look_ = 0;
    double projected_steps_ = 0;
};

} // namespace xddot::trust
