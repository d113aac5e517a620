#include "cli/survey.hpp"

#include "cli/answer_pictures.hpp"
#include "cli/engine.hpp"
#include "cli/progress.hpp"
#include "io/terminal.hpp"

#include <fmt/format.h>

namespace xddot::cli {
namespace {

constexpr std::size_t most_default_traces = 8;
constexpr std::size_t most_listed_rows = 12;
constexpr std::size_t most_title_lines = 3;
constexpr std::size_t widest_title = 80;
/// About the pixels of a picture, and enough for a line to look smooth.
constexpr std::int64_t columns_of_map = 700;
constexpr std::int64_t rows_of_large_family = 2000;

bool is_grid(const Options& options) {
    return options.sweep.size() == 2 && !options.modes && options.cases.empty() && !options.events &&
           options.at.size() < 2 && !options.every && !options.refine;
}

/// Of a grid, the sweep whose few values each get a curve, as damping ratios do in a chart of resonance.
std::optional<std::size_t> sweep_of_curves(const Options& options) {
    constexpr std::int64_t most_curves = 6;
    constexpr std::int64_t fewest_points = 15;
    for (std::size_t i = 0; is_grid(options) && i < 2; ++i) {
        const Sweep& along = options.sweep[1 - i];
        const bool is_wanted = options.axes.empty() ? along.size() >= fewest_points
                                                    : options.axes.size() == 2 && options.axes[0] == along.name;
        if (is_wanted && options.sweep[i].size() <= most_curves) return i;
    }
    return std::nullopt;
}

std::vector<std::string> axes_of_many_runs(const Problem& problem, const Options& options,
                                           const std::vector<std::string>& columns) {
    const std::string value = options.lyapunov        ? "lyapunov"
                              : !options.show.empty() ? problem.columns_of(options.show.back()).front()
                              : !options.find.empty() ? options.find.front()
                              : options.only          ? "t"
                                                      : leading_states(problem).front();
    if (const auto few = sweep_of_curves(options)) return {options.sweep[1 - *few].name, value};
    // A chart of stability, since the motion itself may be rest in every case.
    const bool is_chart = options.periodic && !options.lyapunov && options.show.empty() && options.find.empty();
    if (is_grid(options))
        return {options.sweep[0].name, options.sweep[1].name, is_chart ? columns[columns.size() - 2] : value};
    const auto input = std::ranges::find_if(options.cases, [](const Sweep& one) { return one.labels.empty(); });
    return {!options.sweep.empty()         ? options.sweep.back().name
            : input != options.cases.end() ? input->name
                                           : "case",
            value};
}

std::vector<std::string> axes_for(const Problem& problem, const Options& options,
                                  const std::vector<std::string>& columns) {
    // Those of a problem's run mean nothing to its modes.
    const auto is_column = [&](const std::string& axis) { return std::ranges::count(columns, axis) > 0; };
    if (!options.axes.empty() && (!options.modes || std::ranges::all_of(options.axes, is_column))) return options.axes;
    if (options.modes)
        return {options.has_many_runs() ? columns[options.cases.size() + options.sweep.size()] : "mode", "omega"};
    if (options.has_many_runs()) return axes_of_many_runs(problem, options, columns);
    if (options.lyapunov) return {"t", "lyapunov"};
    const std::span leading = options.only ? std::span{columns}.subspan(1) : std::span{leading_states(problem)};
    std::vector<std::string> axes{"t"};
    for (const Sweep& measured : options.fit)
        if (measured.name != "t" && is_column(measured.name) && axes.size() <= most_default_traces / 2)
            axes.push_back(measured.name);
    if (axes.size() > 1) return axes;
    std::ranges::copy(leading.first(std::min(leading.size(), most_default_traces)), std::back_inserter(axes));
    return axes;
}

/// Of two columns with one name the user's is meant, unless the run's own is an answer that is plotted upward.
std::size_t place_of_axis(const std::string& axis, bool is_across, const std::vector<std::string>& columns) {
    for (const auto& [name, given, of_run] : repeated_columns(columns))
        if (name == axis) return name == "lyapunov" && !is_across ? of_run : given;
    return static_cast<std::size_t>(std::ranges::find(columns, axis) - columns.begin());
}

/// High orders take steps too long to be joined by straight lines.
int rows_per_step(const Options& options, const Report& report) {
    const std::int64_t steps = std::max<std::int64_t>(report.steps, 1);
    if (report.method == Method::adaptive)
        return static_cast<int>(std::clamp<std::int64_t>(200'000 / steps, 6, std::max<std::int64_t>(2000 / steps, 32)));
    return options.order.value_or(2) > 2 ? static_cast<int>(std::clamp<std::int64_t>(10'000 / steps, 1, 32)) : 1;
}

std::vector<std::string> title_for(const Problem& problem, const Options& options, std::span<const Found> found) {
    std::vector<std::string> lines;
    for (std::string equation : problem.equations()) {
        if (io::display_width(equation) > static_cast<int>(widest_title)) {
            while (io::display_width(equation) >= static_cast<int>(widest_title) - 2) equation.pop_back();
            equation.replace(equation.find_last_of(" (*+-/^") + 1, std::string::npos, "...");
        }
        if (!lines.empty() && lines.back().size() + equation.size() + 4 <= widest_title)
            lines.back() += ",   " + equation;
        else if (lines.size() < most_title_lines) lines.push_back(std::move(equation));
        else if (!lines.back().ends_with(", ...")) lines.back() += ", ...";
    }
    std::vector<std::string> values;
    for (const auto& [name, value, error] : found)
        values.push_back(fmt::format("{} = {:.6g}{}", name, value, error ? fmt::format(" +- {:.2g}", *error) : ""));
    // Any parameter may follow from those that vary, or are found.
    for (const auto& [name, value] : options.has_many_runs() || !found.empty() ? Values{} : problem.parameters())
        if (!name.ends_with(']')) values.push_back(fmt::format("{} = {:.6g}", name, value));
    if (const std::string line = fmt::format("{}", fmt::join(values, ",  "));
        !line.empty() && line.size() <= widest_title)
        lines.push_back(line);
    return lines;
}

io::Trace::Shape shape_for(const Options& options, const std::string& x_axis) {
    using Shape = io::Trace::Shape;
    constexpr std::int64_t fewest_for_a_line = 20;
    if (options.events || options.modes) return Shape::dots;
    if (options.has_many_runs()) {
        const bool one_row_each = options.at.size() < 2 && !options.every && !options.refine;
        const bool one_range = options.cases.empty() && options.sweep.size() == 1 && options.sweep[0].name == x_axis &&
                               options.sweep[0].count >= fewest_for_a_line;
        return one_row_each && one_range ? Shape::signal : Shape::dots;
    }
    if (!options.at.empty() && (x_axis != "t" || std::ssize(options.at) < fewest_for_a_line)) return Shape::dots;
    return x_axis == "t" ? Shape::signal : Shape::path;
}

void sample_evenly(Options& options, const Report& report, std::int64_t count) {
    const Sweep times{.name = {}, .first = options.t0.value_or(0), .last = report.t, .count = count};
    // Otherwise the last row would set the end.
    if (!options.steps) options.until = options.until.value_or(report.t);
    options.refine.reset();
    for (std::int64_t i = times.first == times.last ? count - 1 : 0; i < count; ++i) options.at.push_back(times[i]);
}

} // namespace

const std::vector<std::string>& leading_states(const Problem& problem) {
    return problem.coordinates().empty() ? problem.first_order_states() : problem.coordinates();
}

bool has_large_family(const Problem& problem) {
    constexpr std::size_t most_listed = 12;
    return std::ranges::any_of(problem.families(),
                               [](const Family& one) { return one.size * one.components > most_listed; });
}

Options with_few_columns(const Problem& problem, Options options) {
    constexpr std::size_t first_few = 3;
    if (std::exchange(options.only, true) || !options.show.empty()) return options;
    for (const Family& family : problem.families()) {
        const std::vector<std::string> all = problem.columns_of(family.name);
        std::ranges::copy(std::span{all}.first(std::min(all.size(), std::max(first_few, family.components))),
                          std::back_inserter(options.show));
    }
    return options;
}

Options with_axis_columns(Options options) {
    if (options.modes) return options;
    for (const std::string& axis : options.axes) {
        const bool built_in = (options.events && axis == "event") || (options.lyapunov && axis == "lyapunov") ||
                              (options.has_many_runs() && axis == "case");
        if (!built_in && std::ranges::count(options.show, axis) == 0) options.show.push_back(axis);
    }
    return options;
}

Options with_fewest_rows(Options options) {
    if (options.has_many_runs() || !options.at.empty()) return options;
    options.every.reset();
    options.refine.reset();
    options.events = false;
    options.last = true;
    return options;
}

void check_columns(const Solver& solver, const Options& options) {
    Options checked = with_axis_columns(options);
    checked.only = true;
    const std::vector<std::string> columns = solver.columns(checked);
    if (options.modes || (options.axes.empty() && options.draw.empty())) return;
    const bool is_map = !options.axes.empty() && FamilyMap::of(solver.problem(), {.events = options.events,
                                                                                  .axes = options.axes,
                                                                                  .lyapunov = options.lyapunov,
                                                                                  .sweep = options.sweep,
                                                                                  .cases = options.cases})
                                                     .has_value();
    for (const std::string& axis : is_map ? std::vector<std::string>{} : options.axes)
        if (std::ranges::count(columns, axis) == 0)
            throw InputError(fmt::format("{0} is a large family, which only the heat map of one run can show, with "
                                         "axes t,{0}; or name some elements",
                                         axis));
    if (!options.draw.empty() && !options.has_many_runs()) solver.check_drawing(options);
}

Survey::Survey(const Solver& solver, const Options& options, std::optional<FamilyMap> family,
               std::span<const Found> found)
    : columns(solver.columns(options)), family_(std::move(family)), many_runs_(options.has_many_runs()) {
    has_whole_state = !options.only;
    lists_rows = many_runs_ || options.modes || options.events || !options.at.empty();
    const Problem& problem = solver.problem();
    const std::vector<std::string> axes = family_ ? std::vector<std::string>{"t"} : axes_for(problem, options, columns);
    for (const std::string& axis : axes) places_.push_back(place_of_axis(axis, places_.empty(), columns));
    figure.title = title_for(problem, options, found);
    if (!many_runs_) measurements_ = options.fit;
    if (options.modes && !many_runs_ && axes != options.axes) shape_of_modes_ = leading_states(problem);
    figure.x_label = axes[0];
    figure.same_scale = axes[0] != "t" && problem.are_alike(axes);
    if (const auto own = std::ranges::find(columns, "energy");
        own != columns.end() && problem.conserves_energy() && !many_runs_)
        energy_place_ = static_cast<std::size_t>(own - columns.begin());
    if (is_grid(options) && axes.size() == 3 && axes[0] == options.sweep[0].name && axes[1] == options.sweep[1].name)
        figure.map.emplace(axes[2], options.sweep[0], options.sweep[1]);
    else if (const auto few = sweep_of_curves(options)) add_curves(options, *few, axes[1]);
    else
        for (const std::string& axis : std::span{axes}.subspan(1))
            figure.traces.emplace_back(axis, shape_for(options, axes[0]));
}

void Survey::add_curves(const Options& options, std::size_t few, const std::string& value) {
    const Sweep& own = options.sweep[few];
    const Sweep& along = options.sweep[1 - few];
    cases_to_a_curve_ = few == 0 ? along.size() : 1;
    figure.own_y_label = value;
    for (std::int64_t i = 0; i < own.size(); ++i)
        figure.traces.emplace_back(fmt::format("{} = {:.6g}", own.name, own[i]), std::ranges::is_sorted(along.values)
                                                                                     ? io::Trace::Shape::signal
                                                                                     : io::Trace::Shape::dots);
}

void Survey::take(const Rows& rows) {
    const std::size_t count = rows.size();
    for (std::size_t r = 0; lists_rows && r < count && first_rows.size() < most_listed_rows; ++r)
        first_rows.emplace_back(rows[r].begin(), rows[r].end());
    row_count += count;
    last_row.assign(rows[count - 1].begin(), rows[count - 1].end());
    if (family_) family_->take(rows, columns);
    if (many_runs_) {
        take_cases(rows);
        return;
    }
    for (std::size_t r = 0; energy_place_ && !lists_rows && r < count; ++r) {
        if (!energy) energy = {.first = rows[r][*energy_place_]};
        energy->drift = std::max(energy->drift, std::abs(rows[r][*energy_place_] - energy->first));
    }
    for (std::size_t i = 1; i < places_.size(); ++i)
        for (std::size_t r = 0; r < count; ++r) figure.traces[i - 1].add(rows[r][places_[0]], rows[r][places_[i]]);
}

/// A case that failed is left out.
void Survey::take_cases(const Rows& rows) {
    for (std::size_t r = 0, count = rows.size(); r < count; ++r) {
        const std::span row = rows[r];
        if (static_cast<Status>(row.back()) > Status::stopped) continue;
        if (figure.map) figure.map->set(static_cast<std::int64_t>(row[0]), row[places_[2]]);
        if (cases_to_a_curve_ > 0) {
            const auto turn = static_cast<std::size_t>(static_cast<std::int64_t>(row[0]) / cases_to_a_curve_);
            figure.traces[turn % figure.traces.size()].add(row[places_[0]], row[places_[1]]);
            continue;
        }
        for (std::size_t i = 0; i < figure.traces.size(); ++i)
            figure.traces[i].add(row[places_[0]], row[places_[i + 1]]);
    }
}

void Survey::finish() {
    if (!shape_of_modes_.empty()) draw_modes(shape_of_modes_, first_rows, figure);
    draw_measurements(measurements_, figure);
    for (io::Trace& trace : figure.traces) trace.compact();
    if (family_) family_->draw_into(figure);
}

Survey survey(const Solver& solver, const Options& options, const Report& report) {
    const bool is_large = has_large_family(solver.problem());
    std::optional<FamilyMap> map = FamilyMap::of(solver.problem(), options);
    Options dense = is_large ? with_few_columns(solver.problem(), options) : options;
    const std::size_t columns_to_list = map && dense.only ? solver.columns(dense).size() : SIZE_MAX;
    if (map) std::ranges::copy(map->columns(), std::back_inserter(dense.show));
    else dense = with_axis_columns(std::move(dense));
    for (const Sweep& measured : options.fit)
        if (!is_large && std::ranges::count(dense.show, measured.name) == 0) dense.show.push_back(measured.name);
    dense.check = false;
    if (solver.problem().conserves_energy() && !options.events && options.at.empty()) dense.show.emplace_back("energy");
    dense.scale_free = !options.tol;
    if (report.method == Method::adaptive) dense.tol = report.tol;
    else if (!dense.steps) dense.dt = report.dt;
    // The default gives up where a tolerance that is named would go on trying.
    if (report.status == Status::step_too_small && report.method == Method::adaptive && !options.tol) {
        const double start = options.t0.value_or(0);
        dense.until = report.t;
        std::erase_if(dense.at, [&](double t) { return std::abs(t - start) > std::abs(report.t - start); });
    }
    if (!options.events && dense.at.empty()) {
        dense.last = false;
        dense.every.reset();
        dense.refine = options.refine.value_or(rows_per_step(options, report));
    }
    const bool lists_rows = options.events || !options.at.empty();
    if ((is_large || map) && !lists_rows) sample_evenly(dense, report, map ? columns_of_map : rows_of_large_family);
    Survey result{solver, dense, std::move(map), report.found};
    result.lists_rows = lists_rows;
    result.columns_to_list = columns_to_list;
    // The first run has reported any failure, and the good rows still show.
    std::ignore =
        run_here(solver, dense, [&](const Rows& rows) { result.take(rows); }, ProgressBar{"drawing"}.callback());
    result.finish();
    return result;
}

} // namespace xddot::cli
