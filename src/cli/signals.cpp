#include "cli/signals.hpp"

#include "cli/messages.hpp"
#include "io/output_file.hpp"

#include <unistd.h>

#include <atomic>
#include <csignal>

namespace xddot::cli {
namespace {

std::atomic<bool> interrupted = false;
std::atomic<bool> interrupted_before = false;
std::atomic<bool> terminated = false;
std::atomic<bool> must_finish = false;

void note_interrupt(int /*number*/) {
    interrupted = true;
}

void note_termination(int /*number*/) {
    if (!terminated.exchange(true)) alarm(1);
}

void lose_patience(int number) {
    if (!terminated) { // The alarm is someone else's time limit.
        std::signal(number, SIG_DFL);
        std::raise(number);
    }
    if (!must_finish) {
        io::remove_drafts();
        _exit(static_cast<int>(Exit::interrupted));
    }
    alarm(1);
}

/// Without SA_RESTART, so that a wait for input or for a reader ends too. ThreadSanitizer would not even run the
/// handler before it did.
void handle(int number, void (*handler)(int)) {
    struct sigaction action{};
    action.sa_handler = handler;
    sigaction(number, &action, nullptr);
}

} // namespace

void catch_signals(CtrlC ctrl_c) {
    handle(SIGINT, ctrl_c == CtrlC::ends_run ? note_interrupt : note_termination);
    handle(SIGTERM, note_termination);
    if (std::signal(SIGHUP, SIG_IGN) != SIG_IGN) handle(SIGHUP, note_termination); // Not under nohup.
    handle(SIGALRM, lose_patience);
    // These then come back as errors from write, after which drafts can be removed.
    std::signal(SIGPIPE, SIG_IGN);
    std::signal(SIGXFSZ, SIG_IGN);
}

bool was_interrupted() {
    return interrupted || terminated;
}

bool was_ever_interrupted() {
    return was_interrupted() || interrupted_before;
}

void forget_interrupt() {
    if (interrupted.exchange(false)) interrupted_before = true;
}

MustFinish::MustFinish() {
    must_finish = true;
}

MustFinish::~MustFinish() {
    must_finish = false;
}

} // namespace xddot::cli
