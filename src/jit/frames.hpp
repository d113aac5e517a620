#pragma once

#include "method/compositions.hpp"
#include "method/extrapolation.hpp"
#include "model/system/layout.hpp"

#include <cstdint>
#include <limits>

/// What drivers and kernels pass to each other. A point is consecutive doubles, as StateLayout places them.
/// For an ensemble, each double of the inputs, the state and the rows is a vector with a lane for each case.
namespace xddot::jit {

using method::Composition;
using method::Extrapolation;
using model::Places;
using model::StateLayout;

class Workspace;

/// Solves a block in the lanes where plain Newton failed.
struct Rescuer {
    /// `values` holds vectors of `width` lanes, as derive::RescueLayout places them. Where there is no solution
    /// the results are NaN.
    virtual void rescue(std::size_t block, double* values, std::size_t width) noexcept = 0;

protected:
    ~Rescuer() = default;
};

/// Takes `row_count` times `stride` steps, and writes a point after each `stride`. If a step ends within
/// reach of a surface, the kernel writes that point as the next row and leaves early.
struct FixedFrame {
    /// The start of `state`.
    enum Slot : std::uint8_t {
        restart,      ///< 1 to make the carry afresh from the point.
        near_surface, ///< Set to 1 if this is why the kernel left; the point is then the last step's start.
        slot_count,
    };
    /// The rest of it.
    struct Arrays {
        Arrays(const StateLayout& layout, std::size_t carry_size)
            : point(slot_count, layout.size()), carry(point.next(carry_size)) {}
        [[nodiscard]] std::size_t state_size() const { return carry.past(); }

        Places point; ///< From which the steps start.
        Places carry; ///< Kept between calls, so that their lengths change no bit.
    };

    const double* inputs = nullptr;
    Rescuer* rescuer = nullptr;
    Workspace* workspace = nullptr;
    const Composition* composition = nullptr;
    double origin = 0; ///< Step n ends at origin + n*step.
    double step = 0;
    std::int64_t index = 0; ///< The steps taken so far; updated.
    std::int64_t stride = 1;
    std::int64_t row_count = 1;
    double* state = nullptr;
    double* rows = nullptr;
    /// A kernel for one case writes StepProgram::traced here after each step, and then moves on by `trace_stride`,
    /// which may be 0.
    double* trace = nullptr;
    std::int64_t trace_stride = 0;
};

/// Takes steps until one needs the driver, or the attempts are used up.
struct AdaptiveFrame {
    /// The start of `state`.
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
        slot_count,
    };
    /// The rest of it.
    struct Arrays {
        explicit Arrays(const StateLayout& layout)
            : point(slot_count, layout.size()), previous(point.next(layout.size())),
              lost(previous.next(layout.moving().size())), scales(lost.next(layout.moving().size())) {}
        [[nodiscard]] std::size_t state_size() const { return scales.past(); }

        Places point;
        Places previous; ///< The point from which the last attempt started.
        Places lost;     ///< What rounding has dropped from each position and velocity.
        /// For each of them, the size below which the tolerance is absolute. The kernel raises it to the largest
        /// value so far, up to a limit.
        Places scales;
    };
    enum Outcome : std::uint8_t { running, due, near_surface };
    /// The driver is also due when the next span is below |t| times the first of these, plus the second. Time then
    /// hardly advances, or the square of the span underflows.
    static constexpr double least_span_by_time = 4 * std::numeric_limits<double>::epsilon();
    static constexpr double least_span = 1e-150;
    /// The scale of what has always been 0. Any less, and an error divided by it and the tolerance would overflow.
    static constexpr double no_scale = 1e-200;

    const double* inputs = nullptr;
    Rescuer* rescuer = nullptr;
    Workspace* workspace = nullptr;
    const Extrapolation* extrapolation = nullptr;
    double tolerance = 0;
    /// The most to which the kernel raises a scale; and that of states that decay with others, which at 0 keep their
    /// digits.
    double largest_scale = 1;
    double largest_decaying_scale = 1;
    double longest_near_switch = 0; ///< For a step whose Strain is that.
    double* state = nullptr;
    std::int64_t attempts = 1;
    std::int64_t ignores_features = 0; ///< Whether the error estimate alone decides on a step.
};

/// Evaluates expressions for each of `count` rows.
struct MapFrame {
    const double* inputs = nullptr;
    Workspace* workspace = nullptr;
    const double* arguments = nullptr;
    std::int64_t argument_stride = 0;
    double* results = nullptr;
    std::int64_t result_stride = 0;
    std::int64_t count = 0;
};

} // namespace xddot::jit
