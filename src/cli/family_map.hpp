#pragma once

#include "io/figure.hpp"

#include <xddot/problem.hpp>
#include <xddot/report.hpp>

namespace xddot::cli {

/// The heat map of a family: its elements against time, or if it has two indices, its last values over both.
class FamilyMap {
public:
    /// There is one if the axes are `t` and a family too large for lines, or if there are none and such a family of
    /// numbers leads the state. `options` are resolved.
    [[nodiscard]] static std::optional<FamilyMap> of(const Problem& problem, const Options& options);

    /// A regular sample of the elements, which the rows must have.
    [[nodiscard]] const std::vector<std::string>& columns() const { return columns_; }
    /// `names` are those of the rows' columns.
    void take(const Rows& rows, std::span<const std::string> names);
    void draw_into(io::Figure& figure) const;

private:
    FamilyMap(std::string label, const std::vector<std::string>& elements);

    std::string label_;
    std::vector<std::string> columns_;
    std::vector<std::vector<double>> indices_; ///< Of each column; two where the map is over both.
    std::vector<std::size_t> places_;
    std::vector<double> times_;
    std::vector<double> values_; ///< Time after time.
};

} // namespace xddot::cli
