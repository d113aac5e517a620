#pragma once

#include <span>
#include <vector>

/// Dense linear algebra on numbers. Only least_squares.cpp knows Eigen.
namespace xddot::expr {

struct LeastSquares {
    std::vector<double> solution; ///< The shortest of those that fit best.
    std::size_t rank = 0;
};

/// `matrix` is row after row, with a row for each of `right`. Directions that it shrinks to less than `least_share` of
/// its largest count as lost.
[[nodiscard]] LeastSquares least_squares(std::span<const double> matrix, std::span<const double> right,
                                         double least_share);

/// For each row, the share of its length that lies outside the span of those before it. It is NaN for a row of zeros.
[[nodiscard]] std::vector<double> independent_shares(const std::vector<std::vector<double>>& rows);

} // namespace xddot::expr
