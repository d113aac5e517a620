#include "cli/line_editor.hpp"

#include "cli/keys.hpp"
#include "cli/signals.hpp"
#include "io/terminal.hpp"

#include <fmt/format.h>
#include <langinfo.h>
#include <unistd.h>

#include <clocale>
#include <filesystem>
#include <utility>

namespace xddot::cli {

struct LineEditor::State {
    Completer complete;
    std::filesystem::path history_file;
    std::unique_ptr<History, void (*)(History*)> history{history_init(), history_end};
    std::unique_ptr<EditLine, void (*)(EditLine*)> editor{el_init("xddot", stdin, stdout, stderr), el_end};
};

namespace {

constexpr int history_lines = 2000;

/// Empty if there is nowhere to keep it.
std::filesystem::path find_history_file() {
    const char* state = std::getenv("XDG_STATE_HOME");
    const char* home = std::getenv("HOME");
    std::filesystem::path folder;
    if (state != nullptr && state[0] == '/') folder = state;
    else if (home != nullptr) folder = std::filesystem::path{home} / ".local/state";
    else return {};
    std::error_code error;
    std::filesystem::create_directories(folder / "xddot", error);
    return error ? "" : folder / "xddot/history";
}

char* prompt(EditLine* /*editor*/) {
    static std::string text = "xddot> ";
    return text.data();
}

unsigned char complete(EditLine* editor, int /*key*/) {
    LineEditor::State* state = nullptr;
    el_get(editor, EL_CLIENTDATA, &state);
    const LineInfo* line = el_line(editor);
    const std::string_view typed{line->buffer, line->cursor};
    // In a pasted statement a tab is a space.
    if (has_unread_keys() && !typed.starts_with(':')) {
        el_insertstr(editor, " ");
        return CC_REFRESH;
    }
    const auto [word_size, candidates] = state->complete(typed);
    if (candidates.empty()) return CC_ERROR;
    std::string_view common = candidates.front();
    for (const std::string& candidate : candidates)
        while (!candidate.starts_with(common) ||
               (candidate.size() > common.size() && io::display_width(candidate.substr(common.size(), 1)) == 0))
            common.remove_suffix(1);
    if (common.size() > word_size) el_insertstr(editor, std::string{common.substr(word_size)}.c_str());
    if (common.size() > word_size || candidates.size() == 1) return CC_REFRESH;
    std::fputs(("\n" + wrapped(fmt::format("{}", fmt::join(candidates, "  ")), io::Terminal{STDOUT_FILENO})).c_str(),
               stdout);
    return CC_REDISPLAY;
}

} // namespace

LineEditor::LineEditor(Completer complete_word) {
    // libedit drops what the locale cannot decode, and x² without its ² would be a wrong equation.
    std::setlocale(LC_CTYPE, "");
    if (std::string_view{nl_langinfo(CODESET)} != "UTF-8") std::setlocale(LC_CTYPE, "C.UTF-8");
    state_ = std::make_unique<State>(State{.complete = std::move(complete_word), .history_file = find_history_file()});

    HistEvent event;
    history(state_->history.get(), &event, H_SETSIZE, history_lines);
    history(state_->history.get(), &event, H_SETUNIQUE, 1);
    history(state_->history.get(), &event, H_LOAD, state_->history_file.c_str());
    EditLine* editor = state_->editor.get();
    el_set(editor, EL_CLIENTDATA, state_.get());
    el_set(editor, EL_EDITOR, "emacs");
    el_set(editor, EL_PROMPT, prompt);
    el_set(editor, EL_GETCFN, read_character);
    el_set(editor, EL_HIST, history, state_->history.get());
    el_set(editor, EL_ADDFN, "complete", "Complete a name", complete);
    bind_keys(editor);
}

LineEditor::~LineEditor() = default;

std::optional<std::string> LineEditor::read_line() {
    const TerminalSignals watched;
    el_resize(state_->editor.get());
    el_set(state_->editor.get(), EL_PREP_TERM, 1); // Before the prompt, or a quick key would be echoed twice.
    int length = 0;
    const char* text = el_gets(state_->editor.get(), &length);
    if (text == nullptr) {
        std::fputs("\n", stdout);
        std::fflush(stdout);
        return was_interrupted() ? std::optional{std::string{}} : std::nullopt;
    }
    std::string line = text;
    line.erase(line.find_last_not_of(" \r\n") + 1);
    if (HistEvent event; !line.empty()) {
        // Saving rewrites the file, to which another REPL may have added.
        if (access(state_->history_file.c_str(), R_OK | W_OK) == 0) {
            history(state_->history.get(), &event, H_CLEAR);
            history(state_->history.get(), &event, H_LOAD, state_->history_file.c_str());
        }
        history(state_->history.get(), &event, H_ENTER, line.c_str());
        history(state_->history.get(), &event, H_SAVE, state_->history_file.c_str());
    }
    return line;
}

} // namespace xddot::cli
