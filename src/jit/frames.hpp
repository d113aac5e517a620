#pragma once

#include <array>
#include <cstdint>

/// What drivers and kernels pass to each other. A point is t, x, v and a, as consecutive doubles.
/// For an ensemble, each double of the inputs, the state and the rows is a vector with a lane for each case.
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

/// Takes `row_count` times `stride` steps, and writes a point after each `stride`. If a step ends within
/// reach of a surface, the kernel writes that point as the next row and leaves early.
struct FixedFrame {
    /// The start of `state`. The point from which the steps start follows, and then the carry, which is
    /// kept between calls so that their lengths change no bit.
    enum Slot : std::uint8_t {
        restart,      ///< 1 to make the carry afresh from the point.
        near_surface, ///< Set to 1 if this is why the kernel left; the point is then the last step's start.
        point,
    };

    const double* inputs = nullptr;
    Rescuer* rescuer = nullptr;
    const Composition* composition = nullptr;
    double origin = 0; ///< Step n ends at origin + n*step.
    double step = 0;
    std::int64_t index = 0; ///< The steps taken so far; updated.
    std::int64_t stride = 1;
    std::int64_t row_count = 1;
    double* state = nullptr;
    double* rows = nullptr;
};

/// Sequence j crosses the span in `counts[j]` steps; the last is the finest. In a single run each has a lane.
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

/// Takes steps until one needs the driver, or the attempts are used up.
struct AdaptiveFrame {
    /// The start of `state`. There follow the point, the point before it, and what rounding has dropped from x and v.
    enum Slot : std::uint8_t {
        span,       ///< The next step to try.
        last_span,  ///< That of the last accepted step, or 0.
        last_error, ///< Its squared error, in tolerances.
        end,        ///< No step goes beyond this time.
        pause,      ///< The driver is due after the step that reaches this time,
        quota,      ///< and when the steps come to this count.
        steps,
        rejected,
        outcome,
        point,
    };
    enum Outcome : std::uint8_t { running, due, near_surface, step_too_small };

    const double* inputs = nullptr;
    Rescuer* rescuer = nullptr;
    const Extrapolation* extrapolation = nullptr;
    double tolerance = 0;
    double* state = nullptr;
    std::int64_t attempts = 1;
    std::int64_t forced = 0; ///< Whether to accept a step whatever its error.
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
