#include "cli/job.hpp"

#include "cli/progress.hpp"
#include "cli/summary.hpp"
#include "io/gnuplot.hpp"
#include "io/table_writer.hpp"
#include "io/text_plot.hpp"

#include <fmt/format.h>
#include <unistd.h>

namespace xddot::cli {
namespace {

void print_stats(const Report& report) {
    const std::string line = fmt::format(R"({{"update": "{}", "status": "{}", "steps": {}, "rejected_steps": {}, "events": {}, )"
                                         R"("compile_seconds": {:.6g}, "run_seconds": {:.6g}}})" "\n",
                                         to_string(report.update), to_string(report.status), report.steps, report.rejected_steps,
                                         report.events, report.compile_seconds, report.run_seconds);
    std::fputs(line.c_str(), stderr);
}

void print_assumptions(const Problem& problem, const Options& options, const io::Terminal& terminal) {
    constexpr std::size_t most_listed = 6;
    std::vector<std::string> missing = problem.assumed_zero(options);
    if (missing.empty()) return;
    const std::string more = missing.size() > most_listed ? fmt::format(" and {} more", missing.size() - most_listed) : "";
    missing.resize(std::min(missing.size(), most_listed));
    print(wrapped(fmt::format("not given, so taken as 0: {}{}", fmt::join(missing, ", "), more), terminal));
}

Options for_last_row(Options options) {
    options.every.reset();
    options.refine.reset();
    options.events = false;
    options.last = true;
    return options;
}

/// Opened before the run, so that nobody waits for a result that cannot be written.
struct Files {
    Files(const Solver& solver, const Options& options, const Outputs& outputs) {
        check_columns(solver, options);
        if (!outputs.out.empty()) table = io::open_table(outputs.out, solver.columns(options));
        if (!outputs.plot.empty()) plot.emplace(outputs.plot);
        if (!outputs.save.empty()) saved.emplace(outputs.save);
    }

    std::unique_ptr<io::TableWriter> table;
    std::optional<io::PlotFile> plot;
    std::optional<io::OutputFile> saved;
};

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

Exit run_job(const Solver& solver, const Options& options, const Outputs& outputs) {
    const Options resolved = solver.problem().resolve(options);
    Files files{solver, resolved, outputs};
    // `at` stays, since it can decide where the run ends.
    const Options asked = files.table || !resolved.at.empty() ? resolved : for_last_row(resolved);

    Report report;
    std::string failure;
    try {
        report = solver.stream(asked, [&](const Rows& rows) { if (files.table) files.table->write(rows); }, ProgressBar{"solving"}.callback());
    } catch (const RunError& error) {
        report = error.report();
        failure = error.what();
    }
    if (files.table) files.table->finish();
    if (files.saved && failure.empty()) {
        files.saved->write(solver.problem().continuation(options, report.t, report.state));
        files.saved->commit();
    }
    if (outputs.stats) print_stats(report);

    const io::Terminal terminal{STDOUT_FILENO};
    if (!was_interrupted() && (files.plot || outputs.text_plot || outputs.summary)) {
        const Survey seen = survey(solver, resolved, report);
        if (files.plot && !was_interrupted()) files.plot->draw(seen.figure);
        if (outputs.text_plot && report.steps > 0 && !was_interrupted()) print(io::draw_as_text(seen.figure, terminal));
        if (outputs.summary) {
            print(describe_run(resolved, report, seen, terminal));
            print_assumptions(solver.problem(), options, terminal);
            if (failure.empty() && !was_interrupted()) print(describe_error(solver, resolved, report, seen.largest_position, terminal));
        }
    }
    for (const std::string& warning : report.warnings) warn(warning);
    if (!failure.empty()) {
        complain(failure);
        return Exit::run_failed;
    }
    if (!was_interrupted()) return Exit::done;
    std::fputs(fmt::format("{}interrupted at t = {:.9g}\n", isatty(STDERR_FILENO) != 0 ? "\r" : "", report.t).c_str(), stderr);
    return Exit::interrupted;
}

void print_explanation(const Solver& solver, const Options& options, std::string_view kind) {
    if (!kind.empty() && kind != "ir" && kind != "asm") throw InputError(fmt::format("explain takes ir, asm or nothing, not '{}'", kind));
    print(solver.explain(kind == "ir" ? Listing::ir : kind == "asm" ? Listing::assembly : Listing::derivation, options));
}

} // namespace xddot::cli
