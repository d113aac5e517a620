#include "cli/line_editor.hpp"

#include "cli/signals.hpp"
#include "io/terminal.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <histedit.h>
#include <langinfo.h>
#include <poll.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <clocale>
#include <csignal>
#include <cwchar>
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

bool is_readable(int milliseconds) {
    pollfd input{.fd = STDIN_FILENO, .events = POLLIN, .revents = 0};
    return poll(&input, 1, milliseconds) > 0;
}

/// What read() returns, or nothing if no key comes soon. Ctrl-C and Ctrl-Z discard unread keys, so a terminal that was
/// readable a moment ago may block.
std::optional<ssize_t> read_soon(char& byte) {
    constexpr int unnoticed_delay_ms = 50;
    if (!is_readable(unnoticed_delay_ms)) return std::nullopt;
    // For this call alone, since the output and the shell share the flag.
    const int flags = fcntl(STDIN_FILENO, F_GETFL);
    fcntl(STDIN_FILENO, F_SETFL, flags | O_NONBLOCK);
    const ssize_t count = read(STDIN_FILENO, &byte, 1);
    const bool is_empty = count < 0 && errno == EAGAIN;
    fcntl(STDIN_FILENO, F_SETFL, flags);
    return is_empty ? std::nullopt : std::optional{count};
}

char* prompt(EditLine* /*editor*/) {
    static std::string text = "xddot> ";
    return text.data();
}

volatile std::sig_atomic_t terminal_signal = 0;

/// Notes the signals that concern the terminal while a line is edited. libedit's own handlers, those of EL_SIGNAL, work
/// only with its own reader.
class TerminalSignals {
public:
    TerminalSignals() {
        for (std::size_t i = 0; i < numbers.size(); ++i) {
            earlier_.at(i) = std::signal(numbers.at(i), [](int number) { terminal_signal = number; });
            if (earlier_.at(i) == SIG_IGN) std::signal(numbers.at(i), SIG_IGN);
        }
    }
    TerminalSignals(const TerminalSignals&) = delete;
    TerminalSignals& operator=(const TerminalSignals&) = delete;
    ~TerminalSignals() {
        for (std::size_t i = 0; i < numbers.size(); ++i) std::signal(numbers.at(i), earlier_.at(i));
    }

    /// Lets a signal that has come take effect, with the terminal as the shell expects it.
    static void obey(EditLine* editor) {
        const int number = terminal_signal;
        terminal_signal = 0;
        if (number == SIGWINCH) el_resize(editor);
        if (number == 0 || number == SIGWINCH) return;
        el_set(editor, EL_PREP_TERM, 0);
        const auto own = std::signal(number, SIG_DFL);
        std::raise(number);
        std::signal(number, own);
        el_set(editor, EL_PREP_TERM, 1);
        el_set(editor, EL_REFRESH);
    }

private:
    static constexpr std::array numbers{SIGTSTP, SIGQUIT, SIGWINCH};
    std::array<void (*)(int), numbers.size()> earlier_{};
};

/// In place of libedit's own reader, which misses a Ctrl-C that comes between two reads.
int read_character(EditLine* editor, wchar_t* character) {
    static std::optional<char> put_back;
    std::mbstate_t state{};
    while (!was_interrupted()) {
        TerminalSignals::obey(editor);
        char byte = put_back.value_or(0);
        if (!std::exchange(put_back, std::nullopt)) {
            const auto count = read_soon(byte);
            if (!count) continue;
            if (*count <= 0) return static_cast<int>(*count);
        }
        const bool is_first = std::mbsinit(&state) != 0;
        const std::size_t decoded = std::mbrtowc(character, &byte, 1, &state);
        if (decoded == static_cast<std::size_t>(-1)) {
            *character = L'\uFFFD'; // Refused later, not dropped.
            if (!is_first) put_back = byte;
        }
        if (decoded != static_cast<std::size_t>(-2)) return 1;
    }
    return -1;
}

unsigned char complete(EditLine* editor, int /*key*/) {
    LineEditor::State* state = nullptr;
    el_get(editor, EL_CLIENTDATA, &state);
    const LineInfo* line = el_line(editor);
    const std::string_view typed{line->buffer, line->cursor};
    // In a pasted statement a tab is a space.
    if (LineEditor::has_pending_input() && !typed.starts_with(':')) {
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
    el_set(editor, EL_BIND, "^I", "complete", nullptr);
    el_set(editor, EL_BIND, "^R", "em-inc-search-prev", nullptr);
    el_set(editor, EL_BIND, "\\e[3~", "ed-delete-next-char", nullptr);
    el_source(editor, nullptr);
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

bool LineEditor::has_pending_input() {
    return is_readable(0);
}

} // namespace xddot::cli
