#pragma once

#include "expr/index_map.hpp"

namespace xddot::expr {

/// Solves linear systems of one pattern, with Eigen: by LDL^T where the matrix is symmetric and definite, and otherwise
/// by LU. Both order the unknowns for little fill, so a chain or a ring costs in proportion to its length.
class SparseLu {
public:
    /// The row and the column of each entry; entries at one place add up. It keeps the factors of the latest
    /// `remembered` matrices, as far as they are small, and does not factor those again.
    SparseLu(const IndexMap& rows, const IndexMap& columns, std::size_t remembered = 1);
    SparseLu(SparseLu&& other) noexcept;
    ~SparseLu();

    void factor(const double* entries);
    /// With the latest matrix. If that is singular, the solution is NaN.
    void solve(const double* right, double* solution) const;

private:
    struct State;
    std::unique_ptr<State> state_;
};

} // namespace xddot::expr
