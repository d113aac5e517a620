#pragma once

#include "io/figure.hpp"
#include "io/output_file.hpp"

#include <xddot/drawing.hpp>

namespace xddot::io {

/// A .png, .svg, .pdf or .gif file, drawn by gnuplot.
class PlotFile {
public:
    /// Checks the extension, that gnuplot is there and that the file can be written, before any run.
    PlotFile(const std::filesystem::path& path, bool (*is_cancelled)());

    [[nodiscard]] bool is_animation() const { return terminal_ == "gif"; }
    /// Not for an animation.
    void draw(const Figure& figure);
    void draw(const Drawing& drawing);

private:
    void run(const std::string& commands);

    std::string_view terminal_;
    std::filesystem::path program_;
    OutputFile file_;
    bool (*is_cancelled_)();
};

} // namespace xddot::io
