#include "cli/messages.hpp"

#include "io/output_file.hpp"
#include "io/terminal.hpp"

#include <xddot/solution.hpp>

#include <fmt/format.h>
#include <unistd.h>

#include <csignal>

namespace xddot::cli {
namespace {

void tell(io::Style style, std::string_view kind, std::string_view message) {
    const std::string shown = io::without_controls(std::string{message}, "\n\t");
    std::fputs(fmt::format("{} {}\n", io::Terminal{STDERR_FILENO}.paint(style, kind), shown).c_str(), stderr);
}

} // namespace

void print(std::string_view text) {
    io::OutputFile{}.write(text);
}

void note(std::string message, std::string_view option_prefix) {
    for (auto at = message.find(" --"); at != std::string::npos; at = message.find(" --", at + 1))
        message.replace(at + 1, 2, option_prefix);
    tell(io::Style::bold, "note:", message);
}

void warn(std::string_view message) {
    tell(io::Style::yellow, "warning:", message);
}

void complain(std::string_view message) {
    tell(io::Style::red, "error:", message);
}

Exit reporting_errors(const std::function<Exit()>& work) {
    try {
        return work();
    } catch (const io::ClosedPipe&) {
        // Drafts have been removed by now; end as any filter does.
        std::signal(SIGPIPE, SIG_DFL);
        std::raise(SIGPIPE);
        return Exit::file_error;
    } catch (const InputError& error) {
        complain(error.what());
        return Exit::bad_input;
    } catch (const FileError& error) {
        complain(error.what());
        return Exit::file_error;
    } catch (const std::bad_alloc&) {
        complain("there is not enough memory for this problem");
        return Exit::run_failed;
    } catch (const std::exception& error) {
        complain(error.what());
        return Exit::run_failed;
    }
}

std::string duration_text(double seconds) {
    if (seconds < 0.9995e-3) return fmt::format("{:.3g} us", seconds * 1e6);
    if (seconds < 0.9995) return fmt::format("{:.3g} ms", seconds * 1e3);
    if (seconds < 100) return fmt::format("{:.3g} s", seconds);
    if (seconds < 6000) return fmt::format("{:.0f} min", seconds / 60);
    return fmt::format("{:.3g} h", seconds / 3600);
}

} // namespace xddot::cli
