#pragma once

#include "run/stepping/fixed_warnings.hpp"
#include "run/stepping/run.hpp"
#include "run/stepping/step_watch.hpp"

namespace xddot::run {

/// Leads one run through fixed steps, batch by batch. A batch may be taken by the run's own kernel, or in
/// a lane of an ensemble's.
class FixedDriver {
public:
    using Frame = jit::FixedFrame;

    /// `carry_size` is that of the kernel that will take the batches.
    FixedDriver(Run& run, std::size_t carry_size);
    FixedDriver(const FixedDriver&) = delete;
    FixedDriver& operator=(const FixedDriver&) = delete;

    void begin(const Start& start);
    /// Whether there are whole steps left. If not, the run is over.
    [[nodiscard]] bool wants_batch();
    /// The next batch, with at most so many rows and steps. Its `rows` is left for the caller to set.
    [[nodiscard]] Frame next_batch(std::int64_t most_rows, std::int64_t most_steps);
    [[nodiscard]] std::span<double> state() { return state_; }
    /// Returns false, and leaves the run as it was, if the batch ended in a state that is not finite.
    bool absorb(const Frame& frame, std::span<double> rows);
    /// The number of the step, after `index`, at whose end the observer is due.
    [[nodiscard]] std::int64_t next_observed(std::int64_t index) const;
    /// With the run's own kernel. Every step is watched, unless the run is compared with another.
    void take_all();

private:
    [[nodiscard]] std::int64_t whole_batch() const {
        return run_.kernel.steps_to_a_batch(composition_ == nullptr ? 1 : composition_->count);
    }
    void take_batch(std::span<double> rows);
    [[nodiscard]] std::span<double> last_row(const Frame& frame, std::span<double> rows) const;
    /// Whether the last step of the present batch has rows or crossings within it.
    [[nodiscard]] bool ends_in_driver() const { return state_[Frame::near_surface] != 0 || has_inner_rows_; }
    /// The point after so many steps of a batch. `state` is as that found it.
    [[nodiscard]] Point replay(Frame frame, std::vector<double> state, std::int64_t steps);
    [[nodiscard]] Point side_step(const Point& from, double t);
    [[nodiscard]] Point side_step(const double* inputs, const Point& from, double t);
    [[nodiscard]] std::int64_t steps_before_inner_row() const;
    void finish_step(Point to, bool near_surface);
    [[nodiscard]] bool is_usable(const Point& to) const;
    bool pass_through(const Point& to, bool near_surface);
    bool approach_edge(double end);
    void fail();

    Run& run_;
    const Plan& plan_;
    double inverse_step_ = 1 / plan_.step;
    FixedWarnings warnings_{run_};
    std::optional<StepWatch> watch_;
    const jit::Composition* composition_;
    Frame::Arrays arrays_;
    std::vector<double> state_;
    std::vector<double> earlier_state_; ///< Before the present batch.
    std::vector<double> unread_trace_;
    std::int64_t batch_;
    bool restart_ = true;
    bool has_inner_rows_ = false; ///< Whether the present batch is a single step with rows inside it.
};

} // namespace xddot::run
