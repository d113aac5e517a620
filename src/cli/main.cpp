#include "cli/command_line.hpp"
#include "cli/first_affinity.hpp"
#include "cli/repl.hpp"
#include "cli/signals.hpp"

#include <unistd.h>

int main(int argc, char** argv) {
    using namespace xddot::cli;
    catch_signals(CtrlC::ends_at_once);
    restore_first_affinity();
    const std::vector<std::string_view> arguments(argv + 1, argv + argc);
    const int code = static_cast<int>(reporting_errors([&] {
        if (arguments.empty()) return run_repl();
        const auto information = information_for(arguments);
        if (!information) return carry_out(read_arguments(arguments), isatty(STDOUT_FILENO) != 0);
        print(*information);
        return Exit::done;
    }));
    leave_if_interrupted(code);
    return code;
}
