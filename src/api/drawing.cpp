#include "api/access.hpp"
#include "model/formula.hpp"
#include "model/vectors.hpp"
#include "run/plan.hpp"

#include <xddot/solver.hpp>

#include <fmt/format.h>

#include <cmath>
#include <numbers>

namespace xddot {
namespace {

/// Each is a column of every row.
constexpr std::size_t most_drawn_points = 500;

struct PlannedPoint {
    Drawing::Point point;
    std::vector<std::string> columns;
};
using PlannedLine = std::vector<PlannedPoint>;

std::vector<std::string> default_lines(const model::Model& model) {
    std::vector<std::string> lines;
    for (const std::string& name : model.coordinates) {
        if (!name.ends_with("[1]")) continue;
        const std::string stem = name.substr(0, name.find('['));
        const expr::Shape shape = shape_of(model.graph, model.scope.find(stem)->node);
        if (shape.size() == 1 && shape[0] <= 3) lines.push_back(stem);
    }
    const auto has = [&](const char* name) { return std::ranges::count(model.state_names(), name) > 0; };
    if (lines.empty() && has("x") && has("y")) lines.emplace_back(has("z") ? "[x, y, z]" : "[x, y]");
    if (lines.empty())
        throw InputError("there is nothing to animate; say what to draw, as in --draw \"[0, 0], [sin(x), -cos(x)]\"");
    return lines;
}

std::vector<PlannedLine> planned_lines(const model::Model& model, const Options& options) {
    if (options.has_many_runs()) throw InputError("a drawing shows one run, so it cannot be used with sweep or cases");
    model::Scope scope = model.scope;
    expr::Graph graph = model.graph;
    std::vector<PlannedLine> lines;
    std::size_t count = 0;
    for (const std::string& text : options.draw.empty() ? default_lines(model) : options.draw) {
        const parsing::Phrase phrase{text};
        lines.emplace_back();
        for (const parsing::Tokens tokens : parsing::split(phrase.tokens, ",")) {
            if (tokens.empty()) fail(whole(phrase.source), "a point is missing here; a line is such as [0, 0], r1, r2");
            if (++count > most_drawn_points) fail(place_of(tokens), "this passes the limit of 500 points in a drawing");
            const expr::NodeId value = model::read_value(tokens, scope, graph);
            scope.require_all_known();
            const std::string label{place_of(tokens).text()};
            if (label == "0") {
                lines.back().push_back({{label, false}, {"0", "0"}});
                continue;
            }
            const expr::Shape shape = shape_of(graph, value);
            if (shape.size() != 1 || shape[0] > 3)
                fail(place_of(tokens), fmt::format("a point is a vector of length 2 or 3, such as [x, 0], not {}",
                                                   model::shape_text(shape)));
            lines.back().push_back(
                {{label, !graph[value].only(expr::role::parameter)}, expr::entry_names("(" + label + ")", shape)});
        }
    }
    return lines;
}

/// The same run, with the rows and the columns of the drawing.
Options sampling(Options options, const Options& resolved, std::span<const PlannedLine> lines, double until) {
    constexpr double fewest_seconds = 4;
    constexpr double most_seconds = 12;
    const double start = resolved.t0.value_or(0);
    const double seconds = std::clamp(std::abs(until - start), fewest_seconds, most_seconds);
    const auto intervals = std::llround(seconds * Drawing::frames_per_second) * std::int64_t{Drawing::times_per_frame};
    const Sweep times{.name = {}, .first = start, .last = until, .count = until == start ? 1 : intervals + 1};
    // Otherwise the last row would set the end, and with it the choice of the method.
    if (!resolved.until && !resolved.steps) options.until = resolved.at.empty() ? start + run::default_span : until;
    options.every.reset();
    options.refine.reset();
    options.last = options.events = options.check = false;
    options.at.clear();
    for (std::int64_t i = 0; i < times.size(); ++i) options.at.push_back(times[i]);
    for (const PlannedLine& line : lines)
        for (const PlannedPoint& point : line)
            options.show.insert(options.show.end(), point.columns.begin(), point.columns.end());
    return options;
}

Drawing::Point on_page(const PlannedPoint& planned, const Solution& rows, bool is_spatial) {
    // Enough to part all three axes, and little enough for heights to read true.
    constexpr double turn = 25 * std::numbers::pi / 180;
    constexpr double tilt = 18 * std::numbers::pi / 180;
    Drawing::Point point = planned.point;
    const std::span xs = rows[planned.columns[0]];
    const std::span ys = rows[planned.columns[1]];
    for (std::size_t row = 0; row < rows.size(); ++row) {
        const double height = planned.columns.size() == 3 ? rows[planned.columns[2]][row] : 0;
        const double depth = xs[row] * std::sin(turn) + ys[row] * std::cos(turn);
        point.x.push_back(is_spatial ? xs[row] * std::cos(turn) - ys[row] * std::sin(turn) : xs[row]);
        point.y.push_back(is_spatial ? height * std::cos(tilt) + depth * std::sin(tilt) : ys[row]);
    }
    return point;
}

} // namespace

void Solver::check_drawing(const Options& options) const {
    std::ignore = planned_lines(ProblemAccess::model(problem_), problem_.resolve(options));
}

Drawing Solver::drawing(const Options& options, double until, const ProgressCallback& on_progress) const {
    const Options resolved = problem_.resolve(options);
    const std::vector<PlannedLine> lines = planned_lines(ProblemAccess::model(problem_), resolved);
    Solution rows;
    try {
        rows = solve(sampling(options, resolved, lines, until), on_progress);
    } catch (const RunError& error) {
        rows = error.solution();
    }
    Drawing drawing;
    drawing.times.assign(rows["t"].begin(), rows["t"].end());
    for (const PlannedLine& line : lines)
        for (const PlannedPoint& point : line) drawing.is_spatial = drawing.is_spatial || point.columns.size() == 3;
    for (const PlannedLine& line : lines) {
        drawing.lines.emplace_back();
        for (const PlannedPoint& point : line) drawing.lines.back().push_back(on_page(point, rows, drawing.is_spatial));
    }
    return drawing;
}

} // namespace xddot
