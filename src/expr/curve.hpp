#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <string>
#include <vector>

namespace xddot::expr {

/// A function through measured points, which holds its end values beyond them.
///
/// A graph knows it only by its handle, which is the value of a parameter. So other data need no other kernel.
/// Piece 0 lies before the first knot, piece i starts at knot i - 1, and the last piece lies after the last knot.
class Curve {
public:
    enum class Kind : std::uint8_t { table, spline };
    /// A piece is a polynomial in the distance from its anchor. The anchor stands after the coefficients.
    static constexpr std::size_t anchor = 4;

    /// The points must have no fault. Throws InputError if too many curves exist.
    Curve(std::string name, Kind kind, std::vector<double> knots, std::span<const double> values);
    ~Curve();
    Curve(const Curve&) = delete;
    Curve& operator=(const Curve&) = delete;

    /// Why these points make no function, or nothing.
    [[nodiscard]] static std::string fault_in(std::span<const double> knots, std::span<const double> values);
    /// Null if the number is no handle. A small whole number may have been added to it.
    [[nodiscard]] static const Curve* of(double handle);

    [[nodiscard]] double handle() const;
    [[nodiscard]] const std::string& name() const { return name_; }
    [[nodiscard]] std::span<const double> knots() const { return knots_; }
    [[nodiscard]] std::size_t last_piece() const { return knots_.size(); }
    [[nodiscard]] std::size_t piece_at(double argument) const;
    /// Infinite at the ends.
    [[nodiscard]] double start_of(std::size_t piece) const;
    [[nodiscard]] double end_of(std::size_t piece) const { return start_of(piece + 1); }
    [[nodiscard]] double derivative(std::size_t order, double argument) const;

    // The values of the operations. Added to the handle are the order of a derivative, or the place in a piece.
    [[nodiscard]] static double look_up(double handle, double argument);
    [[nodiscard]] static double piece(double handle, double argument);
    [[nodiscard]] static double coefficient(double handle, double piece);

private:
    std::string name_;
    std::vector<double> knots_;
    std::vector<std::array<double, anchor + 1>> pieces_;
    double knots_per_unit_;
    std::size_t slot_ = 0;
};

} // namespace xddot::expr
