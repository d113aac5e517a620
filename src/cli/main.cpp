#include "cli/command_line.hpp"

#include <vector>

int main(int argc, char** argv) {
    const std::vector<std::string_view> arguments(argv + 1, argv + argc);
    return static_cast<int>(xddot::cli::reporting_errors([&] { return xddot::cli::run_command_line(arguments); }));
}
