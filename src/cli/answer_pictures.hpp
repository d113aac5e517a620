#pragma once

#include "io/figure.hpp"

#include <xddot/problem.hpp>

/// What the pictures of modes and of fits have beyond a plot of columns.
namespace xddot::cli {

/// From the first rows of `modes`: their shapes, or for a single coordinate, the eigenvalues in the complex plane.
void draw_modes(const std::vector<std::string>& coordinates, std::span<const std::vector<double>> rows,
                io::Figure& figure);
/// The measurements of the columns that the figure shows against t, as dots.
void draw_measurements(std::span<const Sweep> table, io::Figure& figure);

} // namespace xddot::cli
