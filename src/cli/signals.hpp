#pragma once

#include <cstdint>

namespace xddot::cli {

enum class CtrlC : std::uint8_t { ends_program, ends_run };

/// Makes Ctrl-C, SIGTERM and SIGHUP cancel a run in place of killing the process. Reading a problem does not look for
/// signals, and the reader of a pipe may never come back. So a program that has not ended a second after the signal to
/// do so just exits, with code 130 and without its drafts.
void catch_signals(CtrlC ctrl_c);
[[nodiscard]] bool was_interrupted();
[[nodiscard]] bool was_ever_interrupted();
/// Forgets a Ctrl-C, but not the other signals.
void forget_interrupt();

/// While one of these lives, the program is given all the time that it needs: a draft holds a result.
struct MustFinish {
    MustFinish();
    MustFinish(const MustFinish&) = delete;
    MustFinish& operator=(const MustFinish&) = delete;
    ~MustFinish();
};

} // namespace xddot::cli
