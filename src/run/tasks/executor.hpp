#pragma once

#include "run/tasks/task.hpp"

namespace xddot::run {

/// Some cases to be run in one way, and what becomes of them. A slot is a place in `cases`.
struct Roster {
    std::span<const std::int64_t> cases;
    /// Takes a run that is over, but has not written its last rows.
    std::function<void(std::size_t slot, Run& run)> finish;
    /// It may be empty, or give null.
    std::function<Observer*(std::size_t slot)> observer{};
    /// How much of the work that is left this is likely to be, for the progress of a single run.
    double share_of_rest = 1;
};

/// Where the runs of one thread are made, and their rows go: one at a time, or in the lanes of a sweep.
class Executor {
public:
    /// The task must outlive this. After a cancellation, some of the runs may not be finished.
    virtual void run(const Task& task, const Roster& roster) = 0;
    /// How many runs of a fixed step it makes at once.
    [[nodiscard]] virtual std::size_t width() const = 0;
    /// Whether rows wait until their case is accepted, so that they can be retracted.
    [[nodiscard]] virtual bool holds_rows() const = 0;
    /// For rows that were made elsewhere.
    virtual void add_rows(std::int64_t index, std::span<const double> varied, const Rows& rows) = 0;
    virtual void retract_rows(std::int64_t index) = 0;
    /// This is how the case ends.
    virtual void accept(std::int64_t index, Report& report) = 0;
    [[nodiscard]] virtual bool is_cancelled() const = 0;

protected:
    ~Executor() = default;
};

/// Brings each of the cases to be accepted, by as many runs as that takes. Each thread has a copy of its own.
using Procedure = std::function<void(Executor& executor, std::span<const std::int64_t> cases)>;

/// One run for each case. The task must outlive it.
[[nodiscard]] Procedure run_once(const Task& task);
/// For the one case of a single run, whose rows are handed on at once.
[[nodiscard]] Report run_single(const Procedure& procedure, const RowCallback& on_rows,
                                const ProgressCallback& on_progress);

} // namespace xddot::run
