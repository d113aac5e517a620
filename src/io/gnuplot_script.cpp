#include "io/gnuplot_script.hpp"

#include <fmt/format.h>

#include <array>
#include <bit>
#include <cfloat>
#include <locale>

namespace xddot::io {
namespace {

/// Okabe and Ito's, which people with any colour vision can tell apart.
constexpr std::array line_colours{"#0072B2", "#D55E00", "#009E73", "#CC79A7",
                                  "#E69F00", "#56B4E9", "#000000", "#999999"};

/// Every mark becomes an octal escape, which gnuplot resolves only after it has looked for quotes,
/// backticks and macros. It reads four digits after a backslash and a zero.
std::string literal(std::string_view text) {
    std::string escaped = "\"";
    for (const char c : text) {
        const auto byte = static_cast<unsigned char>(c);
        escaped +=
            byte >= 0x80 || std::isalnum(c, std::locale::classic()) ? std::string{c} : fmt::format("\\0{:03o}", byte);
    }
    return escaped + "\" noenhanced";
}

Range padded(Range range, double share) {
    const double margin = range.high * share - range.low * share;
    return {std::max(range.low - margin, -DBL_MAX), std::min(range.high + margin, DBL_MAX)};
}

/// Whether gnuplot's six digits could not tell its labels apart.
bool is_narrow(const Range& range) {
    return range.high - range.low < 1e-4 * std::abs(range.high);
}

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
        curves.push_back(fmt::format("'-' with {} linecolor rgb '{}' title {}", style,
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
    std::string script = fmt::format("set encoding utf8\nset terminal {}\nset title {}\nset xlabel {}\nset ylabel {}\n",
                                     terminal, literal(fmt::format("{}", fmt::join(figure.title, "\n"))),
                                     literal(figure.x_label), literal(figure.y_label()));
    script += fmt::format("set xrange [{:.17e}:{:.17e}]\nset yrange [{:.17e}:{:.17e}]\n", x.low, x.high, y.low, y.high);
    for (const auto& [axis, range] : {std::pair{'x', x}, std::pair{'y', y}})
        if (is_narrow(range)) script += fmt::format("set format {} '%.15g'\n", axis);
    script += "set grid linetype 1 linecolor rgb '#dddddd' linewidth 0.6\nset tics out nomirror\nset border linecolor "
              "rgb '#444444'\n";
    script += figure.traces.size() > 1 ? "set key outside right top Left reverse samplen 2\n" : "unset key\n";
    if (figure.same_scale && aspect > 0.2 && aspect < 2) script += "set size ratio -1\n";

    return script + (figure.map ? plot_map(*figure.map, x, y) : plot_traces(figure));
}

} // namespace xddot::io
