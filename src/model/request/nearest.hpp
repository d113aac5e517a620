#pragma once

#include <functional>
#include <vector>

/// Finds values that meet some equations and inequalities.
namespace xddot::model {

struct Conditions {
    /// Gives the residuals, and their gradients row after row. An inequality that holds has a residual of 0.
    using Function = std::function<void(const std::vector<double>& values, std::vector<double>& residuals,
                                        std::vector<double>& gradients)>;

    Function evaluate;
    /// Whether the residuals at these values are round-off.
    std::function<bool(const std::vector<double>& values)> hold;
};

/// Changes the `free` values as little as it takes to meet the conditions, or to come nearest to that. It is the method
/// of Gauss and Newton, so it finds a solution that is near, and may miss one that is far.
void move_onto(const Conditions& conditions, const std::vector<std::size_t>& free, std::vector<double>& values);
/// Gives the `free` values those that meet the conditions and are nearest to 0, of all that it finds from several
/// guesses. Of two that are as near, it takes the negative one, so that a pendulum hangs.
void choose_nearest_zero(const Conditions& conditions, const std::vector<std::size_t>& free,
                         std::vector<double>& values);

} // namespace xddot::model
