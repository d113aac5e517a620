#pragma once

#include "cli/job.hpp"

#include <span>

namespace xddot::cli {

/// What a command line asks for.
struct Invocation {
    Solver solver;
    Options options{};
    Outputs outputs{};
    std::optional<std::string> explain{};
    std::vector<std::string> warnings{};
};

/// The text for --help or --version, if that is what is asked for.
[[nodiscard]] std::optional<std::string> information_for(std::span<const std::string_view> arguments);
[[nodiscard]] Invocation read_arguments(std::span<const std::string_view> arguments);
Exit carry_out(const Invocation& invocation, bool on_terminal, const Engine& engine = run_here);

} // namespace xddot::cli
