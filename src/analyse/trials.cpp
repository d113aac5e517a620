#include "analyse/trials.hpp"

#include "run/failure.hpp"
#include "trust/tasks.hpp"

#include <fmt/format.h>

namespace xddot::analyse {
namespace {

/// Enough to tell the size of each state. It is odd, so that few of them fall on the nodes of a mode.
constexpr int samples_for_ranges = 13;
/// A trial that takes this much more work than the guess has strayed, and counts as failed.
constexpr double most_growth_of_steps = 300;
constexpr double steps_always_allowed = 1e5;

} // namespace

Trials::Trials(const Inquiry& shared, std::int64_t index, const ProgressCallback& on_progress)
    : inquiry(shared), index_(index), on_progress_(on_progress) {
    inquiry.cases.fill(index, one_);
    guess = one_.unknowns;
}

void Trials::choose(std::span<const double> unknowns, std::size_t first) {
    const std::size_t count = unknowns.size();
    model::Choice choice{{unknowns.begin(), unknowns.end()}, Vector(inquiry.questions.directions * count)};
    for (std::size_t d = 0; d < inquiry.questions.directions && first + d < count; ++d)
        choice.weights[d * count + first + d] = 1;
    inquiry.cases.fill(index_, one_, choice);
}

void Trials::choose_state(std::span<const double> state, std::span<const std::size_t> columns, std::size_t first,
                          std::size_t skipped) {
    const std::span own = inquiry.cases.state_of(one_);
    std::ranges::copy(state, own.begin());
    for (std::size_t d = 0; d < inquiry.questions.directions; ++d) {
        const auto displaced = inquiry.extension.displacements(d);
        // A variable that is not searched for may follow the unknowns.
        std::ranges::fill(displaced.of(own).first(inquiry.model().initial.size()), 0);
        for (std::size_t i = 0; i < columns.size(); ++i) own[displaced[columns[i]]] = skipped + i == first + d ? 1 : 0;
    }
    one_.fault.clear();
    one_.remarks = {};
    one_.start = {.parameters = one_.start.parameters,
                  .state = one_.start.state,
                  .needs_projection = !inquiry.model().constraints().empty()};
}

Options Trials::options_for(std::span<const double> times, double start) const {
    Options options = inquiry.method;
    options.t0 = start;
    options.until = std::ranges::max(times, {}, [&](double t) { return std::abs(t - start); });
    options.at.assign(times.begin(), times.end());
    for (int i = 0; i < samples_for_ranges; ++i)
        options.at.push_back(start + (*options.until - start) * i / samples_for_ranges);
    if (inquiry.questions.dt) options.dt = answers()[*inquiry.questions.dt];
    if (options.dt) options.steps.reset();
    if (run::names_method(options)) return options;
    options.tol = trust::answer_tolerance;
    options.scale_free = true;
    return options;
}

bool Trials::run(std::span<const double> times, std::optional<double> start) {
    failure = one_.fault;
    if (!failure.empty()) return false;
    Options options = options_for(times, start.value_or(inquiry.t0()));
    try {
        if (!run::is_finite(times) || !(options.dt.value_or(1) > 0))
            throw InputError("a time or the step is not usable");
        plan_ = run::make_plan(options);
    } catch (const InputError& error) {
        failure = error.what();
        return false;
    }
    times_ = options.at;
    take_run();
    plan_.times = {};
    return failure.empty();
}

void Trials::take_run() {
    const run::Task task{.plan = plan_, .cases = &inquiry.cases, .kernel = &inquiry.kernel, .width = width()};
    const double span = std::abs(plan_.end - plan_.start);
    const double most_steps = std::fmax(most_steps_per_time_ * span, steps_always_allowed);
    const Report* report = nullptr;
    const ProgressCallback watch = [&](const Progress&) {
        if (on_progress_ && !on_progress_({inquiry.t0(), 0})) throw Cancellation{};
        return static_cast<double>(report->steps) <= most_steps;
    };
    rows_.clear();
    run::Runner runner{
        task, [&](const Rows& rows) { rows_.insert(rows_.end(), rows.values.begin(), rows.values.end()); }, watch};
    report = &runner.run.report;
    runner.one.start = one_.start;
    runner.run_alone();
    runner.run.finish(false);
    const std::int64_t earlier_steps = last.steps;
    last = *report;
    last.steps += earlier_steps;
    modes_ = runner.run.modes;
    if (run::is_failure(report->status))
        failure = fmt::format("the run failed at t = {:.9g}: {}", report->t, run::cause_of(*report, plan_));
    else if (static_cast<double>(report->steps) > most_steps)
        failure = "the run takes far more steps than from the guess";
    else if (std::isinf(most_steps_per_time_) && span > 0)
        most_steps_per_time_ = most_growth_of_steps * static_cast<double>(report->steps + 1) / span;
    while (rows_.size() < times_.size() * width()) {
        rows_.push_back(report->t);
        for (const std::size_t place : inquiry.kernel.reported) rows_.push_back(runner.run.point[place]);
        rows_.resize(rows_.size() + inquiry.extension.row_size() - inquiry.kernel.reported.size());
    }
}

std::span<const double> Trials::row_at(double t) const {
    const auto found = std::ranges::lower_bound(times_, t, [&](double a, double b) { return plan_.is_before(a, b); });
    return Rows{rows_, width()}[static_cast<std::size_t>(found - times_.begin())];
}

Vector Trials::answers(std::span<const double> row) const {
    Vector start;
    if (row.empty()) {
        start.resize(width(), inquiry.t0());
        std::ranges::copy(one_.start.state, start.begin() + 1);
    }
    return inquiry.questions.answers(row.empty() ? start : row,
                                     one_.column_parameters.last(inquiry.questions.columns().parameters.size()), plan_);
}

std::pair<double, double> Trials::extent_of(std::size_t column) const {
    std::pair extent{HUGE_VAL, -HUGE_VAL};
    for (std::size_t at = 1 + column; at < rows_.size(); at += width())
        extent = {std::min(extent.first, rows_[at]), std::max(extent.second, rows_[at])};
    return extent;
}

double Trials::range_of(std::size_t column) const {
    const auto [low, high] = extent_of(column);
    return std::max(-low, high);
}

Vector Trials::scales_at(const Linearisation& at) const {
    Vector scales;
    for (std::size_t j = 0; j < guess.size(); ++j) {
        double scale = std::abs(at.point[j]) + std::abs(guess[j]);
        if (const auto column = inquiry.extension.unknowns[j].state_index) scale += range_of(*column);
        // With no guess to go by, it is the change that would matter.
        if (const double effect = largest(at.jacobian.column(j));
            guess[j] == 0 && effect > 0 && scale * effect < accuracy() * 1e6 * largest(at.ranges) && scale < 1)
            scale = std::min(largest(at.ranges) / effect, 1.0);
        scales.push_back(scale > 0 ? scale : 1);
    }
    return scales;
}

double Trials::accuracy() const {
    return std::max(plan_.tolerance, trust::answer_tolerance);
}

Vector Trials::rates_at(std::span<const double> row) const {
    const run::Kernel& kernel = inquiry.kernel;
    run::Point point(kernel.layout.size());
    point[0] = row[0] - plan_.origin;
    for (std::size_t i = 0; i < kernel.reported.size(); ++i) point[kernel.reported[i]] = row[1 + i];
    if (modes_) modes_->accelerate(point);
    Vector rates;
    for (std::size_t column = 0; column < inquiry.model().initial.size(); ++column)
        rates.push_back(point[kernel.layout.rate_of(kernel.reported[column])]);
    rates.resize(inquiry.model().columns.size()); // Variables stand still.
    return rates;
}

} // namespace xddot::analyse
