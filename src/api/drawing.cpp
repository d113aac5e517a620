#include "api/access.hpp"
#include "model/algebra/vectors.hpp"
#include "model/formula/queries.hpp"
#include "run/plan.hpp"

#include <xddot/solver.hpp>

#include <fmt/format.h>

#include <cmath>
#include <numbers>

namespace xddot {
namespace {

/// Each is a column of every row.
constexpr std::size_t most_drawn_points = 500;
constexpr std::size_t most_drawn_elements = 5000;

struct PlannedPoint {
    Drawing::Point point;
    std::vector<std::string> columns;
};
using PlannedLine = std::vector<PlannedPoint>;

std::vector<std::string> default_lines(const model::Model& model) {
    std::vector<std::string> lines;
    for (const expr::NodeId symbol : model.x.empty() ? model.v : model.x) {
        const std::string& name = model.graph.name(symbol);
        const std::string stem{family::stem_of(name)};
        const family::Family* family = model.scope.families ? model.scope.families->owner_of(name) : nullptr;
        const model::Meaning* whole = model.scope.find(stem);
        const expr::Shape shape =
            whole == nullptr || model.x.empty() ? expr::Shape{} : shape_of(model.graph, whole->node);
        const bool is_drawable = family != nullptr ? family->rank == 1 : shape.size() == 1 && shape[0] <= 3;
        if (is_drawable && std::ranges::count(lines, stem) == 0) lines.push_back(stem);
    }
    const auto has = [&](const char* name) { return model.columns.find(name).has_value(); };
    if (lines.empty() && has("x") && has("y")) lines.emplace_back(has("z") ? "[x, y, z]" : "[x, y]");
    if (lines.empty())
        throw InputError("there is nothing to animate; say what to draw, as in --draw \"[0, 0], [sin(x), -cos(x)]\"");
    return lines;
}

class Planner {
public:
    explicit Planner(const model::Model& model) : scope_(model.scope), graph_(model.graph) {}

    /// A family is its elements in order, and so is a point with a range after it.
    PlannedLine line_of(const std::string& text) {
        const parsing::Phrase phrase{text};
        const parsing::Tokens all = phrase.tokens;
        std::vector<parsing::Tokens> items = parsing::split(all.first(parsing::find_binder(all)), ",");
        if (parsing::find_binder(all) < all.size()) items.back() = {items.back().begin(), all.end()};
        PlannedLine line;
        for (const parsing::Tokens tokens : items) {
            if (tokens.empty()) fail(whole(phrase.source), "a point is missing here; a line is such as [0, 0], r1, r2");
            const auto elements = model::element_texts(scope_, tokens, true);
            count_ += elements ? elements->size() : 1;
            if (count_ > (scope_.families ? most_drawn_elements : most_drawn_points))
                fail(place_of(tokens), scope_.families ? "this passes the limit of 5,000 points in a drawing; draw "
                                                         "some of them, as in r[10i] for i = 1..N/10"
                                                       : "this passes the limit of 500 points in a drawing");
            if (!elements) line.push_back(point_of(tokens));
            for (const std::string& element : elements.value_or(std::vector<std::string>{}))
                line.push_back(element_of(element, line.size()));
        }
        return line;
    }

private:
    expr::NodeId read(parsing::Tokens tokens) {
        const expr::NodeId value = model::read_typed(tokens, scope_, graph_);
        scope_.require_all_known();
        return value;
    }

    /// One that is a number stands above its index.
    PlannedPoint element_of(const std::string& text, std::size_t ordinal) {
        const parsing::Phrase phrase{text};
        if (is_list(graph_, read(phrase.tokens))) return point_of(phrase.tokens);
        const std::size_t open = text.rfind('[');
        const bool is_plain =
            parsing::length_of_component(phrase.tokens) == phrase.tokens.size() && open != std::string::npos;
        const std::string index =
            is_plain ? text.substr(open + 1, text.find(']', open) - open - 1) : std::to_string(ordinal + 1);
        PlannedPoint point = point_of(parsing::Phrase{fmt::format("[{}, {}]", index, text)}.tokens);
        point.point.label = text;
        has_graph = true;
        return point;
    }

    PlannedPoint point_of(parsing::Tokens tokens) {
        const expr::NodeId value = read(tokens);
        const std::string label{place_of(tokens).text()};
        if (label == "0") return {{label, false}, {"0", "0"}};
        const expr::Shape shape = shape_of(graph_, value);
        if (shape.size() != 1 || shape[0] > 3)
            fail(place_of(tokens),
                 fmt::format("a point is a vector of length 2 or 3, such as [x, 0], not {}", model::shape_text(shape)));
        return {{label, !graph_[value].only(expr::role::parameter)}, expr::entry_names("(" + label + ")", shape)};
    }

    model::Scope scope_;
    expr::Graph graph_;
    std::size_t count_ = 0;

public:
    bool has_graph = false; ///< Whether some values stand above their indices.
};

struct Sketch {
    std::vector<PlannedLine> lines;
    bool has_graph = false;
};

Sketch sketch_of(const model::Model& model, const Options& options) {
    if (options.has_many_runs()) throw InputError("a drawing shows one run, so it cannot be used with sweep or cases");
    Planner planner{model};
    Sketch sketch;
    for (const std::string& text : options.draw.empty() ? default_lines(model) : options.draw)
        sketch.lines.push_back(planner.line_of(text));
    sketch.has_graph = planner.has_graph;
    // Bodies that are not asked to be joined are not.
    if (!options.draw.empty() || sketch.has_graph) return sketch;
    for (PlannedLine& line : std::exchange(sketch.lines, {}))
        for (PlannedPoint& point : line) sketch.lines.push_back({std::move(point)});
    return sketch;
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
    options.only = true;
    options.at.clear();
    for (std::int64_t i = 0; i < times.size(); ++i) options.at.push_back(times[i]);
    for (const PlannedLine& line : lines)
        for (const PlannedPoint& point : line)
            options.show.insert(options.show.end(), point.columns.begin(), point.columns.end());
    return options;
}

using ColumnsByName = std::map<std::string_view, std::span<const double>>;

Drawing::Point on_page(const PlannedPoint& planned, const ColumnsByName& rows, bool is_spatial) {
    // Enough to part all three axes, and little enough for heights to read true.
    constexpr double turn = 25 * std::numbers::pi / 180;
    constexpr double tilt = 18 * std::numbers::pi / 180;
    Drawing::Point point = planned.point;
    const std::span xs = rows.at(planned.columns[0]);
    const std::span ys = rows.at(planned.columns[1]);
    for (std::size_t row = 0; row < xs.size(); ++row) {
        const double height = planned.columns.size() == 3 ? rows.at(planned.columns[2])[row] : 0;
        const double depth = xs[row] * std::sin(turn) + ys[row] * std::cos(turn);
        point.x.push_back(is_spatial ? xs[row] * std::cos(turn) - ys[row] * std::sin(turn) : xs[row]);
        point.y.push_back(is_spatial ? height * std::cos(tilt) + depth * std::sin(tilt) : ys[row]);
    }
    return point;
}

} // namespace

void Solver::check_drawing(const Options& options) const {
    std::ignore = sketch_of(ProblemAccess::model(problem_), problem_.resolve(options));
}

Drawing Solver::drawing(const Options& options, double until, const ProgressCallback& on_progress) const {
    const Options resolved = problem_.resolve(options);
    const auto [lines, has_graph] = sketch_of(ProblemAccess::model(problem_), resolved);
    Solution rows;
    try {
        rows = solve(sampling(options, resolved, lines, until), on_progress);
    } catch (const RunError& error) {
        rows = error.solution();
    }
    Drawing drawing;
    drawing.is_graph = has_graph;
    drawing.times.assign(rows["t"].begin(), rows["t"].end());
    for (const PlannedLine& line : lines)
        for (const PlannedPoint& point : line) drawing.is_spatial = drawing.is_spatial || point.columns.size() == 3;
    ColumnsByName columns;
    for (std::size_t i = 0; i < rows.columns().size(); ++i) columns.try_emplace(rows.columns()[i], rows.column(i));
    for (const PlannedLine& line : lines) {
        drawing.lines.emplace_back();
        for (const PlannedPoint& point : line)
            drawing.lines.back().push_back(on_page(point, columns, drawing.is_spatial));
    }
    return drawing;
}

} // namespace xddot
