#include "cli/error_estimate.hpp"

#include "cli/progress.hpp"
#include "cli/survey.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace xddot::cli {
namespace {

/// An error of this share of the motion's size shows in a picture.
constexpr double untrustworthy = 0.01;

/// Another run to the same end, and what share of the difference is the first run's own error.
struct Comparison {
    Options options;
    double share = 1;
    std::string how;
};

Comparison comparison_for(const Options& options, const Report& report) {
    Comparison other;
    other.options.x0 = options.x0;
    other.options.v0 = options.v0;
    other.options.t0 = options.t0;
    other.options.cpu = options.cpu;
    other.options.last = true;
    // An event stops the other run at a slightly different time.
    other.options.until =
        report.status == Status::stopped ? report.t + (report.t - options.t0.value_or(0)) / 8 : report.t;
    if (options.tol) {
        other.options.tol = *options.tol > 1e-14 ? *options.tol / 100 : *options.tol * 10;
        other.how = fmt::format("tol {:.3g}", *other.options.tol);
        return other;
    }
    // A finer run is the safer judge, but nobody should wait three times as long for it.
    const bool finer = report.run_seconds < 0.1;
    const double gain = std::ldexp(1, options.order.value_or(2));
    other.options.order = options.order;
    const double step = std::min(report.dt, std::abs(report.t - options.t0.value_or(0)));
    other.options.dt = finer ? step / 2 : step * 2;
    other.share = (finer ? gain : 1) / (gain - 1);
    other.how = finer ? "half the step" : "twice the step";
    return other;
}

} // namespace

std::string describe_error(const Solver& solver, const Options& options, const Report& report, double largest_position,
                           const io::Terminal& terminal) {
    if (report.steps == 0) return {};
    const Comparison comparison = comparison_for(options, report);
    const auto warning = [&](std::string_view evidence) {
        return wrapped(fmt::format("warning: the {} is too large to trust: {}. Try {}. If that does not help, the "
                                   "motion is chaotic, and only its general shape can be known.",
                                   options.tol ? "tolerance" : "step", evidence,
                                   options.tol ? "a smaller tol" : "a smaller dt, or tol 1e-10"),
                       terminal);
    };
    Report other;
    try {
        other = solver.stream(comparison.options, {}, ProgressBar{"checking"}.callback());
    } catch (const RunError& error) {
        return warning(fmt::format("a run at {} fails at t = {:.6g}", comparison.how, error.report().t));
    } catch (const InputError&) {
        return {}; // The other step is beyond a limit.
    }
    if (other.status == Status::cancelled) return {};

    const auto& coordinates = leading_states(solver.problem());
    std::size_t worst = 0;
    const auto error_in = [&](std::size_t i) { return comparison.share * std::abs(report.state[i] - other.state[i]); };
    for (std::size_t i = 0; i < coordinates.size(); ++i) {
        if (error_in(i) > error_in(worst)) worst = i;
        largest_position = std::max(largest_position, std::abs(report.state[i]));
    }
    const double time_error = comparison.share * std::abs(report.t - other.t);
    std::string text =
        wrapped(fmt::format("error estimate: {:.1e} in {}{}, from a run at {}", error_in(worst), coordinates[worst],
                            time_error > 0 ? fmt::format(" and {:.1e} in t", time_error) : "", comparison.how),
                terminal);
    if (error_in(worst) > untrustworthy * largest_position ||
        time_error > untrustworthy * std::abs(report.t - options.t0.value_or(0)))
        text += warning(fmt::format("a run at {} ends somewhere else", comparison.how));
    return text;
}

} // namespace xddot::cli
