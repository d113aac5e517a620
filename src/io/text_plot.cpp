#include "io/text_plot.hpp"

#include "io/scene.hpp"

#include <fmt/format.h>

#include <array>
#include <map>

namespace xddot::io {
namespace {

constexpr std::array colours{Style::cyan, Style::yellow, Style::magenta, Style::green, Style::red, Style::blue};
constexpr std::string_view ascii_marks = "*ox#%@";
constexpr int widest = 140;

int rows_for(const Terminal& terminal, bool is_to_scale) {
    return std::clamp(terminal.lines - 11, 6, is_to_scale ? 22 : 16);
}

/// Round values within the range, at most about `most` of them, with their labels.
std::vector<std::pair<double, std::string>> ticks_in(const Range& range, int most) {
    const double rough = (range.high / 2 - range.low / 2) / std::max(most, 2) * 2;
    const double decade = std::pow(10, std::floor(std::log10(rough)));
    const double step = decade * (rough > 5 * decade ? 10 : rough > 2 * decade ? 5 : rough > decade ? 2 : 1);
    const double size = std::max(std::abs(range.low), std::abs(range.high));
    const int digits = static_cast<int>(std::clamp(std::ceil(std::log10(size / step)) + 1, 5.0, 17.0));
    std::vector<std::pair<double, std::string>> ticks;
    for (int i = 0; i <= 2 * most + 2; ++i)
        if (const double value = (std::ceil(range.low / step - 1e-9) + i) * step + 0.0; range.share(value) < 1 + 1e-9)
            ticks.emplace_back(value, fmt::format("{:.{}g}", value, digits));
    return ticks;
}

/// Cells of two by four dots.
class Canvas {
public:
    Canvas(int columns, int rows, const Range& x, const Range& y)
        : columns_(columns), rows_(rows), x_(x), y_(y), cells_(static_cast<std::size_t>(columns * rows)) {}

    [[nodiscard]] int across(double x) const { return static_cast<int>(std::lround(x_.share(x) * (2 * columns_ - 1))); }
    [[nodiscard]] int down(double y) const {
        return static_cast<int>(std::lround((1 - y_.share(y)) * (4 * rows_ - 1)));
    }

    void draw(const Trace& trace, std::size_t number) {
        std::pair<int, int> last;
        for (const Trace::Point& point : trace.points()) {
            const std::pair here{across(point.x), down(point.y)};
            if (trace.starts_stroke(static_cast<std::size_t>(&point - trace.points().data()))) last = here;
            const int length = std::max({std::abs(here.first - last.first), std::abs(here.second - last.second), 1});
            const auto along = [&](int from, int to, int i) {
                return (2 * (from * length + (to - from) * i) + length) / (2 * length);
            };
            for (int i = 1; i <= length; ++i)
                set(along(last.first, here.first, i), along(last.second, here.second, i), number);
            last = here;
        }
    }

    [[nodiscard]] std::string row(int index, const Terminal& terminal) const {
        std::string text;
        for (int column = 0; column < columns_; ++column) {
            const auto [dots, trace] = cells_[place(column, index)];
            const std::string braille{'\xE2', static_cast<char>(0xA0 | dots >> 6),
                                      static_cast<char>(0x80 | (dots & 0x3F))};
            text += dots == 0
                        ? " "
                        : terminal.paint(colours.at(trace), terminal.unicode ? braille : ascii_marks.substr(trace, 1));
        }
        return text.erase(text.find_last_not_of(' ') + 1);
    }

private:
    struct Cell {
        unsigned dots = 0;
        std::size_t trace = 0;
    };

    [[nodiscard]] std::size_t place(int column, int row) const {
        return static_cast<std::size_t>(row) * static_cast<std::size_t>(columns_) + static_cast<std::size_t>(column);
    }

    void set(int x, int y, std::size_t trace) {
        constexpr std::array<unsigned, 8> bits{0x01, 0x08, 0x02, 0x10, 0x04, 0x20, 0x40, 0x80};
        Cell& cell = cells_.at(place(x / 2, y / 4));
        cell.dots |= bits.at(static_cast<std::size_t>(y % 4 * 2 + x % 2));
        cell.trace = trace % colours.size();
    }

    int columns_;
    int rows_;
    Range x_;
    Range y_;
    std::vector<Cell> cells_;
};

std::string_view shade(double share, const Terminal& terminal) {
    constexpr std::array<std::string_view, 5> blocks{"·", "░", "▒", "▓", "█"};
    if (std::isnan(share)) return " ";
    const auto level = std::min(static_cast<std::size_t>(share * blocks.size()), blocks.size() - 1);
    return terminal.unicode ? blocks.at(level) : std::string_view{".:+*#"}.substr(level, 1);
}

std::string map_row(const HeatMap& map, const Range& x, double y, int columns, const Terminal& terminal) {
    std::string text;
    for (int column = 0; column < columns; ++column)
        text += shade(widened(map.values()).share(map.at(x.at((column + 0.5) / columns), y)), terminal);
    return text;
}

std::string legend(const Figure& figure, const Terminal& terminal, int room) {
    if (const auto& map = figure.map)
        return fmt::format("{:.{}}",
                           fmt::format("{}; {} from {:.4g} {} to {:.4g} {}", map->y_label(), map->label(),
                                       map->values().low, shade(0, terminal), map->values().high, shade(1, terminal)),
                           room);
    std::string text;
    for (std::size_t i = 0; i < figure.traces.size(); ++i) {
        const std::size_t look = i % colours.size();
        if (figure.traces[i].label().empty()) continue;
        const std::string mark = figure.traces.size() > 1 && !figure.frame && !terminal.unicode
                                     ? fmt::format(" ({})", ascii_marks[look])
                                     : "";
        const std::string entry = figure.traces[i].label() + mark;
        if (room -= display_width(entry) + 2; room < 0) break;
        text += (text.empty() ? "" : ", ") + terminal.paint(colours.at(look), entry);
    }
    return text;
}

std::string x_axis(const Figure& figure, const Canvas& canvas, const Range& range, int margin, int columns,
                   const Terminal& terminal) {
    std::vector<std::string> line(static_cast<std::size_t>(columns), terminal.unicode ? "─" : "-");
    std::string numbers;
    for (const auto& [value, label] : ticks_in(range, columns / 10)) {
        const int column = canvas.across(value) / 2;
        const int start =
            std::min(margin + 1 + column - display_width(label) / 2, terminal.columns - display_width(label));
        if (start <= display_width(numbers)) continue;
        line.at(static_cast<std::size_t>(column)) = terminal.unicode ? "┬" : "+";
        numbers.resize(static_cast<std::size_t>(start), ' ');
        numbers += label;
    }
    const bool fits_beside = margin + columns + 2 + display_width(figure.x_label) <= terminal.columns;
    return fmt::format("{:{}}{}{}{}\n{}\n", "", margin, terminal.unicode ? "└" : "+", fmt::join(line, ""),
                       fits_beside ? " " + figure.x_label : "", numbers) +
           (fits_beside ? "" : figure.x_label + "\n");
}

} // namespace

std::string draw_as_text(const Drawing& drawing, const Terminal& terminal) {
    constexpr int room_for_labels = 14;
    const int columns = std::max(std::min(terminal.columns, widest) - room_for_labels, 4);
    return draw_as_text(Scene{drawing}.figure(2.0 * rows_for(terminal, true) / columns), terminal);
}

std::string draw_as_text(const Figure& figure, const Terminal& terminal) {
    const auto [x, y] = figure.ranges();
    const int rows = rows_for(terminal, figure.same_scale);
    const auto y_ticks = ticks_in(y, rows / 2);
    int margin = 1;
    for (const auto& tick : y_ticks) margin = std::max(margin, display_width(tick.second) + 1);
    int columns =
        std::max(std::min(terminal.columns, widest) - margin - 3 - std::min(display_width(figure.x_label), 8), 4);
    // A character is about twice as tall as it is wide.
    if (const double to_scale = 2 * rows * (x.high - x.low) / (y.high - y.low);
        figure.same_scale && (to_scale > 16 || figure.frame) && to_scale < columns)
        columns = static_cast<int>(to_scale);

    Canvas canvas{columns, rows, x, y};
    for (std::size_t i = 0; i < figure.traces.size(); ++i) canvas.draw(figure.traces[i], i);
    std::map<int, std::string> labels;
    for (const auto& [value, label] : y_ticks) labels.emplace(canvas.down(value) / 4, label + " ");

    std::string text = fmt::format("{:{}}{}\n", "", margin, legend(figure, terminal, terminal.columns - margin));
    for (int row = 0; row < rows; ++row) {
        const char* const edge = labels.contains(row) ? (terminal.unicode ? "┤" : "+") : (terminal.unicode ? "│" : "|");
        text += fmt::format("{:>{}}{}{}\n", labels[row], margin, edge,
                            figure.map ? map_row(*figure.map, x, y.at(1 - (row + 0.5) / rows), columns, terminal)
                                       : canvas.row(row, terminal));
    }
    return text + x_axis(figure, canvas, x, margin, columns, terminal);
}

} // namespace xddot::io
