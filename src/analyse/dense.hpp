#pragma once

#include <complex>
#include <span>
#include <vector>

/// The dense linear algebra of the analyses. Only dense.cpp sees Eigen, which is slow to compile.
namespace xddot::analyse {

using Vector = std::vector<double>;
using Complex = std::complex<double>;

/// Column after column.
struct Matrix {
    Matrix() = default;
    Matrix(std::size_t height, std::size_t width) : rows(height), columns(width), entries(height * width) {}

    [[nodiscard]] double& operator()(std::size_t row, std::size_t column) { return entries[column * rows + row]; }
    [[nodiscard]] double operator()(std::size_t row, std::size_t column) const { return entries[column * rows + row]; }
    [[nodiscard]] std::span<double> column(std::size_t index) { return std::span{entries}.subspan(index * rows, rows); }
    [[nodiscard]] std::span<const double> column(std::size_t index) const {
        return std::span{entries}.subspan(index * rows, rows);
    }

    std::size_t rows = 0;
    std::size_t columns = 0;
    Vector entries;
};

[[nodiscard]] double dot(std::span<const double> a, std::span<const double> b);
[[nodiscard]] double norm(std::span<const double> values);
[[nodiscard]] double largest(std::span<const double> values); ///< In magnitude.
[[nodiscard]] Matrix product(const Matrix& left, const Matrix& right);
[[nodiscard]] Matrix transposed(const Matrix& matrix);

/// The thin singular value decomposition, with the largest value first.
struct Svd {
    explicit Svd(const Matrix& matrix);

    /// How many values are above the threshold.
    [[nodiscard]] std::size_t rank(double threshold) const;

    Matrix u;
    Vector values;
    Matrix v;
};

struct Eigenpair {
    Complex value;
    std::vector<Complex> vector;
};

/// Of a square matrix with finite entries. Throws InputError if the iteration fails.
[[nodiscard]] std::vector<Eigenpair> eigenpairs(const Matrix& matrix);

} // namespace xddot::analyse
