#pragma once

#include "run/tasks/cases.hpp"

namespace xddot::run {

/// All that is needed to run, compiled and checked. Threads share it.
struct Task {
    Plan plan;
    const Cases* cases;
    const Kernel* kernel;
    std::size_t width; ///< Of a single run's row.
    const ExtraColumns* columns = nullptr;
    const jit::NativeCode* column_code = nullptr;
    CompanionMaker make_companion{};
    bool gives_rows = true;
    std::span<const std::size_t> kept{}; ///< The places in a row that are handed on; with none, all are.

    [[nodiscard]] std::size_t width_handed_on() const { return kept.empty() ? width : kept.size(); }

    /// The same cases by another plan, for the sake of their motion alone.
    [[nodiscard]] Task unrecorded(const Plan& other) const;
};

/// A run with its case and its rows, to be used for one case after another.
struct Runner {
    Runner(const Task& task, RowCallback on_rows, const ProgressCallback& on_progress);

    /// Runs `one` from its start, with the scalar kernel.
    void run_alone();

    Cases::Case one;
    jit::Workspace column_workspace;
    std::unique_ptr<Companion> companion;
    Recorder recorder;
    Run run;
};

} // namespace xddot::run
