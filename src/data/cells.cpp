#include "data/cells.hpp"

#include "parse/units.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>

namespace xddot::parsing {
namespace {

constexpr auto not_found = std::string_view::npos;

bool is_bracketed(std::string_view text) {
    return text.size() > 2 &&
           ((text.front() == '(' && text.back() == ')') || (text.front() == '[' && text.back() == ']'));
}

} // namespace

Place unquoted(Place cell) {
    cell = cell.trimmed();
    if (cell.text().size() < 2 || cell.text().front() != '"' || cell.text().back() != '"') return cell;
    return Place{cell.source, cell.begin + 1, cell.end - 1}.trimmed();
}

Cells cells_of(const Place& line, char separator) {
    Cells cells;
    Place cell{line.source, line.begin, line.begin};
    bool quoted = false;
    for (; cell.end <= line.end; ++cell.end) {
        const char c = cell.end < line.end ? line.source->text[cell.end] : separator;
        // The inch in 3" pipe opens nothing.
        if (c == '"' && (quoted || cell.trimmed().text().empty() || cell.trimmed().text().front() == '"'))
            quoted = !quoted;
        if (cell.end < line.end && (quoted || (c != separator && !(separator == ' ' && c == '\t')))) continue;
        if (separator != ' ' || !cell.trimmed().text().empty()) cells.push_back(unquoted(cell));
        cell.begin = cell.end + 1;
    }
    while (!cells.empty() && cells.back().text().empty()) cells.pop_back();
    return cells;
}

std::optional<double> number_in(std::string_view cell) {
    constexpr std::string_view typeset_minus = "−";
    std::string text{cell.substr(cell.starts_with('+') && !cell.starts_with("+-") ? 1 : 0)};
    for (std::size_t minus = 0; (minus = text.find(typeset_minus)) != not_found;)
        text.replace(minus, typeset_minus.size(), "-");
    if (const std::size_t mark = text.find_first_of(".,"); mark != not_found) text[mark] = '.';
    // Fortran's 1.5D+00.
    if (const std::size_t d = text.find_first_of("Dd"); d != not_found && text.find_first_of("+-", d) == d + 1)
        text[d] = 'e';
    double value = 0;
    const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
    if (error != std::errc{} || end != text.data() + text.size() || !std::isfinite(value)) return std::nullopt;
    return value;
}

bool is_unit(std::string_view text) {
    if (is_bracketed(text)) return true;
    if (text == "N/A") return false;
    std::string plain{text.substr(text.starts_with("1/") ? 2 : 0)};
    if (plain.empty() || plain.find_first_of("0123456789-.") == 0) return false;
    for (const std::string_view mark : {"²", "³", "¹", "⁻", "·", "⋅"})
        for (std::size_t at = 0; (at = plain.find(mark)) != not_found;) plain.replace(at, mark.size(), " ");
    constexpr std::string_view joints = " /*^.()-0123456789";
    bool has_word = false;
    for (std::size_t begin = 0; (begin = plain.find_first_not_of(joints, begin)) != not_found; has_word = true) {
        const std::size_t end = std::min(plain.find_first_of(joints, begin), plain.size());
        if (!is_unit_word(std::string_view{plain}.substr(begin, end - begin))) return false;
        begin = end;
    }
    return has_word;
}

Heading::Heading(std::string_view text) : name(text) {
    const std::size_t slash = text.find('/');
    std::size_t start = text.ends_with(')') ? text.rfind('(') : text.ends_with(']') ? text.rfind('[') : not_found;
    if (start != not_found && start > 0) {
        unit = text.substr(start + 1, text.size() - start - 2);
    } else if (slash != not_found && slash > 0 && is_unit(text.substr(slash + 1))) {
        unit = text.substr((start = slash) + 1);
    }
    // x(0) and q[1, 2] are names.
    if (unit.find_first_not_of("0123456789.,+- ") == not_found && unit != "-") unit = {};
    if (unit.empty()) return;
    is_set_apart = text[start - 1] == ' ' || text[start - 1] == '\n' || text[start] == '/';
    name = text.substr(0, text.find_last_not_of(" \n", start - 1) + 1);
}

} // namespace xddot::parsing
