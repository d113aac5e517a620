#include "io/terminal.hpp"

#include <fmt/format.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <charconv>
#include <cstdlib>

namespace xddot::io {
namespace {

std::string_view variable(const char* name) {
    const char* value = std::getenv(name);
    return value == nullptr ? "" : value;
}

bool locale_is_utf8() {
    for (const char* name : {"LC_ALL", "LC_CTYPE", "LANG"})
        if (const std::string_view value = variable(name); !value.empty())
            return value.find("UTF") != std::string_view::npos || value.find("utf") != std::string_view::npos;
    return false;
}

} // namespace

Terminal::Terminal(int descriptor)
    : interactive(isatty(descriptor) != 0),
      colour(interactive && variable("NO_COLOR").empty() && variable("TERM") != "dumb"), unicode(locale_is_utf8()) {
    if (winsize size{}; ioctl(descriptor, TIOCGWINSZ, &size) == 0 && size.ws_col > 0) {
        columns = size.ws_col;
        if (size.ws_row > 0) lines = size.ws_row;
    } else {
        const std::string_view given = variable("COLUMNS");
        std::from_chars(given.data(), given.data() + given.size(), columns);
    }
    columns = std::max(columns, 20);
}

std::string Terminal::paint(Style style, std::string_view text) const {
    return colour ? fmt::format("\x1b[{}m{}\x1b[0m", static_cast<int>(style), text) : std::string{text};
}

int display_width(std::string_view text) {
    return static_cast<int>(
        std::ranges::count_if(text, [](char byte) { return (static_cast<unsigned char>(byte) & 0xC0) != 0x80; }));
}

std::string without_controls(std::string text, std::string_view kept) {
    const auto is_dropped = [&](char c) {
        return (static_cast<unsigned char>(c) < ' ' || c == '\x7F') && kept.find(c) == std::string_view::npos;
    };
    std::ranges::replace_if(text, is_dropped, '?');
    return text;
}

std::string wrapped(std::string_view text, const Terminal& terminal) {
    const std::string_view gap = text.find("  ") == std::string_view::npos ? " " : "  ";
    std::string lines;
    for (int used = 0; !text.empty();) {
        const std::string_view word = text.substr(0, text.find(gap));
        text.remove_prefix(std::min(text.size(), word.size() + gap.size()));
        const int needed = display_width(word) + display_width(gap);
        const bool breaks = terminal.interactive && used > 0 && used + needed > terminal.columns;
        if (used > 0) lines += breaks ? "\n" : gap;
        used = breaks || used == 0 ? display_width(word) : used + needed;
        lines += word;
    }
    return lines + '\n';
}

} // namespace xddot::io
