#pragma once

#include "io/heat_map.hpp"

#include <optional>

namespace xddot::io {

/// Never empty, and never a single value.
[[nodiscard]] Range widened(Range range);

/// Traces, or a heat map.
struct Figure {
    std::vector<std::string> title; ///< Its lines.
    std::string x_label;
    std::vector<Trace> traces;
    std::optional<HeatMap> map{};
    bool same_scale = false; ///< Both axes are positions.

    [[nodiscard]] std::string y_label() const;
    [[nodiscard]] std::pair<Range, Range> ranges() const;
};

} // namespace xddot::io
