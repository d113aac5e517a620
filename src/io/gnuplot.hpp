#pragma once

#include "io/figure.hpp"
#include "io/output_file.hpp"

namespace xddot::io {

/// A .png, .svg or .pdf file, drawn by gnuplot.
class PlotFile {
public:
    /// Checks the extension, that gnuplot is there and that the file can be written, before any run.
    explicit PlotFile(const std::filesystem::path& path);

    void draw(const Figure& figure);

private:
    std::string_view terminal_;
    std::filesystem::path program_;
    OutputFile file_;
};

} // namespace xddot::io
