#pragma once

#include "io/trace.hpp"

#include <xddot/options.hpp>

namespace xddot::io {

/// A value over the grid of two sweeps. Of a grid finer than any picture, it keeps a regular sample.
class HeatMap {
public:
    HeatMap(std::string label, const Sweep& across, const Sweep& up);

    /// By the number of the case.
    void set(std::int64_t index, double value);
    /// That of the nearest case; NaN where it failed.
    [[nodiscard]] double at(double x, double y) const;

    [[nodiscard]] const std::string& label() const { return label_; }
    [[nodiscard]] const std::string& y_label() const { return up_.name; }
    [[nodiscard]] Range x() const { return across_.range(); }
    [[nodiscard]] Range y() const { return up_.range(); }
    [[nodiscard]] const Range& values() const { return values_; }

private:
    struct Axis {
        explicit Axis(const Sweep& sweep);
        [[nodiscard]] std::size_t nearest(double value) const;
        [[nodiscard]] Range range() const { return {sorted.front().first, sorted.back().first}; }

        std::string name;
        std::int64_t count;
        std::int64_t stride;
        std::vector<std::pair<double, std::size_t>> sorted; ///< The values kept, each with its place.
    };

    std::string label_;
    Axis across_;
    Axis up_;
    std::vector<double> cells_;
    Range values_;
};

} // namespace xddot::io
