#include "cli/summary.hpp"

#include "cli/messages.hpp"

#include <fmt/format.h>

namespace xddot::cli {
namespace {

constexpr std::size_t most_values = 25;

/// A person reads ten digits; a script may want them all.
std::string number_text(double value, const io::Terminal& terminal) {
    return terminal.interactive ? fmt::format("{:.10g}", value) : fmt::format("{}", value);
}

std::string method_line(const Options& options, const Report& report) {
    if (options.modes)
        return fmt::format("modes{} in {}", options.has_many_runs() ? fmt::format(" of {} cases", report.cases) : "",
                           duration_text(report.run_seconds));
    const std::string steps =
        report.method == Method::adaptive
            ? fmt::format("{} adaptive steps at tol {:g}", report.steps, options.tol.value_or(report.tol))
            : fmt::format("{} steps of {:.6g}{}", report.steps, report.dt,
                          report.method == Method::mixed ? " or adaptive" : "");
    const int order = options.order.value_or(2);
    return fmt::format(
        "{} update, {}{}{} in {}{}", to_string(report.update),
        options.has_many_runs() ? fmt::format("{} cases, ", report.cases) : "", steps,
        order > 2 ? fmt::format(" at order {}", order) : "", duration_text(report.run_seconds),
        report.compile_seconds > 0 ? fmt::format(" (compiled in {})", duration_text(report.compile_seconds)) : "");
}

std::string state_line(const Report& report, const Survey& survey, const io::Terminal& terminal) {
    std::vector<double> values{report.t};
    if (survey.has_whole_state) values.insert(values.end(), report.state.begin(), report.state.end());
    if (!survey.last_row.empty() && survey.last_row[0] == report.t) values = survey.last_row;
    values.resize(std::min(values.size(), survey.columns_to_list));
    std::vector<std::string> entries;
    for (std::size_t i = 0; i < std::min(values.size(), most_values); ++i)
        entries.push_back(fmt::format("{} = {}", survey.columns[i], number_text(values[i], terminal)));
    if (!survey.has_whole_state) entries.push_back(fmt::format("(of {} states)", report.state.size()));
    else if (values.size() > most_values) entries.emplace_back("...");
    return fmt::format("{}", fmt::join(entries, "  "));
}

std::string cell_text(std::span<const double> row, std::size_t column, const Options& options,
                      const io::Terminal& terminal) {
    if (options.has_many_runs() && column + 1 == row.size())
        return std::string{to_string(static_cast<Status>(row[column]))};
    if (column == 0 || column > options.cases.size() || options.cases[column - 1].labels.empty())
        return number_text(row[column], terminal);
    return io::without_controls(options.cases[column - 1].labels.at(static_cast<std::size_t>(row[column])));
}

/// Where those of modes do not all fit, the shapes come before what follows from omega and the damping.
std::vector<std::size_t> columns_to_show(const Survey& survey, const Options& options, std::size_t room) {
    const bool is_tight = options.modes && survey.columns.size() > room;
    std::vector<std::size_t> shown;
    for (std::size_t c = 0; c < survey.columns.size() && shown.size() < room; ++c)
        if (!is_tight || std::ranges::count(std::array{"frequency", "real", "imag"}, survey.columns[c]) == 0)
            shown.push_back(c);
    return shown;
}

std::string chosen_rows(const Survey& survey, const Options& options, const io::Terminal& terminal) {
    if (survey.first_rows.empty()) return {};
    const int width = terminal.interactive ? 17 : 25;
    const std::vector<std::size_t> shown = columns_to_show(
        survey, options, terminal.interactive ? static_cast<std::size_t>(terminal.columns / width) : most_values);
    std::string text;
    for (const std::size_t c : shown)
        text += fmt::format("{:>{}.{}}", io::without_controls(survey.columns[c]), width, width - 1);
    for (const auto& row : survey.first_rows) {
        text += '\n';
        for (const std::size_t c : shown)
            text += fmt::format("{:>{}.{}}", cell_text(row, c, options, terminal), width,
                                c > 0 && c <= options.cases.size() && !options.cases[c - 1].labels.empty() ? width - 1
                                                                                                           : width);
    }
    text += '\n';
    if (survey.row_count > survey.first_rows.size() || shown.size() < survey.columns.size())
        text += wrapped(fmt::format("({} row{} of {} columns in all; out writes them to a file)", survey.row_count,
                                    survey.row_count == 1 ? "" : "s", survey.columns.size()),
                        terminal);
    return text;
}

} // namespace

std::string describe_run(const Options& options, const Report& report, const Survey& survey,
                         const io::Terminal& terminal) {
    std::string text = chosen_rows(survey, options, terminal) + wrapped(method_line(options, report), terminal);
    if (options.has_many_runs() || options.modes) return text;
    if (report.events > 0 || options.events)
        text += wrapped(fmt::format("{} event{}{}", report.events, report.events == 1 ? "" : "s",
                                    report.status == Status::stopped ? "; stopped at" : ""),
                        terminal);
    std::string state = wrapped(state_line(report, survey, terminal), terminal);
    state.pop_back();
    return text + terminal.paint(io::Style::bold, state) + '\n';
}

std::string describe_drift(const Survey& survey, const io::Terminal& terminal) {
    if (!survey.energy) return {};
    return wrapped(fmt::format("energy drift: at most {:.1e} from its start at {:.10g}", survey.energy->drift,
                               survey.energy->first),
                   terminal);
}

std::string describe_error(const Report& report, const io::Terminal& terminal) {
    if (!report.error_estimate || report.steps == 0) return {};
    return wrapped(
        fmt::format("error estimate: {:.1e} of each state's range, from an independent run", *report.error_estimate),
        terminal);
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

} // namespace xddot::cli
