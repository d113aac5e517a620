#pragma once

#include <xddot/enums.hpp>
#include <xddot/export.hpp>

#include <complex>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <vector>

namespace xddot {

/// From when a run that was checked may be wrong by more than 1e-3 of a state's range.
struct Doubt {
    double t = 0;
    double elapsed = 0;       ///< How long after the start that is; never negative.
    std::int64_t in_case = 0; ///< Among many runs.
    std::string cause{};      ///< The warning of that run.
};

/// An unknown of `Options::find`. After Status::not_converged it is the best value reached, and no answer.
struct Found {
    std::string name;
    double value = 0;
    /// The standard error, of a fit. It is infinite if the data do not fix the value.
    std::optional<double> error{};
};

/// How a run went and where it ended. For many runs the counts are totals, and the status, the time and the
/// state are those of the first case that failed, or else of the last case.
struct Report {
    Status status = Status::ok;
    Update update = Update::explicit_;
    double t = 0;              ///< The time of the last good state.
    std::vector<double> state; ///< In the order of the columns.
    double dt = 0;             ///< The size of the fixed step; 0 for an adaptive run.
    std::int64_t steps = 0;
    std::int64_t rejected_steps = 0;
    std::int64_t events = 0;
    double compile_seconds = 0; ///< 0 when the run found its kernel compiled.
    double run_seconds = 0;     ///< Includes the time spent in callbacks.
    std::vector<std::string> warnings;
    std::int64_t cases = 0; ///< How many were finished; 0 for a single run.
    std::int64_t failed_cases = 0;
    std::int64_t reported_case = 0;
    std::string jump{}; ///< For Status::jump, what jumped and by how much.
    std::string hint{}; ///< For a failure, what to write instead, if that is known.
    Method method = Method::verlet;
    double tol = 0; ///< That of adaptive steps, if there were any.
    /// The largest error of any state, as a share of its range over the run, but at most 1. There is none unless the
    /// whole run was checked. For many runs, it is the largest of any case that was.
    std::optional<double> error_estimate{};
    std::optional<Doubt> doubt{};     ///< For many runs, the earliest. It is among the warnings too.
    std::vector<std::string> notes{}; ///< What the solver has decided by itself. Nothing is wrong.
    std::int64_t adapted_cases = 0;   ///< Those of many that named no method, and took adaptive steps.
    std::int64_t doubtful_cases = 0;
    std::vector<Found> found{};
    std::optional<double> residual{};     ///< Of a fit: the root mean square of the differences from the data.
    std::optional<Stability> stability{}; ///< Of a periodic motion, or of the equilibrium, which is `state`.
    std::vector<std::complex<double>> multipliers{}; ///< Floquet's, of a periodic motion; the largest first.
    std::int64_t stopped_cases = 0;                  ///< Those of many that an event has ended.

    /// Takes in the report of other cases of the same sweep.
    XDDOT_API void add(const Report& part);
};

/// Consecutive rows, valid during the callback that receives them. A `status` column holds a Status.
struct Rows {
    std::span<const double> values; ///< Row after row.
    std::size_t width = 1;

    [[nodiscard]] std::size_t size() const { return values.size() / width; }
    [[nodiscard]] std::span<const double> operator[](std::size_t row) const {
        return values.subspan(row * width, width);
    }
};

struct Progress {
    double t;        ///< The start time, for many runs.
    double fraction; ///< Of the whole run, from 0 to 1.
};

using RowCallback = std::function<void(const Rows&)>;
/// Called every few milliseconds, on the thread that runs, and so during a long wait for the compiler. Return false to
/// cancel.
using ProgressCallback = std::function<bool(const Progress&)>;

} // namespace xddot
