#include "cli/command_line.hpp"

#include "cli/help.hpp"
#include "cli/job.hpp"
#include "cli/progress.hpp"
#include "cli/repl.hpp"
#include "io/output_file.hpp"

#include <xddot/xddot.hpp>

#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <utility>

namespace xddot::cli {
namespace {

/// Sorted by hand, since `-x` and `-10` are statements here and option libraries take them for options.
struct Arguments {
    std::vector<std::string_view> sources;
    std::vector<std::pair<const Setting*, std::string_view>> settings;
};

/// `--x - v` is an expression; `--name` and `--name=value` are options.
bool is_option(std::string_view argument) {
    const std::string_view name = argument.substr(0, argument.find('='));
    return name.size() > 3 && name.starts_with("--") && name.find_first_of(" *^(+/;") == std::string_view::npos;
}

Arguments sort_arguments(std::span<const std::string_view> words) {
    Arguments sorted;
    for (auto word = words.begin(); word != words.end(); ++word) {
        if (*word == "--") {
            sorted.sources.insert(sorted.sources.end(), word + 1, words.end());
            break;
        }
        if (!is_option(*word)) {
            sorted.sources.push_back(*word);
            continue;
        }
        const std::size_t equals = word->find('=');
        const Setting& setting = find_setting(word->substr(0, equals).substr(2));
        std::string_view value = equals == std::string_view::npos ? "" : word->substr(equals + 1);
        const bool has_next = word + 1 != words.end();
        if (equals == std::string_view::npos && setting.value.starts_with('[')) {
            if (has_next && (word[1] == "ir" || word[1] == "asm")) value = *++word;
        } else if (equals == std::string_view::npos && !setting.value.empty()) {
            if (!has_next || is_option(word[1])) throw InputError(fmt::format("--{0} needs a value: --{0} {1}", setting.name, setting.value));
            value = *++word;
        }
        sorted.settings.emplace_back(&setting, value);
    }
    return sorted;
}

/// Arguments in a row are the lines of one text.
Problem read_problem(std::span<const std::string_view> sources) {
    Problem problem;
    std::string typed;
    for (const std::string_view source : sources) {
        if (io::extension_of(source) == ".xdd") problem = problem.with(std::exchange(typed, "")).with(Problem::load(source));
        else typed += fmt::format("{}\n", source);
    }
    return typed.empty() ? problem : problem.with(typed);
}

} // namespace

Exit run_command_line(std::span<const std::string_view> arguments) {
    if (arguments.empty()) return run_repl();
    const auto given = [&](std::string_view word) { return std::ranges::count(arguments, word) > 0; };
    if (given("-h") || given("--help") || given("--version")) {
        print(given("--version") ? fmt::format("xddot {}\n", version()) : command_line_help());
        return Exit::done;
    }

    const Arguments sorted = sort_arguments(arguments);
    const Solver solver{read_problem(sorted.sources)};
    Options options;
    Outputs outputs;
    std::optional<std::string_view> explain;
    for (const auto& [setting, value] : sorted.settings) {
        if (setting->in_files) solver.problem().read_setting(setting->name, value, options);
        else if (setting->name == "explain") explain = value;
        else outputs.set(setting->name, value);
    }
    for (const std::string& warning : solver.problem().warnings()) warn(warning);
    if (explain) {
        print_explanation(solver, options, *explain);
        return Exit::done;
    }

    if (isatty(STDOUT_FILENO) == 0 && outputs.out.empty() && !outputs.text_plot) outputs.out = "-";
    outputs.summary = isatty(STDOUT_FILENO) != 0 && outputs.out != "-";
    outputs.text_plot = outputs.text_plot || (outputs.summary && outputs.plot.empty());
    catch_signals();
    return run_job(solver, options, outputs);
}

} // namespace xddot::cli
