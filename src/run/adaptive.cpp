#include "run/run.hpp"
#include "run/tables.hpp"

#include <fmt/format.h>

namespace xddot::run {
namespace {

using Frame = jit::AdaptiveFrame;

constexpr std::int64_t steps_between_stiffness_checks = 20'000;
/// A stiff run that needs fewer steps than this, some seconds' worth, is left to finish.
constexpr double tolerable_steps = 2e7;

class AdaptiveDriver {
public:
    explicit AdaptiveDriver(Run& run) : run_(run), plan_(run.plan) {}

    void take_all() {
        const double first_size = largest_position();
        frame_.inputs = run_.modes.inputs();
        frame_.span = first_span();
        frame_.lost = lost_.data();
        frame_.rows = rows_.get();
        while (run_.goes_on()) {
            take_batch();
            if (run_.report.steps >= checked_steps_ + steps_between_stiffness_checks) check_stiffness();
        }
        run_.report.rejected_steps = frame_.rejected;
        if (const double size = std::max(first_size, largest_position()); size > 0 && size < std::min(100 * plan_.tolerance, 1e-4) && run_.report.status == Status::ok)
            run_.report.warnings.push_back(fmt::format("below 1, tol is an absolute error, and the positions are only about {:.1g}; "
                                                       "use units that make them near 1, or a fixed step", size));
    }

private:
    [[nodiscard]] Frame plain_frame() const {
        return {.rescuer = &run_.guard, .extrapolation = &extrapolation_for(plan_.tolerance), .tolerance = plan_.tolerance};
    }

    [[nodiscard]] double largest_position() const {
        double size = 0;
        for (std::size_t i = 1; i <= size_; ++i) size = std::max(size, std::abs(run_.point[i]));
        return size;
    }

    /// Half the time in which some position changes by its own size. The control soon corrects it.
    [[nodiscard]] double first_span() const {
        double rate = 1;
        for (std::size_t i = 1; i <= size_; ++i) {
            const double scale = std::max(1.0, std::abs(run_.point[i]));
            rate = std::max({rate, std::abs(run_.point[size_ + i]) / scale, std::sqrt(std::abs(run_.point[2 * size_ + i]) / scale)});
        }
        return plan_.direction * std::max(0.5 / rate, 1e-12 * std::abs(plan_.t0));
    }

    double next_end() {
        double end = plan_.end;
        if (run_.kernel.piecewise().peaks.empty()) return end;
        for (const double peak : run_.modes.evaluate(run_.kernel.peaks, run_.point))
            if (plan_.is_before(run_.point[0], peak) && plan_.is_before(peak, end)) end = peak;
        return end;
    }

    Point side_step(const double* inputs, const Point& from, double t) {
        std::vector<double> work(2 * from.size() + lost_.size());
        std::ranges::copy(from, work.begin());
        Frame frame = plain_frame();
        frame.inputs = inputs;
        frame.end = t;
        frame.span = t - from[0];
        frame.lost = &work[2 * from.size()];
        frame.rows = work.data();
        frame.row_count = 1;
        frame.forced = 1;
        run_.kernel.code(frame);
        return to_point(std::span{work}.subspan(from.size(), from.size()));
    }

    void take_batch() {
        std::ranges::copy(run_.point, rows_.get());
        frame_.end = next_end();
        frame_.row_count = row_capacity_;
        run_.kernel.code(frame_);
        const Run::SideStep side = [this](const double* inputs, const Point& from, double t) { return side_step(inputs, from, t); };
        for (std::int64_t i = 1; i <= frame_.row_count; ++i) {
            const bool near_surface = i == frame_.row_count && frame_.outcome == Frame::near_surface;
            if (!near_surface && !run_.recorder.wants_between(row(i)[0])) {
                run_.recorder.step(++run_.report.steps, row(i));
                continue;
            }
            run_.point = to_point(row(i - 1));
            if (!run_.pass_through(to_point(row(i)), near_surface, side)) restart_after_cut(row(i - 1)[0]);
            run_.recorder.step(++run_.report.steps, run_.point);
            if (near_surface || run_.report.status != Status::ok || run_.recorder.is_satisfied()) return;
        }
        std::ranges::copy(row(frame_.row_count), run_.point.begin());
        if (frame_.outcome == Frame::step_too_small) run_.report.status = Status::step_too_small;
    }

    /// The next step should be about as long as the part of this one that was used, or free flight between
    /// events would lengthen it without bound.
    void restart_after_cut(double from) {
        std::ranges::fill(lost_, 0);
        const double tried = std::abs(frame_.last_span);
        const double used = std::abs(run_.point[0] - from);
        frame_.span = plan_.direction * std::max(std::min(std::abs(frame_.span), std::max(4 * used, tried / 2)), 64 * resolution_at(from, tried));
        frame_.last_span = 0;
    }

    /// Stiff: the steps are as long as the damping lets them be, not as the accuracy does.
    void check_stiffness() {
        const double mean_step = std::abs(run_.point[0] - checked_time_) / static_cast<double>(run_.report.steps - checked_steps_);
        if (run_.report.status == Status::ok && run_.damping() * mean_step > 2 && std::abs(plan_.end - run_.point[0]) > tolerable_steps * mean_step)
            run_.report.status = Status::stiff;
        checked_steps_ = run_.report.steps;
        checked_time_ = run_.point[0];
    }

    [[nodiscard]] PointView row(std::int64_t index) const { return {rows_.get() + index * std::ssize(run_.point), run_.point.size()}; }

    Run& run_;
    const Plan& plan_;
    std::size_t size_ = run_.kernel.size();
    std::int64_t row_capacity_ = std::clamp<std::int64_t>(50'000 / run_.kernel.cost, 1, 64);
    // NOLINTNEXTLINE(modernize-avoid-c-arrays): unlike a vector, it is not cleared first.
    std::unique_ptr<double[]> rows_ = std::make_unique_for_overwrite<double[]>(static_cast<std::size_t>(row_capacity_ + 1) * run_.point.size());
    std::vector<double> lost_ = std::vector<double>(2 * size_);
    Frame frame_ = plain_frame();
    std::int64_t checked_steps_ = 0;
    double checked_time_ = plan_.t0;
};

} // namespace

void take_adaptive_steps(Run& run) {
    AdaptiveDriver{run}.take_all();
}

} // namespace xddot::run
