#include "cli/answer_pictures.hpp"

#include <fmt/format.h>

namespace xddot::cli {

void draw_modes(const std::vector<std::string>& coordinates, std::span<const std::vector<double>> rows,
                io::Figure& figure) {
    enum Column : std::uint8_t { mode, omega, frequency, damping, real, imag, shape };
    // More lines than this could not be told apart, nor more names read.
    constexpr std::size_t most_shown = 5;
    figure.traces.clear();
    if (coordinates.size() == 1) {
        figure.x_label = "real";
        io::Trace& trace = figure.traces.emplace_back("imag", io::Trace::Shape::dots);
        for (const std::vector<double>& row : rows)
            for (const double sign : {1, -1}) trace.add(row[real], sign * row[imag]);
        trace.compact(); // That gives it its ranges.
        const double reach = 1.2 * std::max({-trace.x().low, trace.x().high, trace.y().high, 0.0});
        if (reach > 0) figure.frame = {{-reach, reach}, {-reach, reach}};
        return;
    }
    figure.x_label = coordinates.size() <= most_shown
                         ? fmt::format("coordinate: {}", fmt::join(coordinates, ", "))
                         : fmt::format("coordinate: {} to {}", coordinates.front(), coordinates.back());
    figure.own_y_label = "shape";
    for (const std::vector<double>& row : rows.first(std::min(rows.size(), most_shown))) {
        io::Trace& trace = figure.traces.emplace_back(fmt::format("mode {} at omega {:.4g}", row[mode], row[omega]),
                                                      io::Trace::Shape::signal);
        for (std::size_t i = 0; i < coordinates.size(); ++i) trace.add(static_cast<double>(i + 1), row[shape + i]);
    }
}

void draw_measurements(std::span<const Sweep> table, io::Figure& figure) {
    if (table.empty() || figure.x_label != "t") return;
    figure.own_y_label = figure.y_label();
    for (const Sweep& column : table.subspan(1)) {
        if (std::ranges::count(figure.traces, column.name, &io::Trace::label) == 0) continue;
        io::Trace& trace = figure.traces.emplace_back(column.name + " measured", io::Trace::Shape::dots);
        for (std::size_t i = 0; i < column.values.size(); ++i) trace.add(table.front().values[i], column.values[i]);
    }
}

} // namespace xddot::cli
