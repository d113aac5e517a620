#include "io/gnuplot_script.hpp"

#include "io/gnuplot_text.hpp"

#include <fmt/format.h>

#include <array>
#include <bit>

namespace xddot::io {
namespace {

std::string plot_map(const HeatMap& map, const Range& x, const Range& y) {
    constexpr int pixels = 700;
    const Range values = widened(map.values());
    // gnuplot makes no room for the labels of the colour bar.
    std::string script =
        is_narrow(values) ? "set format cb '%.15g'\nset rmargin at screen 0.68\n" : "set rmargin at screen 0.78\n";
    // Five stops of viridis, which keeps its order in grey and for any colour vision.
    script += fmt::format(
        "set palette defined (0 '#440154', 1 '#3b528b', 2 '#21918c', 3 '#5ec962', 4 '#fde725')\nset cblabel {}\n"
        "set cbrange [{:.17e}:{:.17e}]\nunset grid\nplot '-' binary array=({},{}) format='%float64' "
        "origin=({:.17e},{:.17e}) dx={:.17e} dy={:.17e} with image\n",
        literal(map.label()), values.low, values.high, pixels, pixels, x.at(0.5 / pixels), y.at(0.5 / pixels),
        (x.high - x.low) / pixels, (y.high - y.low) / pixels);
    for (int row = 0; row < pixels; ++row) {
        for (int column = 0; column < pixels; ++column) {
            const auto bytes = std::bit_cast<std::array<char, sizeof(double)>>(
                map.at(x.at((column + 0.5) / pixels), y.at((row + 0.5) / pixels)));
            script.append(bytes.data(), bytes.size());
        }
    }
    return script;
}

std::string plot_traces(const Figure& figure) {
    std::vector<std::string> curves;
    for (const Trace& trace : figure.traces) {
        const std::size_t count = trace.points().size();
        const std::string style = trace.is_dots()
                                      ? fmt::format("points pointtype 7 pointsize {}", count < 300      ? 0.6
                                                                                       : count < 30'000 ? 0.2
                                                                                                        : 0.08)
                                      : fmt::format("lines linewidth {}", count < 50'000 ? 1.4 : 0.6);
        curves.push_back(fmt::format("'-' with {} linecolor rgb '#{:06X}' title {}", style,
                                     line_colours.at(curves.size() % line_colours.size()), literal(trace.label())));
    }
    std::string script = fmt::format("plot {}\n", fmt::join(curves, ", "));
    for (const Trace& trace : figure.traces) {
        for (const Trace::Point& point : trace.points())
            fmt::format_to(std::back_inserter(script), "{} {}\n", point.x, point.y);
        script += "e\n";
    }
    return script;
}

} // namespace

std::string script_for(const Figure& figure, std::string_view terminal) {
    auto [x, y] = figure.ranges();
    const double aspect = (y.high - y.low) / (x.high - x.low);
    if (figure.x_label != "t" && !figure.map) x = padded(x, 0.04);
    if (!figure.map) y = padded(y, 0.04);
    std::string script = preamble(terminal, x, y);
    script += fmt::format("set title {}\nset xlabel {}\nset ylabel {}\n",
                          literal(fmt::format("{}", fmt::join(figure.title, "\n"))), literal(figure.x_label),
                          literal(figure.y_label()));
    script += figure.traces.size() > 1 ? "set key outside right top Left reverse samplen 2\n" : "unset key\n";
    if (figure.same_scale && aspect > 0.2 && aspect < 2) script += "set size ratio -1\n";

    return script + (figure.map ? plot_map(*figure.map, x, y) : plot_traces(figure));
}

} // namespace xddot::io
