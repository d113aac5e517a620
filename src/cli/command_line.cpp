#include "cli/command_line.hpp"

#include "cli/help.hpp"
#include "cli/signals.hpp"
#include "io/output_file.hpp"

#include <xddot/xddot.hpp>

#include <fmt/format.h>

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
            if (!has_next || is_option(word[1]))
                throw InputError(fmt::format("--{0} needs a value: --{0} {1}", setting.name, setting.value));
            value = *++word;
        }
        sorted.settings.emplace_back(&setting, value);
    }
    return sorted;
}

/// Arguments in a row are the lines of one text.
Problem read_problem(std::span<const std::string_view> sources, Problem problem) {
    std::string typed;
    for (const std::string_view source : sources) {
        if (io::extension_of(source) == ".xdd")
            problem = problem.with(Problem{std::exchange(typed, ""), Files::any}).with(Problem::load(source));
        else typed += fmt::format("{}\n", source);
    }
    return typed.empty() ? problem : problem.with(Problem{typed, Files::any});
}

} // namespace

std::optional<std::string> information_for(std::span<const std::string_view> arguments) {
    const auto given = [&](std::string_view word) { return std::ranges::count(arguments, word) > 0; };
    if (given("--version")) return fmt::format("xddot {}\n", version());
    if (given("--help=man")) return manual_page();
    return given("-h") || given("--help") ? std::optional{command_line_help()} : std::nullopt;
}

Invocation read_arguments(std::span<const std::string_view> arguments) {
    const Arguments sorted = sort_arguments(arguments);
    std::vector<std::string_view> unknowns;
    for (const auto& [setting, value] : sorted.settings)
        if (setting->name == "find") unknowns.push_back(value);
    const auto with_unknowns = [&](const Problem& own) {
        return unknowns.empty() ? own : own.with_setting("find", fmt::format("{}", fmt::join(unknowns, ",")));
    };
    // Before the statements, so that none of their values replaces one at another time; and again, to have the last
    // word.
    Problem problem = with_unknowns(read_problem(sorted.sources, with_unknowns({})));
    // These decide what the statements mean, so they belong to the problem.
    const auto defines = [&](const Setting* setting) {
        const std::string_view name = setting->name;
        return name == "sweep" || name == "cases" || name == "find" || name == "fit" || name == "periodic" ||
               (name == "t0" && !unknowns.empty());
    };
    for (const auto& [setting, value] : sorted.settings)
        if (defines(setting) && setting->name != "find") problem = problem.with_setting(setting->name, value);

    const auto is_given = [&](std::string_view name) {
        return std::ranges::any_of(sorted.settings, [&](const auto& one) { return one.first->name == name; });
    };
    for (const std::string_view search : {"periodic", "find", "fit"})
        if (is_given("modes") && is_given(search))
            throw InputError(
                fmt::format("modes and {} ask different questions, and cannot be used together; choose one", search));

    Invocation invocation{Solver{problem}};
    std::string values;
    for (const auto& [setting, value] : sorted.settings) {
        if (defines(setting)) continue;
        if (setting->in_files) problem.read_setting(setting->name, value, invocation.options);
        else if (setting->name == "explain") invocation.explain = value;
        else invocation.outputs.set(setting->name, value);
        if (setting->in_files) values += fmt::format("{} ", value);
    }
    invocation.warnings = problem.warnings(values);
    return invocation;
}

Exit carry_out(const Invocation& invocation, bool on_terminal, const Engine& engine) {
    for (const std::string& warning : invocation.warnings) warn(warning);
    if (invocation.explain) {
        print_explanation(invocation.solver, invocation.options, *invocation.explain);
        return Exit::done;
    }
    Outputs outputs = invocation.outputs;
    if (!on_terminal && outputs.out.empty() && !outputs.text_plot) outputs.out = "-";
    outputs.summary = on_terminal && outputs.out != "-";
    outputs.text_plot = outputs.text_plot || (outputs.summary && outputs.plot.empty());
    catch_signals(CtrlC::ends_program);
    return run_job(invocation.solver, invocation.options, outputs, engine);
}

} // namespace xddot::cli
