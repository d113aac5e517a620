#include "cli/signals.hpp"

#include "cli/messages.hpp"
#include "io/draft.hpp"

#include <unistd.h>

#include <atomic>
#include <csignal>

namespace xddot::cli {
namespace {

std::atomic<CtrlC> meaning_of_ctrl_c;
std::atomic<bool> interrupted = false;
std::atomic<bool> interrupted_before = false;
std::atomic<bool> terminated = false;
std::atomic<bool> terminated_by_key = false;

void die_by(int number) {
    std::signal(number, SIG_DFL);
    sigset_t own;
    sigemptyset(&own);
    sigaddset(&own, number);
    pthread_sigmask(SIG_UNBLOCK, &own, nullptr);
    std::raise(number);
}

[[noreturn]] void leave(int code) {
    if (terminated_by_key) die_by(SIGINT);
    _exit(code);
}

void note_signal(int number, siginfo_t* sender, void* /*context*/) {
    if (number == SIGINT && meaning_of_ctrl_c == CtrlC::ends_run) {
        interrupted = true;
        return;
    }
    if (number == SIGINT && sender->si_code == SI_KERNEL) terminated_by_key = true;
    if (meaning_of_ctrl_c == CtrlC::ends_at_once) leave(static_cast<int>(Exit::interrupted));
    if (!terminated.exchange(true)) alarm(1);
}

void lose_patience(int number, siginfo_t* sender, void* context) {
    if (!terminated) note_signal(number, sender, context); // The alarm is someone else's time limit.
    else if (io::abandon_drafts()) leave(static_cast<int>(Exit::interrupted));
    else alarm(1);
}

/// Without SA_RESTART, so that a wait for input or for a reader ends too. ThreadSanitizer would not even run the
/// handler before it did.
void handle(int number, void (*handler)(int, siginfo_t*, void*)) {
    struct sigaction action{};
    action.sa_sigaction = handler;
    action.sa_flags = SA_SIGINFO;
    sigaction(number, &action, nullptr);
}

bool is_ignored(int number) {
    struct sigaction present{};
    sigaction(number, nullptr, &present);
    return present.sa_handler == SIG_IGN;
}

} // namespace

void catch_signals(CtrlC ctrl_c) {
    meaning_of_ctrl_c = ctrl_c;
    // Batch systems warn of a time limit with the last three.
    for (const int number : {SIGINT, SIGTERM, SIGHUP, SIGXCPU, SIGUSR1, SIGUSR2})
        if (!is_ignored(number)) handle(number, note_signal);
    handle(SIGALRM, lose_patience);
    // These then come back as errors from write, after which drafts can be removed.
    std::signal(SIGPIPE, SIG_IGN);
    std::signal(SIGXFSZ, SIG_IGN);
}

bool was_interrupted() {
    return interrupted || terminated;
}

void forget_interrupt() {
    if (interrupted.exchange(false)) interrupted_before = true;
}

void leave_if_interrupted(int code) {
    if (!was_interrupted() && !interrupted_before) return;
    std::fflush(nullptr);
    leave(code);
}

} // namespace xddot::cli
