#include "cli/survey.hpp"

#include "cli/progress.hpp"
#include "io/terminal.hpp"

#include <fmt/format.h>

namespace xddot::cli {
namespace {

constexpr std::size_t most_default_traces = 8;
constexpr std::size_t most_listed_rows = 12;
constexpr std::size_t most_title_lines = 3;
constexpr std::size_t widest_title = 80;

std::vector<std::string> axes_for(const Problem& problem, const Options& options) {
    if (!options.axes.empty()) return options.axes;
    std::vector<std::string> axes = problem.coordinates();
    axes.resize(std::min(axes.size(), most_default_traces));
    axes.insert(axes.begin(), "t");
    return axes;
}

Options with_columns(Options options, const std::vector<std::string>& axes) {
    for (const std::string& axis : axes)
        if (std::ranges::count(options.show, axis) == 0 && !(options.events && axis == "event")) options.show.push_back(axis);
    return options;
}

/// High orders take steps too long to be joined by straight lines.
int rows_per_step(const Options& options, const Report& report) {
    const std::int64_t steps = std::max<std::int64_t>(report.steps, 1);
    if (options.tol) return static_cast<int>(std::clamp<std::int64_t>(200'000 / steps, 6, std::max<std::int64_t>(2000 / steps, 32)));
    return options.order.value_or(2) > 2 ? static_cast<int>(std::clamp<std::int64_t>(10'000 / steps, 1, 32)) : 1;
}

std::vector<std::string> title_for(const Problem& problem) {
    std::vector<std::string> lines;
    for (std::string equation : problem.equations()) {
        if (io::display_width(equation) > static_cast<int>(widest_title)) {
            while (io::display_width(equation) >= static_cast<int>(widest_title) - 2) equation.pop_back();
            equation.replace(equation.find_last_of(" (*+-/^") + 1, std::string::npos, "...");
        }
        if (!lines.empty() && lines.back().size() + equation.size() + 4 <= widest_title) lines.back() += ",   " + equation;
        else if (lines.size() < most_title_lines) lines.push_back(std::move(equation));
        else if (!lines.back().ends_with(", ...")) lines.back() += ", ...";
    }
    std::vector<std::string> values;
    for (const auto& [name, value] : problem.parameters()) values.push_back(fmt::format("{} = {:.6g}", name, value));
    if (const std::string line = fmt::format("{}", fmt::join(values, ",  ")); !line.empty() && line.size() <= widest_title) lines.push_back(line);
    return lines;
}

io::Figure empty_figure(const Problem& problem, const Options& options, const std::vector<std::string>& axes) {
    using Shape = io::Trace::Shape;
    const bool against_time = axes[0] == "t";
    const bool sampled = options.events || (!options.at.empty() && (!against_time || options.at.size() < 20));
    io::Figure figure{.title = title_for(problem), .x_label = axes[0], .traces = {}};
    for (const std::string& axis : std::span{axes}.subspan(1)) figure.traces.emplace_back(axis, sampled ? Shape::dots : against_time ? Shape::signal : Shape::path);
    figure.same_scale = std::ranges::all_of(axes, [&](const std::string& axis) { return std::ranges::count(problem.coordinates(), axis) > 0; });
    return figure;
}

} // namespace

void check_columns(const Solver& solver, const Options& options) {
    std::ignore = solver.columns(with_columns(options, options.axes));
}

Survey survey(const Solver& solver, const Options& options, const Report& report) {
    const std::vector<std::string> axes = axes_for(solver.problem(), options);
    Options dense = with_columns(options, axes);
    const bool chosen_rows = options.events || !options.at.empty();
    if (!chosen_rows) {
        dense.last = false;
        dense.every.reset();
        dense.refine = options.refine.value_or(rows_per_step(options, report));
    }
    Survey result;
    result.figure = empty_figure(solver.problem(), options, axes);
    result.columns = solver.columns(dense);
    std::vector<std::size_t> places;
    places.reserve(axes.size());
    for (const std::string& axis : axes) places.push_back(static_cast<std::size_t>(std::ranges::find(result.columns, axis) - result.columns.begin()));

    const std::size_t coordinates = solver.problem().coordinates().size();
    const auto take = [&](const Rows& rows) {
        const std::size_t count = rows.size();
        for (std::size_t i = 1; i < places.size(); ++i)
            for (std::size_t r = 0; r < count; ++r) result.figure.traces[i - 1].add(rows[r][places[0]], rows[r][places[i]]);
        double largest = result.largest_position;
        for (std::size_t r = 0; r < count; ++r)
            for (const double position : rows[r].subspan(1, coordinates)) largest = std::max(largest, std::abs(position));
        result.largest_position = largest;
        for (std::size_t r = 0; chosen_rows && r < count && result.first_rows.size() < most_listed_rows; ++r)
            result.first_rows.emplace_back(rows[r].begin(), rows[r].end());
        result.row_count += count;
        result.last_row.assign(rows[count - 1].begin(), rows[count - 1].end());
    };
    try {
        solver.stream(dense, take, ProgressBar{"drawing"}.callback());
    } catch (const RunError&) { // NOLINT(bugprone-empty-catch): the first run has reported it, and the good rows still show.
    }
    for (io::Trace& trace : result.figure.traces) trace.compact();
    return result;
}

} // namespace xddot::cli
