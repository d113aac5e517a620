#pragma once

#include "io/figure.hpp"

#include <xddot/drawing.hpp>

namespace xddot::io {

/// What all pictures of a drawing share.
struct Scene {
    struct Mass {
        const Drawing::Point* point;
        std::size_t colour;
        bool has_trail;
    };

    /// The drawing must outlive it.
    explicit Scene(const Drawing& shown);

    /// Ranges that hold the whole motion, and whose height over their width lies between these.
    [[nodiscard]] std::pair<Range, Range> frame(double flattest, double tallest) const;
    /// The last instant and the way to it, for a terminal with room for a plot of this height over its width.
    [[nodiscard]] Figure figure(double flattest) const;
    [[nodiscard]] std::string clock_text(std::size_t instant) const;

    const Drawing& drawing;
    std::vector<Mass> masses; ///< The points that move, each once.
    std::size_t trail_length; ///< In instants.
};

} // namespace xddot::io
