#include "cli/repl.hpp"

#include "cli/keys.hpp"
#include "cli/session.hpp"
#include "cli/signals.hpp"

#include <xddot/xddot.hpp>

#include <fmt/format.h>
#include <unistd.h>

#include <iostream>

namespace xddot::cli {
namespace {

Exit attempt(Session& session, const std::function<void()>& work) {
    const Exit thrown = reporting_errors([&] {
        work();
        return Exit::done;
    });
    const Exit of_runs = session.take_outcome();
    return thrown != Exit::done ? thrown : of_runs;
}

Exit converse() {
    Session session{true};
    LineEditor editor{[&](std::string_view typed) { return session.complete(typed); }};
    print(fmt::format("xddot {}. Type an acceleration, such as -v - x^3, then x(0) = 10.\n"
                      ":reset starts a new problem; see also :examples, :help and :quit.\n",
                      version()));
    while (!session.has_quit()) {
        const auto line = editor.read_line();
        forget_interrupt();
        if (was_interrupted()) return Exit::interrupted;
        if (!line) break;
        attempt(session, [&] { session.execute(*line); });
        // A paste is solved once, when its last line is in.
        if (!has_unread_keys()) attempt(session, [&] { session.catch_up(); });
        forget_interrupt();
        if (was_interrupted()) return Exit::interrupted;
    }
    attempt(session, [&] { session.close(); });
    return Exit::done;
}

/// Goes on after an error, and exits with the code of the first.
Exit follow_script() {
    Session session{false};
    Exit first_error = Exit::done;
    const auto step = [&](const std::function<void()>& work) {
        const Exit exit = attempt(session, work);
        if (first_error == Exit::done) first_error = exit;
    };
    for (std::string line; !session.has_quit() && !was_interrupted() && std::getline(std::cin, line);) {
        step([&] { session.execute(line); });
        step([&] { session.catch_up(); });
    }
    if (was_interrupted()) return Exit::interrupted;
    step([&] { session.close(); });
    return first_error;
}

} // namespace

Exit run_repl() {
    // libedit cannot edit a line that it cannot show.
    const bool interactive = isatty(STDIN_FILENO) != 0 && isatty(STDOUT_FILENO) != 0;
    catch_signals(interactive ? CtrlC::ends_run : CtrlC::ends_program);
    return interactive ? converse() : follow_script();
}

} // namespace xddot::cli
