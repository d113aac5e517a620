#include "run/run.hpp"
#include "run/tables.hpp"

#include <fmt/format.h>

namespace xddot::run {
namespace {

constexpr std::int64_t row_doubles = 4096;

class FixedDriver {
public:
    explicit FixedDriver(Run& run) : run_(run), plan_(run.plan) {}

    void take_all() {
        run_.report.dt = std::abs(plan_.step);
        hold_what_is_stuck();
        const double first_damping = damping();
        while (run_.goes_on()) {
            if (index_ == plan_.whole_steps) finish_step(side_step(run_.modes.inputs(), run_.point, plan_.end), watching_);
            else take_batch();
        }
        run_.report.steps = index_;
        warn_of_lost_order(std::max(first_damping, damping()));
    }

private:
    [[nodiscard]] jit::FixedFrame frame_for(const double* inputs) const {
        return {.inputs = inputs, .rescuer = &run_.guard, .composition = composition_};
    }

    Point side_step(const double* inputs, const Point& from, double t) {
        Point start = from;
        Point end(from.size());
        jit::FixedFrame frame = frame_for(inputs);
        frame.origin = from[0];
        frame.step = t - from[0];
        frame.rows = end.data();
        frame.carry = spare_carry_.data();
        frame.point = start.data();
        frame.restart = 1;
        run_.kernel.code(frame);
        end[0] = t;
        return end;
    }

    /// The steps that can be taken before one with a row inside it.
    [[nodiscard]] std::int64_t steps_to_next_inner_row() const {
        if (plan_.refine > 1) return 0;
        const auto t = run_.recorder.next_time();
        // One short, so that rounding cannot carry the batch past the row.
        return t ? std::max<std::int64_t>(static_cast<std::int64_t>((*t - plan_.t0) / plan_.step) - 2 - index_, 0) : plan_.whole_steps;
    }

    void take_batch() {
        const std::int64_t free_steps = std::min({batch_, plan_.whole_steps - index_, steps_to_next_inner_row()});
        const std::int64_t every = plan_.rows == Plan::Rows::steps ? plan_.every : plan_.whole_steps;
        jit::FixedFrame frame = frame_for(run_.modes.inputs());
        frame.origin = plan_.t0;
        frame.step = plan_.step;
        frame.index = index_;
        frame.stride = std::clamp<std::int64_t>(free_steps, 1, every - index_ % every);
        frame.row_count = frame.stride == every ? std::clamp<std::int64_t>(free_steps / every, 1, row_capacity_) : 1;
        frame.rows = rows_.get();
        frame.carry = (spare_carry_ = carry_).data();
        frame.point = (before_last_ = run_.point).data();
        frame.restart = restart_ ? 1 : 0;
        std::ignore = run_.guard.take_failure();
        run_.kernel.code(frame);

        const std::int64_t taken = frame.index - index_;
        const bool needs_care = frame.near_surface != 0 || free_steps == 0;
        const std::int64_t plain_rows = (needs_care ? taken - 1 : taken) / frame.stride;
        const std::span last = row(needs_care ? plain_rows : plain_rows - 1);
        // What is not finite stays so, which lets one look serve for the batch. Its steps are then retaken singly.
        if (!is_finite(last)) {
            if (taken == 1) fail();
            batch_ = 1;
            return;
        }
        last[0] = plan_.time_of(frame.index);
        std::swap(carry_, spare_carry_);
        restart_ = false;
        for (std::int64_t i = 0; i < plain_rows; ++i) run_.recorder.step(index_ + (i + 1) * frame.stride, row(i));
        index_ = needs_care ? frame.index - 1 : frame.index;
        if (needs_care) {
            run_.point = before_last_;
            finish_step(to_point(last), frame.near_surface != 0);
        } else {
            std::ranges::copy(last, run_.point.begin());
        }
    }

    /// After an event the rest of the step is taken afresh, so the grid of times is kept.
    void finish_step(Point to, bool near_surface) {
        const Run::SideStep side = [this](const double* inputs, const Point& from, double t) { return side_step(inputs, from, t); };
        while (is_finite(to) && !run_.pass_through(to, near_surface, side)) {
            restart_ = true;
            hold_what_is_stuck();
            if (run_.point[0] == to[0]) break;
            if (!run_.goes_on()) return;
            to = side_step(run_.modes.inputs(), run_.point, to[0]);
        }
        if (!is_finite(to)) fail();
        else run_.recorder.step(++index_, run_.point);
    }

    void fail() { run_.report.status = run_.guard.take_failure() ? Status::no_solution : Status::not_finite; }

    /// sign(0) is 0, but a body at rest feels whatever friction it takes to hold it.
    void hold_what_is_stuck() {
        if (run_.kernel.program.newton.empty()) return;
        const std::size_t n = run_.kernel.size();
        const auto nudged = [&](double velocity) {
            Point point = run_.point;
            std::ranges::replace(std::span{point}.subspan(1 + n, n), 0.0, velocity);
            run_.modes.accelerate(point);
            return point;
        };
        const Point ahead = nudged(1e-300);
        const Point behind = nudged(-1e-300);
        for (std::size_t a = 1 + 2 * n; a < ahead.size(); ++a)
            if (run_.point[a - n] == 0 && plan_.direction * ahead[a] < 0 && plan_.direction * behind[a] > 0) run_.point[a] = 0;
    }

    double damping() { return composition_ == nullptr ? 0 : run_.damping(); }

    void warn_of_lost_order(double damping) {
        if (run_.kernel.rough)
            run_.report.warnings.push_back(fmt::format("order {} is lost wherever the force has a kink or a jump, and dry friction cannot "
                                                       "stick in stages that run backward; tol locates such switches", plan_.order));
        if (damping * std::abs(plan_.step) > 1)
            run_.report.warnings.push_back(fmt::format("the damping is too strong for order {}, some of whose stages run backward; use order 2, "
                                                       "or dt below {:.2g}", plan_.order, 1 / damping));
    }

    [[nodiscard]] std::span<double> row(std::int64_t index) const { return {rows_.get() + index * point_size_, run_.point.size()}; }

    /// About a millisecond of work. The guard can make a Newton step a thousand times dearer.
    [[nodiscard]] std::int64_t batch_size() const {
        const std::int64_t cost = run_.kernel.cost * (composition_ == nullptr ? 1 : composition_->count);
        return std::max<std::int64_t>((run_.kernel.program.newton.empty() ? 1'000'000 : 40'000) / cost, 1);
    }

    Run& run_;
    const Plan& plan_;
    const jit::Composition* composition_ = composition_of(plan_.order);
    bool watching_ = !run_.kernel.surfaces.empty();
    std::int64_t point_size_ = std::ssize(run_.point);
    std::int64_t row_capacity_ = std::max<std::int64_t>(row_doubles / point_size_, 1);
    // NOLINTNEXTLINE(modernize-avoid-c-arrays): unlike a vector, it is not cleared first.
    std::unique_ptr<double[]> rows_ = std::make_unique_for_overwrite<double[]>(static_cast<std::size_t>(row_capacity_ * point_size_));
    std::vector<double> carry_ = std::vector<double>(run_.kernel.program.carry.size());
    std::vector<double> spare_carry_ = carry_;
    Point before_last_;
    std::int64_t batch_ = batch_size();
    std::int64_t index_ = 0;
    bool restart_ = true;
};

} // namespace

void take_fixed_steps(Run& run) {
    FixedDriver{run}.take_all();
}

} // namespace xddot::run
