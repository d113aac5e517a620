#include "expr/least_squares.hpp"

#include <Eigen/QR>

namespace xddot::expr {

LeastSquares least_squares(std::span<const double> matrix, std::span<const double> right, double least_share) {
    using ByRows = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;
    const Eigen::Index rows = std::ssize(right);
    const Eigen::Index columns = rows == 0 ? 0 : std::ssize(matrix) / rows;
    if (columns == 0) return {};
    Eigen::CompleteOrthogonalDecomposition<Eigen::MatrixXd> decomposition(rows, columns);
    decomposition.setThreshold(least_share);
    decomposition.compute(Eigen::Map<const ByRows>{matrix.data(), rows, columns});
    const Eigen::VectorXd solution = decomposition.solve(Eigen::Map<const Eigen::VectorXd>{right.data(), rows});
    return {{solution.begin(), solution.end()}, static_cast<std::size_t>(decomposition.rank())};
}

std::vector<double> independent_shares(const std::vector<std::vector<double>>& rows) {
    // What is left of a dependent row has no direction but that of round-off.
    constexpr double least_with_direction = 1e-9;
    std::vector<Eigen::VectorXd> basis;
    std::vector<double> shares;
    for (const std::vector<double>& row : rows) {
        Eigen::VectorXd rest = Eigen::Map<const Eigen::VectorXd>{row.data(), std::ssize(row)};
        rest /= rest.stableNorm();
        for (const Eigen::VectorXd& other : basis) rest -= other.dot(rest) * other;
        if (shares.emplace_back(rest.norm()) > least_with_direction) basis.emplace_back(rest / shares.back());
    }
    return shares;
}

} // namespace xddot::expr
