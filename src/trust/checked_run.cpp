#include "trust/checked_run.hpp"

#include "run/failure.hpp"
#include "trust/findings.hpp"

namespace xddot::trust {
namespace {

/// Checkpoints miss the very peak of an error: seldom by a third, and hardly ever by half. Between the last two of
/// these, the default takes a closer look.
constexpr double tolerable_error = 0.8 * promised_share;
constexpr double tolerable_at_first_look = 0.5 * promised_share;
constexpr double tolerable_at_close_look = 0.95 * promised_share;
/// At a tolerance this near to round-off, no judge is much more exact, and its own error may hide that of the answer:
/// two thirds of it in one chaotic run of ten. So less is tolerated, a far smaller difference already gets a second
/// judge, and a warning dates from there.
constexpr double loosest_near_round_off = 1e-12;
constexpr double tolerable_near_round_off = 0.3 * promised_share;
constexpr double suspect_near_round_off = 0.01 * promised_share;
/// At this error no digit is left.
constexpr double total_error = 0.5;

/// In Track::patience_with: nobody waits minutes for what a fixed step would do at once.
constexpr double longest_reference = 300;
/// The answer's tolerance takes at most so many times the effort of the reference's.
constexpr double tighter_in_effort = 4;
/// Nobody waits weeks for anything.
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
public:
    explicit CheckedRun(const Tasks& tasks) : tasks_(&tasks) {}

    void operator()(run::Executor& executor, std::span<const std::int64_t> indices) {
        executor_ = &executor;
        slots_.resize(executor.width() == 1 ? 1 : groups_at_once * executor.width());
        const auto& fixed = tasks_->fixed;
        const auto& adaptive = tasks_->adaptive;
        for (const std::int64_t index : indices)
            (tasks_->tries_fixed_first ? for_fixed_ : for_adaptive_).push_back({index});
        if (fixed) work_off(for_fixed_, [&](const Group& group) { try_fixed(*fixed, group); });
        if (adaptive) work_off(for_adaptive_, [&](const Group& group) { take_adaptive(*adaptive, group); });
        // Where adaptive steps have fallen short after all.
        if (fixed) work_off(for_fixed_, [&](const Group& group) { try_fixed(*fixed, group); });
    }

private:
    /// What is known of a case between its runs.
    struct Case {
        std::int64_t index = 0;
        std::optional<double> wrong_from{}; ///< Of the fixed step.
        /// Whether the reference got to its end, so that rows can wait to see if a tighter tolerance does too.
        bool may_go_back = false;
        std::vector<double> guide{}; ///< For a closer look, as in Track::Rules.
        std::string obstacle{};      ///< As in Evidence.
    };
    struct Slot {
        Case own;
        Track track;
        Comparison comparison;
        Report report;
    };
    using Group = std::vector<Slot*>;

    /// Also those that join the queue meanwhile.
    template <class Take> void work_off(std::vector<Case>& queue, Take take) {
        for (std::size_t next = 0; next < queue.size();) {
            Group group;
            for (auto slot = slots_.begin(); slot != slots_.end() && next < queue.size(); ++slot, ++next) {
                slot->own = std::move(queue[next]);
                group.push_back(&*slot);
            }
            take(group);
        }
        queue.clear();
    }

    /// `observer_of` gives a slot's observer, or null, and `finish` takes the slot and its run.
    template <class ObserverOf, class Finish>
    void run_each(const run::Task& task, const Group& group, double share_of_rest, ObserverOf observer_of,
                  Finish finish) {
        indices_.clear();
        for (const Slot* slot : group) indices_.push_back(slot->own.index);
        executor_->run(task, {.cases = indices_,
                              .finish = [&](std::size_t i, run::Run& run) { finish(*group[i], run); },
                              .observer = [&](std::size_t i) -> run::Observer* { return observer_of(*group[i]); },
                              .share_of_rest = share_of_rest});
    }

    /// Returns those that have fallen short.
    Group lay_tracks(const run::Task& task, const Group& group, Track::Rules rules) {
        Group short_ones;
        run_each(
            task, group, share_of_reference,
            [&](Slot& slot) {
                rules.guide = slot.own.guide;
                return &slot.track.under(rules);
            },
            [&](Slot& slot, run::Run& run) {
                slot.track.end(run);
                if (slot.track.ending().falls_short()) short_ones.push_back(&slot);
            });
        return short_ones;
    }

    void try_fixed(const Tasks::Fixed& fixed, const Group& group) {
        const run::Plan& plan = fixed.answer.plan;
        const Group unjudged = lay_tracks(
            fixed.reference, group,
            {.grid = &plan, .ends_if_too_fast = may_choose(), .most_steps = affordable_steps(fixed.reference)});
        for (Slot* slot : unjudged) slot->own.obstacle = obstacle_in(slot->track);
        if (fixed.second_reference) lay_tracks(*fixed.second_reference, unjudged, {.grid = &plan});

        const bool is_rehearsal = may_choose() && !can_retract(plan);
        Group confirmed;
        const auto compare = [&](Slot& slot) {
            if (!may_give_way(slot)) return &slot.comparison.with(slot.track, {.tolerable_error = tolerable_error});
            return &slot.comparison.with(
                slot.track, {.tolerable_error = tolerable_at_close_look, .last_error = tolerable_at_close_look});
        };
        const auto finish = [&](Slot& slot, run::Run& run) {
            run.finish(tasks_->are_many);
            conclude(slot, plan, run.report);
        };
        run_each(is_rehearsal ? fixed.trial : fixed.answer, group, is_rehearsal ? share_of_trial : 1, compare,
                 [&](Slot& slot, run::Run& run) {
                     slot.comparison.end(run);
                     if (const auto from = wrong_from(slot))
                         pass_on({slot.own.index, from, slot.track.ending().is_conclusive()}, for_adaptive_);
                     else if (needs_closer_look(slot))
                         pass_on({.index = slot.own.index, .guide = slot.track.times()}, for_fixed_);
                     else if (is_rehearsal) confirmed.push_back(&slot);
                     else finish(slot, run);
                 });
        run_each(fixed.answer, confirmed, 1, [](Slot&) { return nullptr; }, finish);
    }

    void take_adaptive(const Tasks::Adaptive& adaptive, Group group) {
        const run::Plan& plan = adaptive.answer.plan;
        const auto go_back = [&](Slot& slot) {
            pass_on({.index = slot.own.index, .obstacle = obstacle_in(slot.track)}, for_fixed_);
        };
        const Track::Rules with_way_back{.most_steps = tighter_in_effort * affordable_steps(adaptive.answer)};
        const Track::Rules without{.most_steps = may_choose() ? most_default_steps : HUGE_VAL};
        Group stalled;
        if (tasks_->fixed && !tasks_->tries_fixed_first)
            stalled = lay_tracks(adaptive.trial, group, {.ends_if_too_fast = true, .most_steps = most_default_steps});
        else if (!can_retract(plan) && group.front()->own.may_go_back)
            stalled = lay_tracks(adaptive.trial, group, with_way_back);
        for (Slot* slot : stalled) {
            go_back(*slot);
            std::erase(group, slot);
        }

        Group answered;
        const auto lay = [&](Slot& slot) { return &slot.track.under(slot.own.may_go_back ? with_way_back : without); };
        run_each(adaptive.answer, group, share_of_adaptive_answer, lay, [&](Slot& slot, run::Run& run) {
            slot.track.end(run);
            if (slot.own.may_go_back && can_retract(plan) && slot.track.ending().falls_short()) return go_back(slot);
            if (slot.track.ending().kind == Ending::Kind::too_long) {
                run.report.status = Status::step_too_small;
                run.report.hint = hint_for_too_long(slot.track);
            }
            run.finish(tasks_->are_many);
            slot.report = run.report;
            answered.push_back(&slot);
        });
        verify(adaptive, answered);
    }

    void verify(const Tasks::Adaptive& adaptive, const Group& group) {
        const run::Plan& plan = adaptive.answer.plan;
        const bool is_near_round_off = plan.tolerance <= loosest_near_round_off;
        Comparison::Rules rules{.tolerable_error = is_near_round_off ? tolerable_near_round_off : tolerable_error,
                                .last_error = total_error,
                                .first_sign = is_near_round_off ? suspect_near_round_off : tolerable_error};
        const double spare_steps = Track::patience_with(*adaptive.answer.kernel) / 10;
        const auto compare = [&](Slot& slot) {
            const bool is_pointless = slot.track.ending().kind == Ending::Kind::too_long;
            rules.most_steps = is_pointless ? 0 : longest_verification * slot.track.effort() + spare_steps;
            return &slot.comparison.with(slot.track, rules);
        };
        Group suspects;
        run_each(adaptive.verification, group, 1, compare, [&](Slot& slot, run::Run& run) {
            slot.comparison.end(run);
            const Verdict& verdict = slot.comparison.verdict();
            if (verdict.agrees_until || verdict.error <= rules.first_sign) return finish_adaptive(slot, plan);
            slot.report.error_estimate = verdict.error;
            suspects.push_back(&slot);
        });
        ++rules.fewest_steps_between;
        run_each(adaptive.verification, suspects, 1, compare, [&](Slot& slot, run::Run& run) {
            slot.comparison.end(run);
            finish_adaptive(slot, plan);
        });
    }

    void finish_adaptive(Slot& slot, const run::Plan& plan) {
        Report& report = slot.report;
        if (executor_->is_cancelled() && !run::is_failure(report.status)) report.status = Status::cancelled;
        if (may_choose() && tasks_->are_many) report.adapted_cases = 1;
        else if (may_choose()) report.notes.push_back(note_of_adapting(tasks_->asked_plan, plan, slot.own.wrong_from));
        conclude(slot, plan, report);
    }

    [[nodiscard]] bool may_choose() const { return !tasks_->asked_plan.names_method; }
    [[nodiscard]] bool may_give_way(const Slot& slot) const { return may_choose() && slot.own.obstacle.empty(); }
    /// Rows that have gone out cannot be taken back, so where they would, the run is first made without them.
    [[nodiscard]] bool can_retract(const run::Plan& plan) const {
        return executor_->holds_rows() || plan.rows == run::Plan::Rows::last;
    }

    [[nodiscard]] double affordable_steps(const run::Task& task) const {
        return std::max(longest_reference * Track::patience_with(*task.kernel),
                        static_cast<double>(tasks_->asked_plan.whole_steps));
    }

    /// Nothing if the fixed step stands.
    [[nodiscard]] std::optional<double> wrong_from(const Slot& slot) const {
        if (!may_give_way(slot) || executor_->is_cancelled()) return std::nullopt;
        if (const auto t = slot.comparison.verdict().agrees_until) return t;
        const bool is_unresolved =
            slot.track.is_hidden_from_grid() || slot.track.ending().kind == Ending::Kind::too_fast;
        return is_unresolved ? std::optional{tasks_->asked_plan.start} : std::nullopt;
    }

    [[nodiscard]] bool needs_closer_look(const Slot& slot) const {
        return may_give_way(slot) && !executor_->is_cancelled() && slot.own.guide.empty() &&
               slot.comparison.verdict().error > tolerable_at_first_look;
    }

    void pass_on(Case one, std::vector<Case>& queue) {
        executor_->retract_rows(one.index);
        queue.push_back(std::move(one));
    }

    void conclude(const Slot& slot, const run::Plan& plan, Report& report) {
        const Evidence evidence{slot.track, slot.comparison, slot.own.obstacle};
        report.error_estimate = std::max(report.error_estimate, error_estimate_from(evidence));
        report.doubt = doubt_from(evidence, plan, tasks_->names);
        if (report.doubt && tasks_->are_many) {
            report.doubt->in_case = slot.own.index;
            report.doubtful_cases = 1;
        } else if (report.doubt) {
            report.warnings.push_back(report.doubt->cause);
        }
        executor_->accept(slot.own.index, report);
    }

    const Tasks* tasks_;
    run::Executor* executor_ = nullptr;
    std::vector<Slot> slots_;
    std::vector<Case> for_fixed_;
    std::vector<Case> for_adaptive_;
    std::vector<std::int64_t> indices_;
};

} // namespace

run::Procedure checked_run(const Tasks& tasks) {
    return CheckedRun{tasks};
}

} // namespace xddot::trust
