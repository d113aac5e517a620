#include "cli/command_line.hpp"
#include "cli/repl.hpp"
#include "cli/signals.hpp"

#include <unistd.h>

#include <cstdio>
#include <cstdlib>

int main(int argc, char** argv) {
    using namespace xddot::cli;
    const std::vector<std::string_view> arguments(argv + 1, argv + argc);
    const int code = static_cast<int>(reporting_errors([&] {
        if (arguments.empty()) return run_repl();
        const auto information = information_for(arguments);
        if (!information) return carry_out(read_arguments(arguments), isatty(STDOUT_FILENO) != 0);
        print(*information);
        return Exit::done;
    }));
    if (!was_ever_interrupted()) return code;
    // An ordinary exit would wait for a compiler that has been left at work.
    std::fflush(nullptr);
    std::_Exit(code);
}
