#include "cli/command_line.hpp"
#include "cli/repl.hpp"

#include <unistd.h>

int main(int argc, char** argv) {
    using namespace xddot::cli;
    const std::vector<std::string_view> arguments(argv + 1, argv + argc);
    return static_cast<int>(reporting_errors([&] {
        if (arguments.empty()) return run_repl();
        const auto information = information_for(arguments);
        if (!information) return carry_out(read_arguments(arguments), isatty(STDOUT_FILENO) != 0);
        print(*information);
        return Exit::done;
    }));
}
