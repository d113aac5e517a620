#include "cli/session.hpp"

#include "cli/examples.hpp"
#include "cli/help.hpp"
#include "cli/survey.hpp"
#include "io/output_file.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>
#include <utility>

namespace xddot::cli {
namespace {

constexpr std::size_t most_undos = 200;

std::string_view trimmed(std::string_view text) {
    text.remove_prefix(std::min(text.find_first_not_of(" \t\r"), text.size()));
    return text.substr(0, text.find_last_not_of(" \t\r") + 1);
}

/// A file name as a shell would take it: without its quotes, and with ~ as the home folder.
std::string file_name(std::string_view text) {
    if (text.size() > 1 && (text.front() == '"' || text.front() == '\'') && text.back() == text.front())
        text = text.substr(1, text.size() - 2);
    const char* home = std::getenv("HOME");
    return text.starts_with("~/") && home != nullptr ? home + std::string{text.substr(1)} : std::string{text};
}

/// Where the command at the start of `text` ends. A file name may hold # or, in quotes, a semicolon.
std::size_t command_end(std::string_view text) {
    const std::size_t argument = text.find_first_not_of(' ', text.find(' '));
    const bool quoted = argument < text.find(';') && (text[argument] == '"' || text[argument] == '\'');
    const std::size_t from = quoted ? text.find(text[argument], argument + 1) : 0;
    return std::min({text.find(';', from), text.find(" #", from), text.size()});
}

std::vector<std::string> files_starting(std::string_view word) {
    const std::string folder{word.substr(0, word.rfind('/') + 1)};
    std::vector<std::string> names;
    std::error_code unreadable;
    for (const auto& entry : std::filesystem::directory_iterator{folder.empty() ? "." : file_name(folder), unreadable})
        names.push_back(folder + entry.path().filename().string() + (entry.is_directory(unreadable) ? "/" : ""));
    return names;
}

} // namespace

std::span<const Session::Command> Session::commands() {
    static constexpr std::array all{
        Command{{"run", "", "solve now", false}, &Session::run},
        Command{{"show", "", "print the present problem", false}, &Session::show},
        Command{{"reset", "", "start a new problem", false}, &Session::reset},
        Command{{"undo", "", "take back the last change", false}, &Session::undo},
        Command{{"load", "FILE.xdd", "start from a file", false}, &Session::load},
        Command{{"examples", "[NAME]", "list the examples, or start from one", false}, &Session::open_example},
        Command{{"auto", "on|off", "whether to solve after each change", false}, &Session::set_auto},
        Command{{"help", "", "print this help", false}, &Session::help},
        Command{{"quit", "", "leave; so does Ctrl-D", false}, &Session::quit},
    };
    return all;
}

void Session::execute(std::string_view line) {
    // Statements go to the problem together, so that a line is one change and carets point into it as typed.
    std::size_t first = 0;
    const auto flush = [&](std::size_t end) { add_statements(line.substr(first, end - first)); };
    for (std::size_t at = 0; at < line.size() && !quit_;) {
        const std::string_view rest = line.substr(at);
        const std::string_view piece = trimmed(rest.substr(0, command_end(rest)));
        const std::string_view word = piece.substr(0, piece.find_first_of(" \t="));
        const std::string_view argument = trimmed(piece.substr(std::min(word.size() + 1, piece.size())));
        if (is_command(word, argument)) {
            flush(at);
            execute_command(word.substr(word.starts_with(':') ? 1 : 0), argument);
            at += command_end(rest);
            first = at;
        }
        at = line.find_first_of(";#", at);
        if (at == std::string_view::npos || line[at] == '#') break;
        ++at;
    }
    if (!quit_) flush(line.size());
}

bool Session::is_command(std::string_view word, std::string_view argument) {
    if (!word.starts_with(':')) return argument.empty() && (word == "help" || word == "quit" || word == "exit");
    if (word == ":show") return argument.empty();
    return std::ranges::none_of(
        settings(), [&](const Setting& setting) { return setting.in_files && setting.name == word.substr(1); });
}

void Session::execute_command(std::string_view name, std::string_view argument) {
    if (name == "q" || name == "exit") name = "quit";
    const auto own =
        std::ranges::find(commands(), name, [](const Command& command) { return command.description.name; });
    if (own != commands().end()) {
        if (own->description.value.empty() && !argument.empty())
            throw InputError(fmt::format(":{} takes no argument", name));
        if (name != "run") catch_up();
        (this->*own->act)(argument);
        return;
    }
    try {
        std::ignore = find_setting(name);
    } catch (const InputError& error) {
        throw InputError(fmt::format("{} (:help lists the commands)", error.what()));
    }
    if (name == "explain") print_explanation(solver(), {}, argument);
    else if (name == "stats") waiting_.set(name, argument);
    else request_output(name, name == "plot" && argument.empty() ? "-" : file_name(argument));
    changed_ = changed_ || (name == "stats" && waiting_.stats);
}

void Session::add_statements(std::string_view text) {
    if (text.substr(0, text.find('#')).find_first_not_of(" \t\r;") == std::string_view::npos) return;
    const std::vector<std::string> solved = is_complete() ? problem_.equations() : std::vector<std::string>{};
    change_to(problem_.with(Problem{text, Files::any}));
    if (solved.empty()) return;
    const std::vector<std::string> now = problem_.equations();
    if (interactive_ && now.size() > solved.size())
        print("This equation joins the present problem; :undo takes it back, and :reset starts a new problem.\n");
    // One who has typed a whole equation may take the prompt for a calculator.
    const auto lost = std::ranges::find_if(solved, [&](const auto& one) { return std::ranges::count(now, one) == 0; });
    if (std::ranges::count(now, fmt::format("x'' = {}", trimmed(text))) > 0 && lost != solved.end() &&
        earlier_.back().text().find(*lost) != std::string::npos)
        note(fmt::format("{0} replaces the equation, as x'' = {0}. For its value, :undo and then :show {0}",
                         trimmed(text)),
             "--");
}

void Session::change_to(Problem next) {
    try {
        next.check();
        check_columns(Solver{next}, with_fewest_rows(next.resolve()));
    } catch (const IncompleteError&) { // NOLINT(bugprone-empty-catch): more statements may follow.
    }
    if (earlier_.size() == most_undos) earlier_.erase(earlier_.begin());
    earlier_.push_back(std::exchange(problem_, std::move(next)));
    changed_ = true;
}

bool Session::is_complete() const {
    try {
        problem_.check();
        return true;
    } catch (const IncompleteError&) {
        return false;
    }
}

void Session::catch_up() {
    if (!std::exchange(changed_, false) || problem_.text().empty()) return;
    try {
        for (const std::string& warning : problem_.warnings())
            if (std::ranges::count(warned_, warning) == 0) warn(warning);
        warned_ = problem_.warnings();
        if (const Options options = problem_.resolve(); options.has_search())
            check_columns(solver(), with_fewest_rows(options));
    } catch (const IncompleteError& error) {
        print(fmt::format("waiting for {}, still undefined{}\n", fmt::join(error.missing(), ", "),
                          error.near_name().empty() ? "" : fmt::format(" (did you mean '{}'?)", error.near_name())));
        return;
    }
    if (automatic_) run({});
}

void Session::close() {
    catch_up();
    if (!waiting_.out.empty() || !waiting_.plot.empty()) solve({});
    if (!interactive_ && !problem_.text().empty()) problem_.check();
}

Exit Session::take_outcome() {
    return std::exchange(outcome_, Exit::done);
}

const Solver& Session::solver() {
    if (solver_) solver_->set_problem(problem_);
    else solver_.emplace(problem_);
    return *solver_;
}

/// A file is written once, so that a later change of the problem cannot overwrite it.
void Session::solve(Outputs outputs) {
    const Solver& ready = solver();
    outputs.out = std::exchange(waiting_.out, "");
    outputs.plot = std::exchange(waiting_.plot, "");
    outputs.stats = waiting_.stats;
    outputs.option_prefix = ":";
    const Exit exit = run_job(ready, {}, outputs);
    if (outcome_ == Exit::done) outcome_ = exit;
    for (const std::string& file : {outputs.out, outputs.plot, outputs.save})
        if (interactive_ && exit == Exit::done && !file.empty() && file != "-") print(fmt::format("wrote {}\n", file));
}

void Session::request_output(std::string_view name, const std::string& file) {
    Outputs now;
    now.set(name, file);
    if (!now.save.empty() && !is_complete()) {
        io::OutputFile{now.save}.commit(problem_.text_with_data());
    } else if (now.text_plot || !now.save.empty()) {
        solve(now);
    } else {
        waiting_.set(name, file);
        if (automatic_ && is_complete()) solve({});
        else if (interactive_) print(fmt::format("the next run will write {}\n", file));
    }
}

void Session::run(std::string_view /*argument*/) {
    changed_ = false;
    Outputs outputs;
    outputs.summary = true;
    outputs.text_plot = interactive_;
    solve(outputs);
}

void Session::show(std::string_view /*argument*/) {
    print(problem_.text().empty() ? "There is no problem yet. Type an acceleration, such as -v - x^3.\n"
                                  : problem_.text());
}

void Session::load(std::string_view file) {
    if (file.empty()) throw InputError(":load needs the name of a .xdd file");
    change_to(Problem::load(file_name(file)));
}

void Session::undo(std::string_view /*argument*/) {
    if (earlier_.empty()) throw InputError("there is nothing to undo");
    problem_ = std::move(earlier_.back());
    earlier_.pop_back();
    changed_ = true;
}

void Session::reset(std::string_view /*argument*/) {
    change_to({});
    waiting_.out = waiting_.plot = {};
    if (interactive_) print("New problem. :undo brings the last one back.\n");
}

void Session::set_auto(std::string_view state) {
    if (state != "on" && state != "off") throw InputError(":auto takes on or off");
    changed_ = state == "on" && !automatic_;
    automatic_ = state == "on";
}

void Session::open_example(std::string_view name) {
    if (name.ends_with(".xdd")) name.remove_suffix(4);
    if (const auto example = std::ranges::find(examples(), name, &Example::name); example != examples().end()) {
        print(example->text);
        change_to(Problem{example->text});
        return;
    }
    if (!name.empty()) throw InputError(fmt::format("there is no example '{}'; :examples lists them", name));
    for (const Example& example : examples())
        print(fmt::format("  {:<17}{}\n", example.name, example.text.substr(2, example.text.find('\n') - 2)));
    print("Start from one with :examples NAME.\n");
}

void Session::help(std::string_view /*argument*/) {
    std::vector<Setting> descriptions;
    for (const Command& command : commands()) descriptions.push_back(command.description);
    print(repl_help(descriptions));
}

void Session::quit(std::string_view /*argument*/) {
    quit_ = true;
}

LineEditor::Completion Session::complete(std::string_view before_cursor) const {
    const auto after = [&](const char* delimiters) {
        return before_cursor.substr(before_cursor.find_last_of(delimiters) + 1);
    };
    const std::string_view command = before_cursor.substr(0, before_cursor.find(' '));
    std::string_view word = after(" ;:,+-*/^()<>=?&|");
    std::vector<std::string> known;
    if (command.starts_with(':') && command == before_cursor) {
        for (const Command& own : commands()) known.emplace_back(own.description.name);
        for (const Setting& setting : settings()) known.emplace_back(setting.name);
    } else if (command == ":examples") {
        word = after(" ");
        for (const Example& example : examples()) known.emplace_back(example.name);
    } else if (command == ":load" || command == ":save" || command == ":out" || command == ":plot") {
        word = before_cursor.substr(command.size() + 1);
        known = files_starting(word);
    } else {
        known = problem_.names();
        std::ranges::move(builtin_names(), std::back_inserter(known));
    }
    std::erase_if(known, [&](const std::string& candidate) { return !candidate.starts_with(word); });
    const std::set<std::string> distinct(known.begin(), known.end());
    return {word.size(), {distinct.begin(), distinct.end()}};
}

} // namespace xddot::cli
