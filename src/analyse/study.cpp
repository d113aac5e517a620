#include "analyse/study.hpp"

#include "analyse/searches.hpp"
#include "run/failure.hpp"
#include "settings/settings.hpp"
#include "trust/checked_run.hpp"

#include <fmt/format.h>

namespace xddot::analyse {
namespace {

std::string found_text(std::span<const Found> found) {
    std::vector<std::string> texts;
    for (const auto& [name, value, error] : found)
        texts.push_back(fmt::format("{} = {:.12g}{}", name, value, error ? fmt::format(" +- {:.2g}", *error) : ""));
    return fmt::format("{}", fmt::join(texts, ", "));
}

/// As columns_of_search names them.
Vector values_of_search(const Report& report, const Options& options) {
    Vector values;
    for (const Found& one : report.found) values.push_back(one.value);
    if (!options.has_many_runs()) return values;
    for (const Found& one : report.found)
        if (one.error) values.push_back(*one.error);
    if (report.residual) values.push_back(*report.residual);
    if (options.periodic) values.push_back(report.multipliers.empty() ? 0 : std::abs(report.multipliers.front()));
    return values;
}

class SearchAndRun {
public:
    SearchAndRun(const Inquiry& inquiry, const run::Task& asked, const run::Kernel* adaptive, bool has_own_end)
        : inquiry_(&inquiry), asked_(&asked), adaptive_(adaptive), has_own_end_(has_own_end) {
        const Options& options = inquiry.options;
        plain_ = inquiry.method;
        std::tie(plain_.t0, plain_.until, plain_.every, plain_.refine, plain_.at, plain_.events, plain_.check) =
            std::tie(options.t0, options.until, options.every, options.refine, options.at, options.events,
                     options.check);
        plain_.last = asked.plan.rows == run::Plan::Rows::last;
    }

    Report operator()(std::int64_t index, const RowCallback& on_rows, const ProgressCallback& on_progress) const {
        Trials trials{*inquiry_, index, on_progress};
        Report searched;
        try {
            if (inquiry_->options.has_search()) searched = search(trials);
        } catch (const Cancellation&) {
            searched.status = Status::cancelled;
        }
        searched.t = inquiry_->t0();
        searched.state = run::to_point(trials.chosen().start.state.first(inquiry_->model().columns.size()));
        if (searched.status != Status::ok) return searched;

        const Vector added = values_of_search(searched, inquiry_->options);
        Vector widened;
        const RowCallback widen = [&](const Rows& rows) {
            widened.clear();
            for (std::size_t row = 0; row < rows.size(); ++row)
                for (const std::span<const double> part : {rows[row], std::span{added}})
                    widened.insert(widened.end(), part.begin(), part.end());
            on_rows({widened, rows.width + added.size()});
        };
        Report report = run_chosen(trials, on_rows && !added.empty() ? widen : on_rows, on_progress);
        if (inquiry_->options.has_search() && !asked_->plan.names_method) report.notes.clear();
        report.notes.insert(report.notes.begin(), searched.notes.begin(), searched.notes.end());
        report.warnings.insert(report.warnings.begin(), searched.warnings.begin(), searched.warnings.end());
        std::tie(report.found, report.residual, report.stability, report.multipliers) =
            std::tie(searched.found, searched.residual, searched.stability, searched.multipliers);
        return report;
    }

private:
    /// Leaves the answer chosen.
    Report search(Trials& trials) const {
        const Options& options = inquiry_->options;
        Finding finding = (options.periodic      ? find_periodic_motion
                           : options.fit.empty() ? meet_conditions
                                                 : fit_measurements)(trials);
        Report& report = finding.report;
        for (std::size_t j = 0; j < options.find.size(); ++j)
            report.found.push_back({options.find[j], finding.unknowns[j],
                                    finding.errors.empty() ? std::nullopt : std::optional{finding.errors[j]}});
        if (!finding.obstacle.empty()) {
            report.status = Status::not_converged;
            report.steps = trials.last.steps;
            report.hint = fmt::format("the search did not converge: {}.{}", finding.obstacle,
                                      report.found.empty() ? ""
                                                           : "\n  Best values reached, which are no answer: " +
                                                                 found_text(report.found));
            return report;
        }
        if (!report.found.empty())
            report.notes.insert(
                report.notes.begin(),
                "found " + found_text(report.found) +
                    (report.residual ? fmt::format(" (standard errors); the residual is {:.3g} (rms)", *report.residual)
                                     : ""));
        trials.choose(finding.unknowns, Trials::no_tangents);
        if (!finding.state.empty()) trials.choose_state(finding.state);
        std::ranges::copy(trials.chosen().remarks.notes, std::back_inserter(report.notes));
        return report;
    }

    [[nodiscard]] Options options_of_case(const Trials& trials) const {
        const Questions& questions = inquiry_->questions;
        const Vector constants = trials.answers();
        const double t0 = inquiry_->t0();
        Options options = plain_;
        if (questions.dt) options.dt = constants[*questions.dt];
        if (questions.until) options.until = constants[*questions.until];
        if (has_own_end_) return options;
        if (questions.period) options.until = t0 + constants[*questions.period];
        if (!questions.conditions.empty()) options.until = t0;
        for (const Questions::Condition& condition : questions.conditions)
            if (std::abs(constants[condition.time] - t0) > std::abs(options.until.value_or(t0) - t0))
                options.until = constants[condition.time];
        return options;
    }

    Report run_chosen(Trials& trials, const RowCallback& on_rows, const ProgressCallback& on_progress) const {
        Options options = options_of_case(trials);
        const run::Cases one = inquiry_->cases.only(trials.chosen());
        run::Task task = *asked_;
        task.cases = &one;
        try {
            parsing::check_options(options);
            task.plan = run::make_plan(options);
            if (task.plan.direction != asked_->plan.direction &&
                (inquiry_->extension.has_gates() || inquiry_->model().has_contacts()))
                throw InputError("this case runs the other way in time, which a contact, or a measure from a given "
                                 "time, does not allow");
        } catch (const InputError& error) {
            return {
                .status = Status::no_solution, .t = inquiry_->t0(), .state = {}, .warnings = {}, .hint = error.what()};
        }
        task.plan.threads = asked_->plan.threads;
        task.plan.against_fixed_step = asked_->plan.against_fixed_step;
        task.plan.has_steps = task.plan.has_steps && (asked_->plan.has_steps || task.plan.names_method);
        if (!task.plan.is_checked) return run::run_single(run::run_once(task), on_rows, on_progress);
        const trust::Tasks tasks{task, *adaptive_, inquiry_->model().columns};
        Report report = run::run_single(trust::checked_run(tasks), on_rows, on_progress);
        const bool has_adapted =
            !task.plan.names_method && report.method == Method::adaptive && !inquiry_->options.has_search();
        report.adapted_cases = has_adapted && inquiry_->options.has_many_runs() ? 1 : 0;
        return report;
    }

    const Inquiry* inquiry_;
    const run::Task* asked_;
    const run::Kernel* adaptive_;
    bool has_own_end_;
    Options plain_; ///< Those of a single run.
};

} // namespace

std::vector<std::string> columns_of_search(const model::Model& model, const Options& options) {
    std::vector<std::string> names = options.find;
    if (!options.has_many_runs()) return names;
    const auto add = [&](const std::string& name) {
        const bool clashes = model.scope.find(name.substr(0, name.find('('))) != nullptr ||
                             std::ranges::count(options.cases, name, &Sweep::name) > 0;
        names.push_back(clashes ? name + " (search)" : name);
    };
    for (const std::string& name : options.fit.empty() ? std::vector<std::string>{} : options.find)
        add(fmt::format("error({})", name));
    if (!options.fit.empty()) add("residual");
    if (options.periodic) add("multiplier");
    return names;
}

CaseStudy search_and_run(const Inquiry& inquiry, const run::Task& asked, const run::Kernel* adaptive,
                         bool has_own_end) {
    return SearchAndRun{inquiry, asked, adaptive, has_own_end};
}

run::Procedure case_by_case(CaseStudy study, const run::Cases& cases, std::size_t width) {
    return [study = std::move(study), &cases, width](run::Executor& executor, std::span<const std::int64_t> indices) {
        run::Cases::Case one;
        for (const std::int64_t index : indices) {
            cases.fill(index, one);
            bool has_rows = false;
            const auto take = [&](const Rows& rows) {
                executor.add_rows(index, one.varied, rows);
                has_rows = true;
            };
            Report report = study(index, take, [&](const Progress&) { return !executor.is_cancelled(); });
            if (executor.is_cancelled()) return;
            if (!has_rows && run::is_failure(report.status)) take({Vector(width, NAN), width});
            if (report.doubt) {
                std::erase(report.warnings, report.doubt->cause);
                report.doubt->in_case = index;
                report.doubtful_cases = 1;
            }
            for (std::string& warning : report.warnings) warning = fmt::format("in case {}, {}", index, warning);
            executor.accept(index, report);
        }
    };
}

} // namespace xddot::analyse
