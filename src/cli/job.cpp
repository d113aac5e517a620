#include "cli/job.hpp"

#include "cli/progress.hpp"
#include "cli/signals.hpp"
#include "cli/summary.hpp"
#include "io/gnuplot.hpp"
#include "io/table_writer.hpp"
#include "io/text_plot.hpp"

#include <fmt/format.h>
#include <unistd.h>

namespace xddot::cli {
namespace {

std::string json_number(double value) {
    return std::isfinite(value) ? fmt::format("{}", value) : "null";
}

/// The members that only some runs have.
std::string answers_in_json(const Report& report) {
    std::vector<std::string> values;
    std::vector<std::string> errors;
    for (const auto& [name, value, error] :
         report.cases == 0 && report.status != Status::not_converged ? report.found : std::vector<Found>{}) {
        values.push_back(fmt::format("{:?}: {}", name, json_number(value)));
        if (error) errors.push_back(fmt::format("{:?}: {}", name, json_number(*error)));
    }
    std::string text;
    if (!values.empty()) text += fmt::format(R"(, "found": {{{}}})", fmt::join(values, ", "));
    if (!errors.empty()) text += fmt::format(R"(, "errors": {{{}}})", fmt::join(errors, ", "));
    if (report.residual) text += R"(, "residual": )" + json_number(*report.residual);
    if (report.stability) text += fmt::format(R"(, "stability": "{}")", to_string(*report.stability));
    return text;
}

void print_stats(const Report& report) {
    const std::string line = fmt::format(
        R"({{"update": "{}", "status": "{}", "steps": {}, "rejected_steps": {}, "events": {}, "cases": {}, "failed_cases": {}, )"
        R"("compile_seconds": {:.6g}, "run_seconds": {:.6g}, "method": "{}", "error_estimate": {}{}}})"
        "\n",
        to_string(report.update), to_string(report.status), report.steps, report.rejected_steps, report.events,
        report.cases, report.failed_cases, report.compile_seconds, report.run_seconds, to_string(report.method),
        report.error_estimate ? fmt::format("{:.3g}", *report.error_estimate) : "null", answers_in_json(report));
    std::fputs(line.c_str(), stderr);
}

/// Those of the run that is reported on. A picture of a single run comes from another.
Options for_outputs(const Options& resolved, const Outputs& outputs) {
    if (resolved.has_many_runs()) return resolved;
    Options options = outputs.out.empty() ? with_fewest_rows(resolved) : resolved;
    options.check = options.check || outputs.summary;
    return options;
}

void tell_of_many_rows(const Solver& solver, const Options& options, const Outputs& outputs, std::size_t width) {
    // Either is gigabytes of text.
    constexpr double most_rows_unannounced = 1e8;
    constexpr double most_numbers_unannounced = 3e8;
    const bool has_counted_rows = options.steps && !options.has_many_runs();
    const bool is_wide = has_large_family(solver.problem());
    const auto rows = outputs.out.empty() || (has_counted_rows && !is_wide) ? std::nullopt : solver.row_count(options);
    if (!rows) return;
    if (is_wide && *rows * static_cast<double>(width) > most_numbers_unannounced)
        note(fmt::format("this run will write up to {:.3g} rows of {} columns; for fewer give --at A:B:N, --last, or "
                         "--only with --show",
                         *rows, width),
             outputs.option_prefix);
    else if (!has_counted_rows &&
             *rows > std::max(most_rows_unannounced, static_cast<double>(solver.case_count(options))))
        note(fmt::format("this run will write up to {:.3g} rows; for fewer give --at A:B:N, or --last", *rows),
             outputs.option_prefix);
}

void warn_of_repeated_names(const std::vector<std::string>& columns) {
    for (const auto& [name, given, of_run] : repeated_columns(columns))
        warn(fmt::format("two columns have the name {}: column {} is yours, and column {} is xddot's; a program that "
                         "reads them by name will see only one, so give yours another name",
                         name, given + 1, of_run + 1));
}

/// Opened before the run, so that nobody waits for a result that cannot be written.
struct Targets {
    Targets(const Solver& solver, const Options& options, const Outputs& outputs) {
        check_columns(solver, options);
        if (!outputs.out.empty()) {
            const std::vector<std::string> columns = solver.columns(options);
            width = columns.size();
            table = io::open_table(outputs.out, columns, options);
            if (io::extension_of(outputs.out) != ".npy") warn_of_repeated_names(columns);
        }
        if (!outputs.plot.empty()) plot.emplace(outputs.plot, was_interrupted);
        if (plot && plot->is_animation() && options.modes)
            throw InputError("modes are drawn as their shapes, in a .png, .svg or .pdf file, and not animated");
        if (plot && plot->is_animation()) solver.check_drawing(options);
        if (outputs.save.empty()) return;
        // A trial, since what cannot be saved at the end should be refused now.
        std::ignore =
            solver.problem().continuation(options, {.state = std::vector<double>(solver.problem().states().size()),
                                                    .warnings = {},
                                                    .found = std::vector<Found>(options.find.size())});
        saved.emplace(outputs.save);
    }

    /// A file that fails after the run must not take the other results with it.
    void deliver(const std::function<void()>& work) {
        try {
            work();
        } catch (const io::ClosedPipe&) {
            throw;
        } catch (const FileError& error) {
            faults.emplace_back(error.what());
        }
    }

    std::vector<std::string> faults;
    std::size_t width = 0;
    std::unique_ptr<io::TableWriter> table;
    std::optional<io::PlotFile> plot;
    std::optional<io::OutputFile> saved;
};

/// Returns once the rows and the saved state are in their files. `options` are as they were given.
RunOutcome run_into(Targets& files, std::optional<Survey>& seen, const Solver& solver, const Options& options,
                    const Options& as_run, const Engine& engine) {
    std::optional<io::MustFinish> must_finish;
    const auto take = [&](const Rows& rows) {
        if (files.table && !files.table->is_stream() && !must_finish) must_finish.emplace();
        // A run's one row comes at its end, when there may be more to keep.
        if (files.table && as_run.last && !as_run.has_many_runs()) files.deliver([&] { files.table->write(rows); });
        else if (files.table) files.table->write(rows);
        if (!files.faults.empty()) files.table.reset();
        if (seen) seen->take(rows);
    };
    RunOutcome outcome = engine(solver, as_run, take, ProgressBar{"solving"}.callback());
    const bool ended_in_compiling = outcome.report.status == Status::cancelled && outcome.report.run_seconds == 0;
    if (ended_in_compiling && outcome.report.cases == 0) return outcome;
    if (files.table) files.deliver([&] { files.table->finish(); });
    const bool ended_in_search = as_run.has_search() && outcome.report.found.empty() && !outcome.report.stability;
    if (!files.saved || !outcome.failure.empty() || ended_in_search) return outcome;
    if (files.saved->is_stream()) must_finish.reset();
    else if (!must_finish) must_finish.emplace();
    files.deliver([&] { files.saved->commit(solver.problem().continuation(options, outcome.report)); });
    return outcome;
}

/// Axes ask for a plot of them. Without any, a picture shows the drawing if there is one, or many bodies where they
/// are.
void draw_pictures(Targets& files, bool in_terminal, const Survey& seen, const Solver& solver, const Options& options,
                   const Report& report) {
    constexpr std::size_t most_bodies_drawn = 1000;
    const std::vector<Family> families = solver.problem().families();
    const bool has_bodies = has_large_family(solver.problem()) && families.front().rank == 1 &&
                            families.front().components > 1 && families.front().components <= 3 &&
                            families.front().size <= most_bodies_drawn && !options.only && !options.events &&
                            !options.lyapunov;
    const bool shows_drawing = (!options.draw.empty() || has_bodies) && options.axes.empty() &&
                               !options.has_many_runs() && !options.modes && options.fit.empty();
    std::optional<io::PlotFile>& file = files.plot;
    const bool animates = file && file->is_animation();
    Drawing drawing;
    if (animates || (shows_drawing && (file || in_terminal)))
        drawing = solver.drawing(options, report.t, ProgressBar{"drawing"}.callback());
    if (was_interrupted()) return;
    if (file) files.deliver([&] { animates || shows_drawing ? file->draw(drawing) : file->draw(seen.figure); });
    if (!in_terminal || (report.steps == 0 && !options.modes)) return;
    const io::Terminal terminal{STDOUT_FILENO};
    print(shows_drawing ? io::draw_as_text(drawing, terminal) : io::draw_as_text(seen.figure, terminal));
}

} // namespace

void Outputs::set(std::string_view name, std::string_view value) {
    if (name == "stats") stats = value != "off";
    else if (value.empty()) throw InputError(fmt::format("{} needs the name of a file", name));
    else if (name == "out") out = value;
    else if (name == "plot" && value == "-") text_plot = true;
    else if (name == "plot") plot = value;
    else if (io::extension_of(value) == ".xdd") save = value;
    else throw InputError(fmt::format("save writes a .xdd file; try {}.xdd", value));
}

Options options_to_run(const Solver& solver, const Options& given) {
    Options options = solver.problem().resolve(given);
    // The problem's own initial values may follow a swept parameter, which numbers given here would not.
    options.x0 = std::vector{given.x0};
    options.v0 = std::vector{given.v0};
    return options.has_many_runs() ? with_axis_columns(options) : options;
}

Exit run_job(const Solver& solver, const Options& options, const Outputs& outputs, const Engine& engine) {
    const Options resolved = options_to_run(solver, options);
    const bool many = resolved.has_many_runs();
    Options as_run = for_outputs(resolved, outputs);
    // With no picture to draw, one run of a large family serves for its summary.
    const bool is_summed_up_at_once = !many && !resolved.modes && outputs.summary && outputs.out.empty() &&
                                      outputs.plot.empty() && !outputs.text_plot && !resolved.events &&
                                      has_large_family(solver.problem()) && !solver.problem().conserves_energy();
    if (is_summed_up_at_once) as_run = with_few_columns(solver.problem(), std::move(as_run));
    if (is_summed_up_at_once) as_run.axes.clear();
    Targets files{solver, as_run, outputs};
    tell_of_many_rows(solver, as_run, outputs, files.width);
    const bool is_watched = files.plot || outputs.text_plot || outputs.summary;
    std::optional<Survey> seen;
    if (((many || resolved.modes) && is_watched) || is_summed_up_at_once) seen.emplace(solver, as_run);
    const auto [report, failure] = run_into(files, seen, solver, options, as_run, engine);
    if (outputs.stats) print_stats(report);

    if (is_watched && !was_interrupted() && (many || report.status != Status::not_converged)) {
        if (seen) seen->finish();
        else seen = survey(solver, resolved, report);
        const io::Terminal terminal{STDOUT_FILENO};
        draw_pictures(files, outputs.text_plot, *seen, solver, resolved, report);
        if (outputs.summary)
            print(
                describe_run(resolved, report, *seen, terminal) +
                (resolved.modes || resolved.periodic ? "" : describe_assumptions(solver.problem(), options, terminal)));
        if (outputs.summary && failure.empty())
            print(describe_drift(*seen, terminal) + describe_error(report, terminal));
    }
    for (const std::string& decision : report.notes) note(decision, outputs.option_prefix);
    for (const std::string& warning : report.warnings) warn(warning);
    if (!failure.empty()) complain(failure);
    for (const std::string& fault : files.faults) complain(fault);
    if (!files.faults.empty()) return Exit::file_error;
    if (!failure.empty()) return Exit::run_failed;
    if (!was_interrupted()) return Exit::done;
    std::fputs(fmt::format("{}interrupted {}\n", isatty(STDERR_FILENO) != 0 ? "\r" : "",
                           many ? fmt::format("after {} cases", report.cases) : fmt::format("at t = {:.9g}", report.t))
                   .c_str(),
               stderr);
    return Exit::interrupted;
}

void print_explanation(const Solver& solver, const Options& options, std::string_view kind) {
    if (!kind.empty() && kind != "ir" && kind != "asm")
        throw InputError(fmt::format("explain takes ir, asm or nothing, not '{}'", kind));
    print(solver.explain(kind == "ir"    ? Listing::ir
                         : kind == "asm" ? Listing::assembly
                                         : Listing::derivation,
                         options, ProgressBar{"compiling"}.callback()));
}

} // namespace xddot::cli
