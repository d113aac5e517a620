#pragma once

#include "run/stepping/cases.hpp"

namespace xddot::run {

/// All that is needed to run, compiled and checked. Threads share it.
struct Task {
    const Plan& plan;
    const Cases& cases;
    const Kernel& kernel;
    std::size_t width; ///< Of a single run's row.
    const ExtraColumns* columns = nullptr;
    const jit::NativeCode* column_code = nullptr;
    CompanionMaker make_companion{};
};

/// A run with its case and its rows, to be used for one case after another.
struct Runner {
    Runner(const Task& task, RowCallback on_rows, const ProgressCallback& on_progress);

    /// Runs `one` from its start, with the scalar kernel.
    void run_alone();

    Cases::Case one;
    std::unique_ptr<Companion> companion;
    Recorder recorder;
    Run run;
};

[[nodiscard]] Report run_single(const Task& task, const RowCallback& on_rows, const ProgressCallback& on_progress);

} // namespace xddot::run
