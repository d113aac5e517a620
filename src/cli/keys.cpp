#include "cli/keys.hpp"

#include "cli/signals.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <poll.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cwchar>
#include <memory>
#include <optional>
#include <string>

namespace xddot::cli {
namespace {

constexpr char escape = '\x1b';

struct Binding {
    const char* key;
    const char* action;
};

// clang-format off
constexpr auto usual_bindings = std::to_array<Binding>({
    {"\t", "complete"}, {"\x12", "em-inc-search-prev"}, {"\x17", "ed-delete-prev-word"}, // Ctrl-R and Ctrl-W
    // Of xterm: Delete, alone and with Ctrl; Home and End; Left and Right, with Ctrl and with Alt.
    {"\x1b[3~", "ed-delete-next-char"}, {"\x1b[3;5~", "em-delete-next-word"},
    {"\x1b[1~", "ed-move-to-beg"},      {"\x1b[4~", "ed-move-to-end"},
    {"\x1b[1;5D", "ed-prev-word"},      {"\x1b[1;5C", "em-next-word"},
    {"\x1b[1;3D", "ed-prev-word"},      {"\x1b[1;3C", "em-next-word"},
    // The last six, of rxvt.
    {"\x1b[7~", "ed-move-to-beg"},      {"\x1b[8~", "ed-move-to-end"},
    {"\x1bOd", "ed-prev-word"},         {"\x1bOc", "em-next-word"},
    {"\x1b\x1b[D", "ed-prev-word"},     {"\x1b\x1b[C", "em-next-word"},
});
// clang-format on
/// What libedit itself has on the first three.
constexpr std::array default_actions{"ed-insert", "ed-unassigned", "ed-ignore", "ed-redisplay", "em-kill-region"};

volatile std::sig_atomic_t terminal_signal = 0;
/// Bytes that have been read from the terminal, and not yet decoded.
std::string bytes_ahead;

/// Lets a signal that has come take effect, with the terminal as the shell expects it.
void obey_terminal_signal(EditLine* editor) {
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

/// What `bind` prints about a key, which is nothing if it is not bound. libedit has no other way to ask.
std::string binding_of(EditLine* editor, std::string_view key) {
    std::string spelt;
    for (const char c : key) spelt += fmt::format("\\{:03o}", static_cast<unsigned char>(c));
    std::array<char, 256> answer{};
    std::array<char, 256> complaint{};
    using Stream = std::unique_ptr<FILE, decltype([](FILE* file) { std::fclose(file); })>;
    Stream out{fmemopen(answer.data(), answer.size() - 1, "w")};
    const Stream err{fmemopen(complaint.data(), complaint.size() - 1, "w")};
    if (!out || !err) throw std::bad_alloc{};
    el_set(editor, EL_SETFP, STDOUT_FILENO, out.get());
    el_set(editor, EL_SETFP, STDERR_FILENO, err.get());
    el_set(editor, EL_BIND, spelt.c_str(), nullptr);
    el_set(editor, EL_SETFP, STDOUT_FILENO, stdout);
    el_set(editor, EL_SETFP, STDERR_FILENO, stderr);
    out.reset();
    return answer.data();
}

/// Reads on after an escape. Returns whether the whole is a control sequence of ECMA-48, as a special key sends.
bool read_escape_sequence(std::string& key) {
    const auto next = [&] {
        char byte = 0;
        if (read_soon(byte) > 0) key += byte;
        return byte;
    };
    char opening = next();
    if (opening == escape) opening = next(); // Alt, in some terminals.
    if (opening != '[' && opening != 'O') return false;
    char last = next();
    if (last == '[') last = next(); // The function keys of the Linux console.
    while (last >= '0' && last <= '?') last = next();
    return true;
}

} // namespace

void bind_keys(EditLine* editor) {
    // `bind -e` and `bind -v` start afresh, so ours come after the user's.
    el_source(editor, nullptr);
    const char* mode = nullptr;
    el_get(editor, EL_EDITOR, &mode);
    const bool is_vi = std::string_view{mode} == "vi";
    for (const auto [key, action] : usual_bindings) {
        // In vi, a sequence that began with Escape would take that key's own meaning away.
        if (is_vi && key[0] == escape) continue;
        const std::string present = binding_of(editor, key);
        const auto is_present = [&](const char* name) { return present.find(name) != std::string::npos; };
        if (present.empty() || std::ranges::any_of(default_actions, is_present))
            el_set(editor, EL_BIND, key, action, nullptr);
    }
}

int read_character(EditLine* editor, wchar_t* character) {
    std::mbstate_t state{};
    while (!was_interrupted()) {
        obey_terminal_signal(editor);
        if (char byte = 0; bytes_ahead.empty()) {
            const auto count = read_soon(byte);
            if (!count) continue;
            if (*count <= 0) return static_cast<int>(*count);
            bytes_ahead = byte;
            if (byte == escape && read_escape_sequence(bytes_ahead) && binding_of(editor, bytes_ahead).empty())
                bytes_ahead.clear();
            continue;
        }
        const bool is_first = std::mbsinit(&state) != 0;
        const std::size_t decoded = std::mbrtowc(character, bytes_ahead.data(), 1, &state);
        const bool is_invalid = decoded == static_cast<std::size_t>(-1);
        if (is_invalid) *character = L'\uFFFD'; // Refused later, not dropped.
        if (!is_invalid || is_first) bytes_ahead.erase(0, 1);
        if (decoded != static_cast<std::size_t>(-2)) return 1;
    }
    bytes_ahead.clear();
    return -1;
}

bool has_unread_keys() {
    return is_readable(0);
}

TerminalSignals::TerminalSignals() {
    for (std::size_t i = 0; i < numbers.size(); ++i) {
        earlier_.at(i) = std::signal(numbers.at(i), [](int number) { terminal_signal = number; });
        if (earlier_.at(i) == SIG_IGN) std::signal(numbers.at(i), SIG_IGN);
    }
}

TerminalSignals::~TerminalSignals() {
    for (std::size_t i = 0; i < numbers.size(); ++i) std::signal(numbers.at(i), earlier_.at(i));
}

} // namespace xddot::cli
