#pragma once

#include "cli/engine.hpp"
#include "cli/messages.hpp"

#include <xddot/solver.hpp>

namespace xddot::cli {

/// What to make of one run. An empty file name means none, and "-" standard output.
struct Outputs {
    std::string out;
    std::string plot;
    std::string save;
    bool stats = false;
    bool summary = false;
    bool text_plot = false;
    std::string_view option_prefix = "--"; ///< How the user would write an option that a note names.

    /// Sets `out`, `plot`, `save` or `stats`, by the name of the setting.
    void set(std::string_view name, std::string_view value);
};

/// The options with which a job runs. Many runs are made only once, so their rows hold the axes too.
[[nodiscard]] Options options_to_run(const Solver& solver, const Options& given);

/// Runs once and writes all that is asked for. A failed or interrupted run keeps its good rows.
Exit run_job(const Solver& solver, const Options& options, const Outputs& outputs, const Engine& engine = run_here);

/// `kind` is empty, "ir" or "asm".
void print_explanation(const Solver& solver, const Options& options, std::string_view kind);

} // namespace xddot::cli
