#include "trust/checked_run.hpp"

#include "run/failure.hpp"
#include "trust/findings.hpp"

namespace xddot::trust {
namespace {

/// Checkpoints may miss the very peak of an error.
constexpr double tolerable_for_fixed = 0.8 * promised_share;
/// The run that judges adaptive steps is not much more exact than they are, and its own error may hide some of theirs.
constexpr double tolerable_for_adaptive = 0.3 * promised_share;
/// At this error no digit is left.
constexpr double total_error = 0.5;

/// In Track::patience_with: nobody waits minutes for what a fixed step would do at once.
constexpr double longest_reference = 300;
/// Nor weeks for anything.
constexpr double most_default_steps = 1e13;
/// A verification takes two or three times the steps of the answer, unless it is caught in round-off.
constexpr double longest_verification = 30;

/// Guesses of how much of the work that is left each run is.
constexpr double share_of_reference = 0.1;
constexpr double share_of_trial = 0.3;
constexpr double share_of_adaptive_answer = 0.5;

/// Lanes that take new cases as they come free need a few times their number. Each case has a track.
constexpr std::size_t groups_at_once = 2;

class CheckedRun {
    using Cases = std::span<const std::int64_t>;

public:
    explicit CheckedRun(const Tasks& tasks) : tasks_(&tasks) {}

    void operator()(run::Executor& executor, Cases cases) {
        executor_ = &executor;
        const std::size_t most = executor.width() == 1 ? 1 : groups_at_once * executor.width();
        slots_.resize(most);
        left_.clear();
        wrong_from_.clear();
        const auto in_parts = [&](Cases all, auto take) {
            for (std::size_t first = 0; first < all.size(); first += most)
                take(all.subspan(first, std::min(most, all.size() - first)), first);
        };
        if (const auto& fixed = tasks_->fixed)
            in_parts(cases, [&](Cases some, std::size_t) { try_fixed(*fixed, some); });
        else left_.assign(cases.begin(), cases.end());
        if (const auto& adaptive = tasks_->adaptive)
            in_parts(left_, [&](Cases some, std::size_t first) { take_adaptive(*adaptive, some, first); });
    }

private:
    struct Slot {
        Track track;
        Comparison comparison;
        Report report;
        bool awaits_rows = false;
    };

    [[nodiscard]] bool may_choose() const { return !tasks_->asked_plan.names_method; }

    void try_fixed(const Tasks::Fixed& fixed, Cases cases) {
        const double patience = Track::patience_with(*fixed.reference.kernel);
        const Track::Rules rules{
            .lands_on_grid = true,
            .ends_if_too_fast = may_choose(),
            .most_steps = std::max(longest_reference * patience, static_cast<double>(fixed.answer.plan.whole_steps))};
        executor_->run(fixed.reference,
                       {.cases = cases,
                        .finish = [&](std::size_t i, run::Run& run) { slots_[i].track.end(run); },
                        .observer = [&](std::size_t i) -> run::Observer& { return slots_[i].track.under(rules); },
                        .share_of_rest = share_of_reference});

        // Rows that have gone out cannot be taken back, so they wait for the verdict.
        const bool is_rehearsal =
            may_choose() && !executor_->holds_rows() && fixed.answer.plan.rows != run::Plan::Rows::last;
        const auto compare = [&](std::size_t i) -> run::Observer& {
            Slot& slot = slots_[i];
            slot.awaits_rows = false;
            return slot.comparison.with(slot.track,
                                        {.tolerable_error = tolerable_for_fixed,
                                         .last_error = may_give_way(slot) ? tolerable_for_fixed : HUGE_VAL});
        };
        const auto judge = [&](std::size_t i, run::Run& run) {
            Slot& slot = slots_[i];
            slot.comparison.end(run);
            if (const auto from = wrong_from(slot)) give_way(cases[i], *from);
            else if (is_rehearsal) slot.awaits_rows = true;
            else finish_fixed(slot, cases[i], run);
        };
        executor_->run(is_rehearsal ? fixed.trial : fixed.answer,
                       {cases, std::cref(judge), std::cref(compare), is_rehearsal ? share_of_trial : 1});
        for (std::size_t i = 0; is_rehearsal && i < cases.size(); ++i)
            if (slots_[i].awaits_rows)
                executor_->run(fixed.answer, {.cases = cases.subspan(i, 1), .finish = [&](std::size_t, run::Run& run) {
                                                  finish_fixed(slots_[i], cases[i], run);
                                              }});
    }

    /// Not if adaptive steps would never get to the end.
    [[nodiscard]] bool may_give_way(const Slot& slot) const {
        const Ending::Kind kind = slot.track.ending().kind;
        return may_choose() &&
               (kind == Ending::Kind::complete || kind == Ending::Kind::failed || kind == Ending::Kind::too_fast);
    }

    /// Nothing if the fixed step stands.
    [[nodiscard]] std::optional<double> wrong_from(const Slot& slot) const {
        if (!may_give_way(slot) || executor_->is_cancelled()) return std::nullopt;
        if (const auto t = slot.comparison.verdict().agrees_until) return t;
        const bool is_unresolved =
            slot.track.is_hidden_from_grid() || slot.track.ending().kind == Ending::Kind::too_fast;
        return is_unresolved ? std::optional{tasks_->asked_plan.start} : std::nullopt;
    }

    void give_way(std::int64_t index, double from) {
        executor_->retract_rows(index);
        left_.push_back(index);
        wrong_from_.push_back(from);
    }

    void finish_fixed(const Slot& slot, std::int64_t index, run::Run& run) {
        run.finish(are_many());
        conclude(slot, index, run.plan, run.report);
    }

    /// `first` is the place of the cases among those that are left.
    void take_adaptive(const Tasks::Adaptive& adaptive, Cases cases, std::size_t first) {
        const Track::Rules rules{.most_steps = may_choose() ? most_default_steps : HUGE_VAL};
        const auto keep = [&](std::size_t i, run::Run& run) {
            Slot& slot = slots_[i];
            slot.track.end(run);
            if (slot.track.ending().kind == Ending::Kind::too_long) {
                run.report.status = Status::step_too_small;
                run.report.hint = hint_for_too_long(slot.track);
            }
            run.finish(are_many());
            slot.report = run.report;
        };
        executor_->run(adaptive.answer,
                       {.cases = cases,
                        .finish = std::cref(keep),
                        .observer = [&](std::size_t i) -> run::Observer& { return slots_[i].track.under(rules); },
                        .share_of_rest = share_of_adaptive_answer});

        const double patience = Track::patience_with(*adaptive.answer.kernel);
        const auto compare = [&](std::size_t i) -> run::Observer& {
            const Track& track = slots_[i].track;
            const bool is_pointless = track.ending().kind == Ending::Kind::too_long;
            return slots_[i].comparison.with(
                track, {.tolerable_error = tolerable_for_adaptive,
                        .last_error = total_error,
                        .most_steps = is_pointless ? 0 : longest_verification * track.effort() + patience / 100});
        };
        const auto judge = [&](std::size_t i, run::Run& run) {
            Slot& slot = slots_[i];
            slot.comparison.end(run);
            if (executor_->is_cancelled() && !run::is_failure(slot.report.status))
                slot.report.status = Status::cancelled;
            if (may_choose() && are_many()) slot.report.adapted_cases = 1;
            else if (may_choose())
                slot.report.notes.push_back(
                    note_of_adapting(tasks_->asked_plan, adaptive.answer.plan,
                                     tasks_->fixed ? std::optional{wrong_from_[first + i]} : std::nullopt));
            conclude(slot, cases[i], adaptive.answer.plan, slot.report);
        };
        executor_->run(adaptive.verification, {cases, std::cref(judge), std::cref(compare)});
    }

    void conclude(const Slot& slot, std::int64_t index, const run::Plan& plan, Report& report) {
        const Evidence evidence{slot.track, slot.comparison};
        report.error_estimate = error_estimate_from(evidence);
        report.doubt = doubt_from(evidence, plan, tasks_->names);
        if (report.doubt && are_many()) {
            report.doubt->in_case = index;
            report.doubtful_cases = 1;
        } else if (report.doubt) {
            report.warnings.push_back(report.doubt->cause);
        }
        executor_->accept(index, report);
    }

    [[nodiscard]] bool are_many() const { return tasks_->are_many; }

    const Tasks* tasks_;
    run::Executor* executor_ = nullptr;
    std::vector<Slot> slots_;
    std::vector<std::int64_t> left_; ///< The cases that are to take adaptive steps,
    std::vector<double> wrong_from_; ///< and when the fixed step went wrong in each, if it was tried.
};

} // namespace

run::Procedure checked_run(const Tasks& tasks) {
    return CheckedRun{tasks};
}

} // namespace xddot::trust
