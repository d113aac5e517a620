#pragma once

#include <array>
#include <cstdint>

/// What drivers and kernels pass to each other. A point is t, x, v and a, as consecutive doubles.
namespace xddot::jit {

/// Solves a block in the lanes where plain Newton failed.
struct Rescuer {
    /// `values` holds vectors of `width` lanes: the block's accelerations, its velocities, whether the lane
    /// has settled, and its guard inputs. The first two are replaced, by NaN if there is no solution.
    virtual void rescue(std::size_t block, double* values, std::size_t width) noexcept = 0;

protected:
    ~Rescuer() = default;
};

/// The stages of a composition, as fractions of the step.
struct Composition {
    static constexpr std::size_t capacity = 40; ///< A whole number of vectors.

    std::array<double, capacity> sizes{}; ///< The first is repeated after the last.
    std::array<double, capacity> ends{};
    std::int64_t count = 0;
};

/// Takes `row_count` times `stride` steps, and writes a point after each `stride`.
struct FixedFrame {
    const double* inputs = nullptr;
    Rescuer* rescuer = nullptr;
    const Composition* composition = nullptr;
    double origin = 0; ///< Step n ends at origin + n*step.
    double step = 0;
    std::int64_t index = 0; ///< The steps taken so far; updated.
    std::int64_t stride = 1;
    std::int64_t row_count = 1;
    double* rows = nullptr;
    double* carry = nullptr; ///< Updated. Keeping it between calls is why their lengths change no bit.
    double* point = nullptr; ///< Where the steps start.
    std::int64_t restart = 0; ///< Whether to make the carry afresh from `point`.
    /// Set if the kernel left early, after a step that ended within reach of a surface. The next row then
    /// holds the end of that step, and `point` its start.
    std::int64_t near_surface = 0;
};

/// Lane j crosses the span in `counts[j]` steps. The last lane is the finest.
struct Extrapolation {
    static constexpr unsigned lanes = 8;
    static constexpr std::size_t most_steps = 16;
    static constexpr std::size_t most_times = 24;

    std::array<double, lanes> counts{};
    std::array<double, lanes> fractions{}; ///< 1/count
    std::array<double, lanes> weights{};
    std::array<double, lanes> error_weights{};
    /// The distinct fractions of the span at which a step ends, and which of them each round has in each lane.
    std::array<double, most_times> times{};
    std::array<std::int64_t, most_steps * lanes> time_places{};
};

/// Takes steps from the point at `rows`, and writes each new point after it.
struct AdaptiveFrame {
    enum Outcome : std::uint8_t { paused, near_surface, step_too_small };

    const double* inputs = nullptr;
    Rescuer* rescuer = nullptr;
    const Extrapolation* extrapolation = nullptr;
    double tolerance = 0;
    double end = 0;
    double span = 0;        ///< The next step to try; updated.
    double last_span = 0;   ///< That of the last accepted step, or 0; updated.
    double last_error = 0;  ///< Its squared error, in tolerances; updated.
    double* lost = nullptr; ///< What rounding has dropped from x and v; updated.
    double* rows = nullptr;
    std::int64_t row_count = 0; ///< The most to take; then how many were taken.
    std::int64_t forced = 0;    ///< Whether to accept a step whatever its error.
    std::int64_t rejected = 0;  ///< Added to.
    std::int64_t outcome = paused;
};

/// Evaluates expressions for each of `count` rows.
struct MapFrame {
    const double* inputs = nullptr;
    const double* arguments = nullptr;
    std::int64_t argument_stride = 0;
    double* results = nullptr;
    std::int64_t result_stride = 0;
    std::int64_t count = 0;
};

} // namespace xddot::jit
