#include "analyse/dense.hpp"

#include <xddot/error.hpp>

#include <Eigen/Eigenvalues>
#include <Eigen/SVD>

#include <numeric>
#include <utility>

namespace xddot::analyse {
namespace {

Eigen::MatrixXd for_eigen(const Matrix& matrix) {
    return Eigen::Map<const Eigen::MatrixXd>{matrix.entries.data(), static_cast<Eigen::Index>(matrix.rows),
                                             static_cast<Eigen::Index>(matrix.columns)};
}

Matrix from_eigen(const Eigen::MatrixXd& matrix) {
    Matrix own{static_cast<std::size_t>(matrix.rows()), static_cast<std::size_t>(matrix.cols())};
    std::copy_n(matrix.data(), matrix.size(), own.entries.begin());
    return own;
}

/// Scales by powers of two until each row is about as long as its column, as Eigen does not (Parlett and Reinsch).
/// Otherwise the units of the states would cost digits. Returns what the eigenvectors must be multiplied by.
Eigen::VectorXd balance(Eigen::MatrixXd& matrix) {
    constexpr int most_sweeps = 50;
    Eigen::VectorXd scales = Eigen::VectorXd::Ones(matrix.rows());
    bool has_changed = true;
    for (int sweep = 0; sweep < most_sweeps && std::exchange(has_changed, false); ++sweep) {
        for (Eigen::Index i = 0; i < matrix.rows(); ++i) {
            const double ratio = matrix.row(i).norm() / matrix.col(i).norm();
            const double factor = std::isnormal(ratio) ? std::exp2(std::trunc(std::log2(ratio) / 2)) : 1;
            if (factor == 1) continue;
            matrix.col(i) *= factor;
            matrix.row(i) /= factor;
            scales[i] *= factor;
            has_changed = true;
        }
    }
    return scales;
}

template <class Solver> std::vector<Eigenpair> pairs_from(const Solver& solver, const Eigen::VectorXd& scales) {
    if (solver.info() != Eigen::Success) throw InputError("the eigenvalues of this problem could not be found");
    const auto& vectors = solver.eigenvectors();
    std::vector<Eigenpair> pairs;
    for (Eigen::Index j = 0; j < scales.size(); ++j) {
        pairs.push_back({solver.eigenvalues()[j], {}});
        for (Eigen::Index i = 0; i < scales.size(); ++i) pairs.back().vector.emplace_back(scales[i] * vectors(i, j));
    }
    return pairs;
}

} // namespace

double dot(std::span<const double> a, std::span<const double> b) {
    return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

double norm(std::span<const double> values) {
    const double square = dot(values, values);
    return std::isnormal(square) ? std::sqrt(square)
                                 : std::accumulate(values.begin(), values.end(), 0.0,
                                                   [](double sum, double value) { return std::hypot(sum, value); });
}

double largest(std::span<const double> values) {
    return std::accumulate(values.begin(), values.end(), 0.0,
                           [](double most, double value) { return std::max(most, std::abs(value)); });
}

Matrix product(const Matrix& left, const Matrix& right) {
    return from_eigen(for_eigen(left) * for_eigen(right));
}

Matrix transposed(const Matrix& matrix) {
    return from_eigen(for_eigen(matrix).transpose());
}

Svd::Svd(const Matrix& matrix) {
    const Eigen::JacobiSVD<Eigen::MatrixXd> svd{for_eigen(matrix), Eigen::ComputeThinU | Eigen::ComputeThinV};
    u = from_eigen(svd.matrixU());
    v = from_eigen(svd.matrixV());
    values.assign(svd.singularValues().begin(), svd.singularValues().end());
}

std::size_t Svd::rank(double threshold) const {
    return static_cast<std::size_t>(std::ranges::count_if(values, [&](double value) { return value > threshold; }));
}

std::vector<Eigenpair> eigenpairs(const Matrix& matrix) {
    if (matrix.rows == 0) return {};
    Eigen::MatrixXd own = for_eigen(matrix);
    if (own == own.transpose())
        return pairs_from(Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd>{own}, Eigen::VectorXd::Ones(own.rows()));
    const Eigen::VectorXd scales = balance(own);
    return pairs_from(Eigen::EigenSolver<Eigen::MatrixXd>{own}, scales);
}

} // namespace xddot::analyse
