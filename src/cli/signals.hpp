#pragma once

#include <cstdint>

namespace xddot::cli {

enum class CtrlC : std::uint8_t { ends_program, ends_run };

/// Makes Ctrl-C, SIGTERM and SIGHUP cancel a run in place of killing the process.
void catch_signals(CtrlC ctrl_c);
[[nodiscard]] bool was_interrupted();
/// Forgets a Ctrl-C, but not the other signals.
void forget_interrupt();

/// While one of these lives, a program that has not ended a second after the signal to do so just exits, with
/// code 130 and without its drafts.
struct MayAbandon {
    MayAbandon();
    MayAbandon(const MayAbandon&) = delete;
    MayAbandon& operator=(const MayAbandon&) = delete;
    ~MayAbandon();
};

} // namespace xddot::cli
