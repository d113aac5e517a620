#include "cli/progress.hpp"

#include "cli/messages.hpp"
#include "cli/signals.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>

namespace xddot::cli {
namespace {

void show_line(std::string_view text, int width) {
    std::fputs(fmt::format("\r{:<{}.{}}\r", text, width, width).c_str(), stderr);
}

} // namespace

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
