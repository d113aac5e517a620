#pragma once

#include <cstddef>

/// Gaussian elimination with partial pivoting, for the interpreter and for kernels. Each number is a vector of `lanes`
/// doubles, one for each system, which no library offers. A lane's result does not depend on the others, by a bit.
namespace xddot::expr {

/// A matrix, row after row, and then room for the pivots.
[[nodiscard]] constexpr std::size_t lu_size(std::size_t size) {
    return size * (size + 1);
}

/// In place. Returns `matrix`.
double* factor_lu(double* matrix, std::size_t size, std::size_t lanes);
/// In place. The factors have as many lanes as `right`, or one. Returns `right`.
double* solve_lu(double* right, const double* factors, std::size_t size, std::size_t lanes, std::size_t factor_lanes);

} // namespace xddot::expr
