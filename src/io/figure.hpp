#pragma once

#include "io/heat_map.hpp"

#include <optional>

namespace xddot::io {

/// Never empty, and never a single value.
[[nodiscard]] Range widened(Range range);

/// With this share of its length added at each end.
[[nodiscard]] Range padded(Range range, double share);

/// Traces, or a heat map.
struct Figure {
    std::vector<std::string> title; ///< Its lines.
    std::string x_label;
    std::vector<Trace> traces;
    std::optional<HeatMap> map{};
    bool same_scale = false;                        ///< Both axes are of one kind.
    std::optional<std::pair<Range, Range>> frame{}; ///< The ranges, where they are not those of the traces.
    std::string own_y_label{};                      ///< Where it is not made of the traces' labels.

    [[nodiscard]] std::string y_label() const;
    [[nodiscard]] std::pair<Range, Range> ranges() const;
};

} // namespace xddot::io
