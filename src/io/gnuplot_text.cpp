#include "io/gnuplot_text.hpp"

#include <fmt/format.h>

#include <locale>

namespace xddot::io {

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

bool is_narrow(const Range& range) {
    return range.high - range.low < 1e-4 * std::abs(range.high);
}

std::string preamble(std::string_view terminal, const Range& x, const Range& y) {
    std::string script =
        fmt::format("set encoding utf8\nset terminal {}\nset xrange [{:.17e}:{:.17e}]\nset yrange [{:.17e}:{:.17e}]\n",
                    terminal, x.low, x.high, y.low, y.high);
    for (const auto& [axis, range] : {std::pair{'x', x}, std::pair{'y', y}})
        if (is_narrow(range)) script += fmt::format("set format {} '%.15g'\n", axis);
    return script + "set grid linetype 1 linecolor rgb '#dddddd' linewidth 0.6\nset tics out nomirror\n"
                    "set border linecolor rgb '#444444'\n";
}

} // namespace xddot::io
