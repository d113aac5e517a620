#pragma once

#include "method/method.hpp"

#include <xddot/enums.hpp>
#include <xddot/options.hpp>

#include <cmath>

namespace xddot::run {

constexpr double default_step = 0.001;
constexpr double default_span = 10;

/// What a run is to do, with every default decided.
struct Plan {
    /// `grid` gives an adaptive run the rows that `steps` would give a run with the fixed step.
    enum class Rows : std::uint8_t { steps, grid, last, times, events };

    const method::Method* method = &method::verlet;
    /// Points, and all times but those of `times` and `clock_end`, count from here.
    double origin = 0;
    double start = 0;
    double end = 0;
    double clock_end = 0;
    double direction = 1;

    int order = 2;
    double step = 0; ///< Signed.
    std::int64_t whole_steps = 0;
    bool short_last_step = false;
    bool is_shorter_than_default_step = false;
    double tolerance = 0;
    bool is_scale_free = false; ///< As in Options.
    bool names_method = true;
    bool is_checked = false; ///< Whether the run is to be compared with another.
    bool has_steps = true;   ///< False if no method is named, and the default step could not cover the run.
    /// If no method is named: what the default step would do, so that it is not even tried.
    std::string_view against_fixed_step{};

    int threads = 1; ///< For the loops of one run, as in jit::Workspace.

    Rows rows = Rows::steps;
    std::int64_t every = 1;
    int refine = 1;
    std::span<const double> times; ///< In the order in which the run reaches them.

    [[nodiscard]] bool fits_fixed_step() const { return against_fixed_step.empty(); }
    /// To within one, if the run goes to its end and that does not depend on the motion.
    [[nodiscard]] std::optional<double> row_count() const;
    /// With the last row only.
    [[nodiscard]] Plan without_rows() const;
    /// Whether damping at this rate acts within one fixed step, which gets a warning.
    [[nodiscard]] bool damps_within_step(double rate) const { return rate * std::abs(step) > 1; }
    [[nodiscard]] Method reported_method() const {
        return method->is_adaptive ? Method::adaptive : method->has_stages ? Method::composition : Method::verlet;
    }
    /// The same for at most so many of the fixed steps.
    [[nodiscard]] Plan beginning(std::int64_t steps) const;
    /// The same run with adaptive steps that are scale-free. The rows of fixed steps stay where they are.
    [[nodiscard]] Plan adaptive(double own_tolerance) const;
    [[nodiscard]] std::int64_t step_count() const { return whole_steps + (short_last_step ? 1 : 0); }
    /// The time of a row on the grid, unless it is the last or beyond that.
    [[nodiscard]] std::optional<double> grid_time(std::int64_t row) const;

    /// The user's time.
    [[nodiscard]] double clock(double t) const { return t == end ? clock_end : origin + t; }
    /// The same for a message, with six digits beyond those that the whole run shares.
    [[nodiscard]] std::string clock_text(double t) const;
    [[nodiscard]] bool is_before(double a, double b) const { return direction * a < direction * b; }
    [[nodiscard]] double time_of(std::int64_t index) const {
        return index == whole_steps && !short_last_step ? end : start + static_cast<double>(index) * step;
    }
};

[[nodiscard]] inline bool names_method(const Options& options) {
    return options.dt || options.steps || options.order || options.tol;
}

/// From options that have been resolved against a problem. Their `at` is put in order, and must outlive the plan.
/// Throws InputError.
[[nodiscard]] Plan make_plan(Options& options);

} // namespace xddot::run
