#include "cli/progress.hpp"

#include "cli/messages.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <csignal>

namespace xddot::cli {
namespace {

volatile std::sig_atomic_t interrupted = 0;
volatile std::sig_atomic_t terminated = 0;

void note_signal(int number) {
    (number == SIGINT ? interrupted : terminated) = 1;
}

void show_line(std::string_view text, int width) {
    std::fputs(fmt::format("\r{:<{}.{}}\r", text, width, width).c_str(), stderr);
}

} // namespace

void catch_signals() {
    // Without SA_RESTART, so that a wait for input ends too.
    struct sigaction action{};
    action.sa_handler = note_signal;
    sigaction(SIGINT, &action, nullptr);
    sigaction(SIGTERM, &action, nullptr);
    // These then come back as errors from write, after which drafts can be removed.
    std::signal(SIGPIPE, SIG_IGN);
    std::signal(SIGXFSZ, SIG_IGN);
}

bool was_interrupted() {
    return interrupted != 0 || terminated != 0;
}

void forget_interrupt() {
    interrupted = 0;
}

ProgressBar::ProgressBar(std::string_view activity) : activity_(activity), terminal_(STDERR_FILENO) {}

ProgressBar::~ProgressBar() {
    if (drawn_at_ > 0) show_line("", terminal_.columns - 1);
}

ProgressCallback ProgressBar::callback() {
    return [this](const Progress& progress) {
        const double elapsed = std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count();
        if (terminal_.interactive && elapsed > std::max(1.0, drawn_at_ + 0.1) && progress.fraction > 0)
            draw(progress.fraction, elapsed);
        return !was_interrupted();
    };
}

void ProgressBar::draw(double fraction, double elapsed) {
    drawn_at_ = elapsed;
    const int length = std::clamp(terminal_.columns - 42, 4, 40);
    std::string bar;
    for (int i = 0; i < length; ++i)
        bar += i < fraction * length ? (terminal_.unicode ? "█" : "#") : (terminal_.unicode ? "░" : ".");
    show_line(fmt::format("{} {} {:3.0f}%  {} left", activity_, bar, 100 * fraction,
                          duration_text(std::max(1.0, std::round(elapsed * (1 - fraction) / fraction)))),
              terminal_.columns - 1);
}

} // namespace xddot::cli
