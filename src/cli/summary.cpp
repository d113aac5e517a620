#include "cli/summary.hpp"

#include "cli/messages.hpp"
#include "cli/progress.hpp"

#include <fmt/format.h>

namespace xddot::cli {
namespace {

constexpr std::size_t most_values = 25;
/// An error of this share of the motion's size shows in a picture.
constexpr double untrustworthy = 0.01;

/// A person reads ten digits; a script may want them all.
std::string number_text(double value, const io::Terminal& terminal) {
    return terminal.interactive ? fmt::format("{:.10g}", value) : fmt::format("{}", value);
}

std::string method_line(const Options& options, const Report& report) {
    const std::string steps = options.tol ? fmt::format("{} adaptive steps at tol {:g}", report.steps, *options.tol)
                                          : fmt::format("{} steps of {:.6g}", report.steps, report.dt);
    const int order = options.order.value_or(2);
    return fmt::format(
        "{} update, {}{}{} in {}{}", to_string(report.update),
        options.has_many_runs() ? fmt::format("{} cases, ", report.cases) : "", steps,
        order > 2 ? fmt::format(" at order {}", order) : "", duration_text(report.run_seconds),
        report.compile_seconds > 0 ? fmt::format(" (compiled in {})", duration_text(report.compile_seconds)) : "");
}

std::string state_line(const Report& report, const Survey& survey, const io::Terminal& terminal) {
    std::vector<double> values{report.t};
    values.insert(values.end(), report.state.begin(), report.state.end());
    if (!survey.last_row.empty() && survey.last_row[0] == report.t) values = survey.last_row;
    std::vector<std::string> entries;
    for (std::size_t i = 0; i < std::min(values.size(), most_values); ++i)
        entries.push_back(fmt::format("{} = {}", survey.columns[i], number_text(values[i], terminal)));
    if (values.size() > most_values) entries.emplace_back("...");
    return fmt::format("{}", fmt::join(entries, "  "));
}

std::string chosen_rows(const Survey& survey, bool ends_with_status, const io::Terminal& terminal) {
    if (survey.first_rows.empty()) return {};
    const int width = terminal.interactive ? 17 : 25;
    const std::size_t shown = std::min(
        survey.columns.size(), terminal.interactive ? static_cast<std::size_t>(terminal.columns / width) : most_values);
    std::string text;
    for (std::size_t c = 0; c < shown; ++c) text += fmt::format("{:>{}.{}}", survey.columns[c], width, width - 1);
    for (const auto& row : survey.first_rows) {
        text += '\n';
        for (std::size_t c = 0; c < shown; ++c)
            text += fmt::format("{:>{}}",
                                ends_with_status && c + 1 == row.size()
                                    ? std::string{to_string(static_cast<Status>(row[c]))}
                                    : number_text(row[c], terminal),
                                width);
    }
    text += '\n';
    if (survey.row_count > survey.first_rows.size() || shown < survey.columns.size())
        text += wrapped(fmt::format("({} rows of {} columns in all; out writes them to a file)", survey.row_count,
                                    survey.columns.size()),
                        terminal);
    return text;
}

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
    other.options.dt = finer ? report.dt / 2 : report.dt * 2;
    other.share = (finer ? gain : 1) / (gain - 1);
    other.how = finer ? "half the step" : "twice the step";
    return other;
}

} // namespace

std::string wrapped(std::string_view text, const io::Terminal& terminal) {
    const std::string_view gap = text.find("  ") == std::string_view::npos ? " " : "  ";
    std::string lines;
    for (int used = 0; !text.empty();) {
        const std::string_view word = text.substr(0, text.find(gap));
        text.remove_prefix(std::min(text.size(), word.size() + gap.size()));
        const int needed = io::display_width(word) + io::display_width(gap);
        const bool breaks = terminal.interactive && used > 0 && used + needed > terminal.columns;
        if (used > 0) lines += breaks ? "\n" : gap;
        used = breaks || used == 0 ? io::display_width(word) : used + needed;
        lines += word;
    }
    return lines + '\n';
}

std::string describe_run(const Options& options, const Report& report, const Survey& survey,
                         const io::Terminal& terminal) {
    std::string text =
        chosen_rows(survey, options.has_many_runs(), terminal) + wrapped(method_line(options, report), terminal);
    if (options.has_many_runs()) return text;
    if (report.events > 0 || options.events)
        text += wrapped(fmt::format("{} event{}{}", report.events, report.events == 1 ? "" : "s",
                                    report.status == Status::stopped ? "; stopped at" : ""),
                        terminal);
    std::string state = wrapped(state_line(report, survey, terminal), terminal);
    state.pop_back();
    return text + terminal.paint(io::Style::bold, state) + '\n';
}

std::string describe_assumptions(const Problem& problem, const Options& options, const io::Terminal& terminal) {
    constexpr std::size_t most_listed = 6;
    std::vector<std::string> missing = problem.assumed_zero(options);
    if (missing.empty()) return {};
    const std::string more =
        missing.size() > most_listed ? fmt::format(" and {} more", missing.size() - most_listed) : "";
    missing.resize(std::min(missing.size(), most_listed));
    return wrapped(fmt::format("not given, so taken as 0: {}{}", fmt::join(missing, ", "), more), terminal);
}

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

    const auto& coordinates = solver.problem().coordinates();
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
