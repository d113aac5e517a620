#include "io/scene_script.hpp"

#include "io/gnuplot_text.hpp"
#include "io/scene.hpp"

#include <fmt/format.h>

namespace xddot::io {
namespace {

constexpr std::uint32_t rod_colour = 0x333333;
constexpr std::uint32_t ground_colour = 0x888888;

/// On white.
std::uint32_t faded(std::uint32_t colour, double strength) {
    std::uint32_t mixed = 0;
    for (const unsigned shift : {16U, 8U, 0U})
        mixed |= static_cast<std::uint32_t>(255 - strength * (255 - (colour >> shift & 0xFF))) << shift;
    return mixed;
}

/// One `plot` command and its data. Later layers cover earlier ones.
class Layers {
public:
    /// `weight` scales the lines and the marks.
    Layers(const Scene& scene, double weight) : scene_(scene), weight_(weight) {}

    /// Also where they have no length: a GIF can use only the colours that its first frame has.
    void add_trails(std::size_t first, std::size_t last, std::size_t stride, double strength, double width) {
        for (const Scene::Mass& mass : scene_.masses) {
            if (!mass.has_trail) continue;
            for (std::size_t i = first; i <= last; i += stride) add(*mass.point, i);
            add(*mass.point, last);
            finish_lines(faded(colour_of(mass), strength), width);
        }
    }

    void add_instant(std::size_t instant, double strength) {
        for (const Drawing::Line& line : scene_.drawing.lines) {
            if (line.size() < 2) continue;
            for (const Drawing::Point& point : line) add(point, instant);
            const bool is_ground = std::ranges::none_of(line, &Drawing::Point::moves);
            finish_lines(is_ground ? ground_colour : faded(rod_colour, strength), is_ground ? 2 : 3);
        }
        for (const Drawing::Line& line : scene_.drawing.lines) {
            if (line.size() > 1 && std::ranges::none_of(line, &Drawing::Point::moves)) continue;
            for (const Drawing::Point& point : line) {
                if (point.moves) continue;
                add(point, instant);
                finish_discs(rod_colour, 1.1);
            }
        }
        const double size = scene_.masses.size() > 100 ? 0.5 : scene_.masses.size() > 12 ? 1.2 : 2.6;
        for (const Scene::Mass& mass : scene_.masses) {
            add(*mass.point, instant);
            // Those of one colour are one layer.
            if (&mass != &scene_.masses.back() && (&mass)[1].colour == mass.colour) continue;
            finish_discs(faded(colour_of(mass), strength), size);
        }
    }

    [[nodiscard]] std::string command() const { return fmt::format("plot {}\n{}", fmt::join(styles_, ", "), data_); }

private:
    static std::uint32_t colour_of(const Scene::Mass& mass) {
        return line_colours.at(mass.colour % line_colours.size());
    }

    void add(const Drawing::Point& point, std::size_t instant) {
        if (std::isfinite(point.x[instant]) && std::isfinite(point.y[instant]))
            fmt::format_to(std::back_inserter(data_), "{} {}\n", point.x[instant], point.y[instant]);
    }
    void finish(std::string_view style, std::uint32_t colour) {
        styles_.push_back(fmt::format("'-' with {} linecolor rgb '#{:06X}'", style, colour));
        data_ += "e\n";
    }
    void finish_lines(std::uint32_t colour, double width) {
        finish(fmt::format("lines linewidth {}", weight_ * width), colour);
    }
    void finish_discs(std::uint32_t colour, double size) {
        finish(fmt::format("points pointtype 7 pointsize {}", weight_ * size), colour);
    }

    const Scene& scene_;
    double weight_;
    std::vector<std::string> styles_;
    std::string data_;
};

std::string scene_preamble(const Drawing& drawing, std::string_view terminal, const Range& x, const Range& y) {
    // The axes of the page are none of those of space.
    return preamble(terminal, x, y) + "unset key\n" + (drawing.is_graph ? "" : "set size ratio -1\n") +
           (drawing.is_spatial ? "unset tics\nunset grid\nunset border\n" : "");
}

} // namespace

std::string still_script(const Drawing& drawing, std::string_view terminal) {
    constexpr std::size_t intervals = 5;
    const Scene scene{drawing};
    const auto [x, y] = scene.frame(0.3, 1.2);
    const std::size_t last = drawing.times.size() - 1;
    Layers layers{scene, 0.7};
    layers.add_trails(0, last, 1, 0.5, 1);
    for (std::size_t i = 0; i <= intervals; ++i)
        layers.add_instant(last * i / intervals, i == intervals ? 1 : 0.22 + 0.4 * static_cast<double>(i) / intervals);
    const std::string title = fmt::format("from {} (palest) to {}", scene.clock_text(0), scene.clock_text(last));
    return fmt::format("{}set title {}\n{}", scene_preamble(drawing, terminal, x, y), literal(title), layers.command());
}

std::string animation_script(const Drawing& drawing) {
    // In pixels: the longer side of the plot, and the room around it for the clock and the numbers.
    constexpr double side = 600;
    constexpr double beside = 110;
    constexpr double above_and_below = 100;
    // A trail fades in so many steps, since a GIF has few colours and none that is translucent.
    constexpr std::size_t shades = 5;
    constexpr std::size_t stride = 2;
    const Scene scene{drawing};
    const auto [x, y] = scene.frame(0.3, 1.2);
    const double aspect = drawing.is_graph ? 0.6 : std::clamp((y.high - y.low) / (x.high - x.low), 0.3, 1.2);
    const double width = side / std::max(aspect, 1.0);
    const std::string terminal =
        fmt::format("gif animate delay {} optimize size {:.0f},{:.0f} font 'DejaVuSans,14' rounded",
                    100 / Drawing::frames_per_second, width + beside, width * aspect + above_and_below);
    std::string script = scene_preamble(drawing, terminal, x, y);
    for (std::size_t instant = 0; instant < drawing.times.size(); instant += Drawing::times_per_frame) {
        Layers layers{scene, 1};
        // On a grid that all frames share, so that only the ends of a trail change.
        const auto back = [&](std::size_t shade) {
            return instant - std::min(instant, scene.trail_length * (shades - shade) / shades / stride * stride);
        };
        for (std::size_t shade = 0; shade < shades; ++shade)
            layers.add_trails(back(shade), back(shade + 1), stride, 0.12 + 0.6 * static_cast<double>(shade) / shades,
                              2);
        layers.add_instant(instant, 1);
        script += fmt::format("set title {}\n{}", literal(scene.clock_text(instant)), layers.command());
    }
    return script + "unset output\n";
}

} // namespace xddot::io
