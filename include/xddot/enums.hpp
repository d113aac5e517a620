#pragma once

#include <xddot/export.hpp>

#include <cstdint>
#include <string_view>

namespace xddot {

enum class Dependence : std::uint8_t { none, linear, nonlinear };

/// How the velocity at the end of a step is found.
enum class Update : std::uint8_t { explicit_, closed_form, newton };

/// "explicit", "closed-form" or "newton".
[[nodiscard]] XDDOT_API std::string_view to_string(Update update);

/// What took the steps of a run.
enum class Method : std::uint8_t {
    verlet,
    composition, ///< A fixed step of order 4 or more.
    adaptive,
    mixed, ///< Verlet for some cases of a sweep, and adaptive steps for the others.
};

/// The name of the enumerator.
[[nodiscard]] XDDOT_API std::string_view to_string(Method method);

/// Which files a text of statements may open.
enum class Files : std::uint8_t {
    none,
    /// Only that of `:cases`, and only if it holds nothing but inputs of the problem. An error tells nothing of it.
    cases,
    any,
};

/// Whether small disturbances of an equilibrium or of a periodic motion die away, stay small to first order, or grow.
enum class Stability : std::uint8_t { stable, neutral, unstable };

/// The name of the enumerator.
[[nodiscard]] XDDOT_API std::string_view to_string(Stability stability);

enum class Status : std::uint8_t {
    ok,
    stopped,   ///< An event said `stop`.
    cancelled, ///< The progress callback returned false.
    // The rest are failures, and come with a RunError.
    not_finite,
    no_solution,
    step_too_small,
    stiff,
    events_pile_up,
    jump,          ///< Something whose derivative the problem uses has jumped.
    not_converged, ///< A search has not found its answer.
};

/// The name of the enumerator, such as "not_finite".
[[nodiscard]] XDDOT_API std::string_view to_string(Status status);

} // namespace xddot
