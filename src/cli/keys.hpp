#pragma once

#include <histedit.h>

#include <array>
#include <csignal>

namespace xddot::cli {

/// Reads the user's .editrc, and then binds the usual keys that it has left alone. Tab calls the function "complete".
void bind_keys(EditLine* editor);

/// For EL_GETCFN. libedit's own reader misses a Ctrl-C that comes between two reads, and types the tail of any escape
/// sequence that is not bound.
int read_character(EditLine* editor, wchar_t* character);
/// Whether more has been typed already, as in the middle of a paste.
[[nodiscard]] bool has_unread_keys();

/// Notes the signals that concern the terminal while a line is edited. libedit's own handlers, those of EL_SIGNAL, work
/// only with its own reader.
class TerminalSignals {
public:
    TerminalSignals();
    TerminalSignals(const TerminalSignals&) = delete;
    TerminalSignals& operator=(const TerminalSignals&) = delete;
    ~TerminalSignals();

private:
    static constexpr std::array numbers{SIGTSTP, SIGQUIT, SIGWINCH};
    std::array<void (*)(int), numbers.size()> earlier_{};
};

} // namespace xddot::cli
