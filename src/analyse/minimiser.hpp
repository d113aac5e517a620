#pragma once

#include "analyse/dense.hpp"

#include <functional>
#include <optional>

namespace xddot::analyse {

/// The residuals at a point, and their derivatives.
struct Linearisation {
    Vector point;
    Vector residuals;
    Matrix jacobian{}; ///< It may be empty unless it was asked for.
    Vector ranges{};   ///< For each residual, the size of what it is a difference of.
};

/// Nothing where they have no value. They may throw.
using Residuals = std::function<std::optional<Linearisation>(const Vector& point, bool with_jacobian)>;

enum class Stride : std::uint8_t {
    cautious, ///< The first step is half the guess at most, so that the solution is the one near it.
    bold,     ///< The first step is Newton's.
};

/// The least sum of squares near the guess, with its Jacobian, by the Levenberg-Marquardt method of MINPACK. It ends
/// early once each residual is within the share `enough` of its range. Nothing if there are no residuals at the guess.
[[nodiscard]] std::optional<Linearisation> minimise(const Residuals& residuals, const Vector& guess, Stride stride,
                                                    double enough = 0);

/// The relative error of a whole run, in which those of steps of this accuracy add up.
[[nodiscard]] double noise_of(double accuracy);

/// What Newton's method makes of a point.
struct Diagnosis {
    /// `scales` are the sizes of the unknowns, and `accuracy` is the relative error of the residuals.
    Diagnosis(const Linearisation& at, std::span<const double> scales, double accuracy);

    /// Whether it would hardly move, and leave no residual. A small residual alone may be that of an unknown on its way
    /// to infinity, and a large one that of a very steep function.
    bool is_root = false;
    bool is_isolated = false; ///< Whether each change of the unknowns changes the residuals.
};

} // namespace xddot::analyse
