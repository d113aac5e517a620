#pragma once

#include "io/figure.hpp"
#include "io/terminal.hpp"

#include <xddot/drawing.hpp>

namespace xddot::io {

/// In braille dots, or in ASCII where the terminal has no UTF-8. No line is wider than the terminal.
[[nodiscard]] std::string draw_as_text(const Figure& figure, const Terminal& terminal);

/// Its last instant, and the way there.
[[nodiscard]] std::string draw_as_text(const Drawing& drawing, const Terminal& terminal);

} // namespace xddot::io
