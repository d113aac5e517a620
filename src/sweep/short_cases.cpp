#include "sweep/short_cases.hpp"

#include "run/stepping/adaptive.hpp"
#include "run/stepping/fixed.hpp"
#include "sweep/lane_memory.hpp"

namespace xddot::sweep {
namespace {

/// The values of so many cases stay in the cache, and interpreting an operation costs little for each.
constexpr std::size_t groups_begun_at_once = 16;

class BatchedCases : public ShortCases {
public:
    BatchedCases(const run::Task& task, const EnsembleKernel& kernel, const Crew& crew)
        : task_(task), kernel_(kernel), crew_(crew), batch_(task),
          inputs_(task.kernel->piecewise.system.parameters.size(), width_), guard_(kernel.program.newton) {}

    void run(std::int64_t first, std::int64_t end, CaseBlock& block, std::vector<std::int64_t>& left) final {
        while (first < end && pays_) {
            const std::int64_t count = std::min(static_cast<std::int64_t>(groups_begun_at_once * width_), end - first);
            batch_.begin(first, static_cast<std::size_t>(count));
            take_steps();
            if (crew_.cancelled) return;
            batch_.finish(block, left);
            first += count;
        }
        while (first < end) left.push_back(first++);
    }

protected:
    virtual void take_steps() = 0;

    const run::Task& task_;
    const EnsembleKernel& kernel_;
    const Crew& crew_;
    std::size_t width_ = kernel_.lanes.width;
    std::size_t point_size_ = task_.kernel->layout.size();
    CaseBatch batch_;
    LaneMemory inputs_;
    run::Guard guard_;
    bool pays_ = true;
};

/// A group of cases is one call of the kernel.
class FixedCases final : public BatchedCases {
    using Frame = jit::FixedFrame;

public:
    using BatchedCases::BatchedCases;

private:
    void take_steps() override {
        const run::Plan plan = task_.plan;
        batch_.leave_to_driver(batch_.damping(),
                               [&](double slope) { return plan.damps_within_step(-slope * plan.direction); });
        for (std::size_t first = 0; first < batch_.size() && !crew_.cancelled; first += width_)
            take_group({first, std::min(width_, batch_.size() - first)});
    }

    void take_group(model::Places members) {
        const std::span marks = members.of(batch_.plain_marks());
        const auto model = static_cast<std::size_t>(std::ranges::find(marks, 1) - marks.begin());
        if (model == marks.size()) return;
        // Lanes without a plain case shadow one.
        const bool are_all_plain = std::ranges::find(marks, 0) == marks.end();
        for (std::size_t place = 0; place < batch_.starts().size(); ++place) {
            const std::span lanes = place < point_size_ ? states_.slots({arrays_.point[place], 1})
                                                        : inputs_.slots({place - point_size_, 1});
            expr::copy_column(members.of(batch_.starts()[place]), lanes);
            for (std::size_t lane = are_all_plain ? marks.size() : 0; lane < width_; ++lane)
                if (lane >= marks.size() || marks[lane] == 0) lanes[lane] = lanes[model];
        }
        std::ranges::fill(states_.slots({Frame::restart, 1}), 1);
        Frame frame{.inputs = inputs_.data(),
                    .rescuer = &guard_,
                    .origin = task_.plan.start,
                    .step = task_.plan.step,
                    .stride = task_.plan.whole_steps,
                    .state = states_.data(),
                    .rows = ends_.data()};
        kernel_.code(frame);
        for (std::size_t place = 0; place < point_size_; ++place)
            expr::copy_column(ends_.slots({place, 1}).first(members.size()), members.of(batch_.ends()[place]));
    }

    Frame::Arrays arrays_{task_.kernel->layout, kernel_.program.carry_size()};
    LaneMemory states_{arrays_.state_size(), width_};
    LaneMemory ends_{point_size_, width_};
};

/// A lane takes the next case as soon as it is free. One driver gives them all their first states.
class AdaptiveCases final : public BatchedCases {
    using Frame = jit::AdaptiveFrame;
    static constexpr std::size_t idle = SIZE_MAX;

public:
    using BatchedCases::BatchedCases;

private:
    void take_steps() override {
        next_ = busy_ = 0;
        for (std::size_t lane = 0; lane < width_; ++lane) seat_next(lane);
        Frame frame = driver_.frame();
        frame.inputs = inputs_.data();
        frame.state = states_.data();
        frame.rescuer = &guard_;
        while (busy_ > 0 && !crew_.cancelled) {
            kernel_.code(frame);
            for (std::size_t lane = 0; lane < width_; ++lane) {
                if (states_.at(Frame::outcome, lane) == +Frame::running) continue;
                if (members_[lane] != idle) end_case(lane);
                seat_next(lane);
            }
        }
    }

    /// A lane for which there is none repeats the last, to no end.
    void seat_next(std::size_t lane) {
        for (; next_ < batch_.size() && (batch_.plain_marks()[next_] == 0 || !pays_); ++next_)
            batch_.leave_to_driver(next_);
        members_[lane] = next_ < batch_.size() ? next_++ : idle;
        if (members_[lane] != idle) {
            ++busy_;
            for (std::size_t place = 0; place < start_.size(); ++place)
                start_[place] = batch_.starts()[place][members_[lane]];
            for (std::size_t i = 0; i < damping_.size(); ++i) damping_[i] = batch_.damping()[i][members_[lane]];
            driver_.begin_plainly(std::span{start_}.first(point_size_), damping_);
        }
        inputs_.put(lane, std::span{start_}.subspan(point_size_));
        states_.put(lane, driver_.state());
    }

    void end_case(std::size_t lane) {
        // A case that is left over has lost as much time as so many have saved.
        constexpr std::int64_t price_of_long_case = 8;
        const std::size_t member = members_[lane];
        --busy_;
        const bool has_arrived = states_.at(arrays_.point[model::StateLayout::time], lane) == task_.plan.end;
        credit_ += has_arrived ? 1 : -price_of_long_case;
        pays_ = pays_ && credit_ > 0;
        if (!has_arrived) return batch_.leave_to_driver(member);
        for (std::size_t place = 0; place < point_size_; ++place)
            batch_.ends()[place][member] = states_.at(arrays_.point[place], lane);
        batch_.count_steps(member, static_cast<std::int64_t>(states_.at(Frame::steps, lane)),
                           static_cast<std::int64_t>(states_.at(Frame::rejected, lane)));
    }

    const ProgressCallback unwatched_;
    run::Runner runner_{task_, {}, unwatched_};
    run::AdaptiveDriver driver_{runner_.run};
    Frame::Arrays arrays_{task_.kernel->layout};
    LaneMemory states_{arrays_.state_size(), width_};
    std::vector<double> start_ = std::vector<double>(point_size_ + task_.kernel->piecewise.system.parameters.size());
    std::vector<double> damping_ = std::vector<double>(task_.kernel->damping.result_count());
    std::vector<std::size_t> members_ = std::vector<std::size_t>(width_); ///< By lane.
    std::size_t next_ = 0;
    std::size_t busy_ = 0;
    std::int64_t credit_ = static_cast<std::int64_t>(width_);
};

} // namespace

bool ShortCases::can_take(const run::Task& task) {
    // Beside heavier steps a driver is nothing, and fewer cases would not repay finding that they are long.
    constexpr std::int64_t most_adaptive_cost = 200;
    constexpr std::int64_t fewest_adaptive_cases = 128;
    // Lanes take some milliseconds for these, in which they cannot be cancelled, and a driver adds only 2% to more.
    constexpr std::int64_t most_batches = 8;
    const run::Plan& plan = task.plan;
    if (plan.is_checked || plan.rows != run::Plan::Rows::last || plan.start == plan.end) return false;
    const run::Kernel& kernel = *task.kernel;
    const bool is_short = plan.method->is_adaptive
                              ? kernel.cost <= most_adaptive_cost && task.cases->count() >= fewest_adaptive_cases
                              : plan.method->has_even_times && !plan.short_last_step &&
                                    plan.whole_steps <= most_batches * kernel.steps_to_a_batch();
    return is_short && kernel.is_self_contained() && !task.make_companion && task.cases->are_formulas();
}

std::unique_ptr<ShortCases> ShortCases::make(const run::Task& task, const EnsembleKernel& kernel, const Crew& crew) {
    if (task.plan.method->is_adaptive) return std::make_unique<AdaptiveCases>(task, kernel, crew);
    return std::make_unique<FixedCases>(task, kernel, crew);
}

} // namespace xddot::sweep
