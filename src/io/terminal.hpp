#pragma once

#include <cstdint>
#include <string>
#include <string_view>

namespace xddot::io {

/// Select Graphic Rendition codes.
enum class Style : std::uint8_t { bold = 1, dim = 2, red = 31, green, yellow, blue, magenta, cyan };

/// What one output stream can show.
struct Terminal {
    explicit Terminal(int descriptor);

    [[nodiscard]] std::string paint(Style style, std::string_view text) const;

    bool interactive;
    bool colour;
    bool unicode;
    int columns = 80;
    int lines = 24;
};

/// The columns that UTF-8 text takes.
[[nodiscard]] int display_width(std::string_view text);

/// With a ? for each control code that is not `kept`, since a terminal would obey one from a user's file.
[[nodiscard]] std::string without_controls(std::string text, std::string_view kept = {});

/// Breaks text at spaces to fit the terminal. Double spaces, where there are any, are the only breaks.
[[nodiscard]] std::string wrapped(std::string_view text, const Terminal& terminal);

} // namespace xddot::io
