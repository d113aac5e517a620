#pragma once

#include "io/figure.hpp"

namespace xddot::io {

/// The commands and the data that draw a figure to gnuplot's standard output.
[[nodiscard]] std::string script_for(const Figure& figure, std::string_view terminal);

} // namespace xddot::io
