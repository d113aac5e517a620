#pragma once

#include <string>
#include <vector>

namespace xddot {

/// A mechanism at evenly spaced times, as lines through points in the plane of the page.
struct Drawing {
    struct Point {
        std::string label; ///< As typed.
        bool moves = false;
        std::vector<double> x{}; ///< One for each time.
        std::vector<double> y{};
    };
    using Line = std::vector<Point>;

    /// A frame of an animation is due after so many times. Those between make the trails smooth.
    static constexpr std::size_t times_per_frame = 20;
    static constexpr int frames_per_second = 25;

    std::vector<double> times;
    std::vector<Line> lines;
    bool is_spatial = false; ///< If so, it is seen from a little above and aside, with z up.
    /// Whether a family of numbers stands above its indices, so that the axes have no common scale.
    bool is_graph = false;
};

} // namespace xddot
