#pragma once

#include "analyse/trials.hpp"

/// Each of these is a least-squares problem whose residuals and exact Jacobian come from trial runs.
namespace xddot::analyse {

/// Shooting, for values at later times.
[[nodiscard]] Finding meet_conditions(Trials& trials);
[[nodiscard]] Finding fit_measurements(Trials& trials);
/// Shooting, for a state that comes back after one period.
[[nodiscard]] Finding find_periodic_motion(Trials& trials);

/// Makes one run, with tangents for the unknowns from `first` on, and writes the residuals and those columns of the
/// Jacobian. Returns false if the run fails.
using Batch = std::function<bool(std::size_t first, Linearisation& at)>;

/// For so many residuals, by as many runs as the Jacobian takes.
[[nodiscard]] inline Residuals by_batches(const Trials& trials, std::size_t count, Batch batch) {
    return [directions = trials.inquiry.questions.directions, count,
            batch = std::move(batch)](const Vector& point, bool with_jacobian) -> std::optional<Linearisation> {
        Linearisation at{point, Vector(count), Matrix{count, point.size()}, Vector(count)};
        for (std::size_t first = 0; first == 0 || (with_jacobian && first < point.size()); first += directions)
            if (!batch(first, at)) return std::nullopt;
        if (!with_jacobian && point.size() > directions) at.jacobian = {};
        return at;
    };
}

/// For a search that has no residuals at its guess.
[[nodiscard]] inline Finding no_start(const Trials& trials) {
    return {"from the guess, " +
                (trials.failure.empty() ? "what is to be met, or its derivative, has no value" : trials.failure),
            trials.guess};
}

} // namespace xddot::analyse
