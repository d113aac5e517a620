#pragma once

#include <cstdint>

namespace xddot::cli {

enum class CtrlC : std::uint8_t {
    ends_at_once, ///< Nothing has been made yet that could be kept.
    ends_program,
    ends_run
};

/// Makes Ctrl-C, and the signals with which people and batch systems end a job, cancel a run in place of killing the
/// process. One that was inherited as ignored stays ignored. The reader of a pipe may never come back, so a program
/// that has not ended a second after the signal just leaves, without its drafts.
void catch_signals(CtrlC ctrl_c);
[[nodiscard]] bool was_interrupted();
/// Forgets a Ctrl-C, but not the other signals.
void forget_interrupt();

/// Ends a program that has ever been interrupted, since an ordinary exit would wait for a compiler that has been left
/// at work. After Ctrl-C at the terminal it dies by that signal: only then does a shell leave its loop.
void leave_if_interrupted(int code);

} // namespace xddot::cli
