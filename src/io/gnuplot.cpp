#include "io/gnuplot.hpp"

#include <fmt/format.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <bit>
#include <cstdio>
#include <locale>
#include <memory>
#include <sstream>

namespace xddot::io {
namespace {

/// Okabe and Ito's, which people with any colour vision can tell apart.
constexpr std::array line_colours{"#0072B2", "#D55E00", "#009E73", "#CC79A7",
                                  "#E69F00", "#56B4E9", "#000000", "#999999"};

std::string_view terminal_for(const std::filesystem::path& path) {
    const std::string extension = extension_of(path);
    if (extension == ".png") return "pngcairo size 1400,875 font 'sans,11' fontscale 1.6 linewidth 1.6 pointscale 1.6";
    if (extension == ".svg") return "svg size 880,550 font 'sans,14' background 'white'";
    if (extension == ".pdf") return "pdfcairo size 16cm,10cm font 'sans,12'";
    throw InputError(fmt::format(
        "plot draws .png, .svg or .pdf files, or - for the terminal, and '{}' is none of these", path.string()));
}

std::filesystem::path find_gnuplot() {
    const char* search_path = std::getenv("PATH");
    std::istringstream folders{search_path == nullptr ? "" : search_path};
    for (std::string folder; std::getline(folders, folder, ':');)
        if (auto program = std::filesystem::path{folder} / "gnuplot";
            !folder.empty() && access(program.c_str(), X_OK) == 0)
            return program;
    throw FileError("a plot file needs gnuplot, which is not on the PATH. On Debian: apt install gnuplot-nox. '--plot "
                    "-' draws in the terminal without it");
}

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
    return {range.low - margin, range.high + margin};
}

std::string plot_map(const HeatMap& map, const Range& x, const Range& y) {
    constexpr int pixels = 700;
    const Range values = widened(map.values());
    // Five stops of viridis, which keeps its order in grey and for any colour vision.
    std::string script = fmt::format(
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
        if (range.high - range.low < 1e-4 * std::abs(range.high))
            script += fmt::format("set format {} '%.15g'\n", axis);
    script += "set grid linetype 1 linecolor rgb '#dddddd' linewidth 0.6\nset tics out nomirror\nset border linecolor "
              "rgb '#444444'\n";
    script += figure.traces.size() > 1 ? "set key outside right top Left reverse samplen 2\n" : "unset key\n";
    if (figure.same_scale && aspect > 0.2 && aspect < 2) script += "set size ratio -1\n";

    return script + (figure.map ? plot_map(*figure.map, x, y) : plot_traces(figure));
}

/// A nameless file, which spares us juggling three pipes.
class Scratch {
public:
    explicit Scratch(std::string_view content = "") {
        if (!file_ || std::fwrite(content.data(), 1, content.size(), file_.get()) != content.size() ||
            std::fseek(file_.get(), 0, SEEK_SET) != 0)
            throw FileError("cannot write a temporary file for gnuplot: " + std::generic_category().message(errno));
    }

    [[nodiscard]] int descriptor() const { return fileno(file_.get()); }

    [[nodiscard]] std::string content() const {
        std::string text(static_cast<std::size_t>(lseek(descriptor(), 0, SEEK_END)), '\0');
        if (pread(descriptor(), text.data(), text.size(), 0) != std::ssize(text))
            throw FileError("cannot read what gnuplot drew");
        return text;
    }

private:
    std::unique_ptr<std::FILE, int (*)(std::FILE*)> file_{std::tmpfile(), std::fclose};
};

} // namespace

PlotFile::PlotFile(const std::filesystem::path& path)
    : terminal_(terminal_for(path)), program_(find_gnuplot()), file_(path) {}

/// The picture comes back on gnuplot's standard output, so the file's name never reaches it.
void PlotFile::draw(const Figure& figure) {
    const std::array<Scratch, 3> streams{Scratch{script_for(figure, terminal_)}, Scratch{}, Scratch{}};
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    for (std::size_t i = 0; i < streams.size(); ++i)
        posix_spawn_file_actions_adddup2(&actions, streams.at(i).descriptor(), static_cast<int>(i));
    std::string name = "gnuplot";
    std::string no_start_up_files = "--default-settings";
    const std::array<char*, 3> arguments{name.data(), no_start_up_files.data(), nullptr};
    pid_t child = 0;
    const int error = posix_spawn(&child, program_.c_str(), &actions, nullptr, arguments.data(), environ);
    posix_spawn_file_actions_destroy(&actions);
    if (error != 0) throw FileError("cannot start gnuplot: " + std::generic_category().message(error));
    int status = 0;
    while (waitpid(child, &status, 0) < 0 && errno == EINTR) {}

    const std::string picture = streams[1].content();
    if (status != 0 || picture.empty()) throw FileError("gnuplot could not draw the plot: " + streams[2].content());
    file_.write(picture);
    file_.commit();
}

} // namespace xddot::io
