#include "parse/source.hpp"

#include "parse/encoding.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <mutex>
#include <numeric>
#include <vector>

namespace xddot::parsing {
namespace {

/// How much of a long line is shown on each side of the place, in bytes.
constexpr std::size_t context = 70;

/// `mark` once for each column that the text takes on a terminal. Tabs are kept, so that they line up.
std::string underlay(std::string_view text, char mark) {
    std::string marks;
    while (!text.empty()) {
        const Character character = first_character(text);
        const bool combining = character.code >= 0x300 && character.code < 0x370;
        if (!combining) marks += character.code == '\t' && mark == ' ' ? '\t' : mark;
        text.remove_prefix(character.bytes);
    }
    return marks;
}

/// Control codes must not reach the terminal, nor bytes that are not UTF-8.
std::string printable(std::string_view text) {
    std::string shown;
    while (!text.empty()) {
        const auto [code, bytes] = first_character(text);
        const bool control = (code < ' ' && code != '\t') || (code >= 0x7F && code < 0xA0);
        shown += control || code == not_utf8 ? "?" : text.substr(0, bytes);
        text.remove_prefix(bytes);
    }
    return shown;
}

} // namespace

std::string lowered(std::string_view text) {
    std::string lower{text};
    for (char& c : lower)
        if (c >= 'A' && c <= 'Z') c = static_cast<char>(c - 'A' + 'a');
    return lower;
}

std::string_view Source::keep(std::string_view name) const {
    static std::mutex mutex;
    const std::scoped_lock lock{mutex};
    return *respelt_names.emplace(name).first;
}

Place Place::trimmed() const {
    const auto is_plain = [](char c) { return c > ' ' && c <= '~'; };
    if (begin < end && is_plain(text().front()) && is_plain(text().back())) return *this;
    Place inner = *this;
    for (Place rest = *this; rest.begin < rest.end;) {
        const auto [code, bytes] = first_character(rest.text());
        if (is_space(code) && inner.begin == rest.begin) inner.end = inner.begin += bytes;
        rest.begin += bytes;
        if (!is_space(code)) inner.end = rest.begin;
    }
    return inner;
}

InputError error_at(const Place& where_read, std::string_view cause) {
    const Place place = as_typed(where_read);
    const std::string_view text = place.source->text;
    const std::size_t line_begin = text.substr(0, place.begin).rfind('\n') + 1;
    const std::size_t line_end = std::min(text.find('\n', place.begin), text.size());
    const auto line = static_cast<int>(std::ranges::count(text.substr(0, place.begin), '\n')) + 1;
    const auto column = static_cast<int>(count_characters(text.substr(line_begin, place.begin - line_begin))) + 1;

    std::size_t from = place.begin - std::min(context, place.begin - line_begin);
    std::size_t to = std::min(line_end, place.begin + 2 * context);
    while (from > line_begin && is_continuation(text[from])) --from;
    while (to < line_end && is_continuation(text[to])) ++to;
    const std::string before = (from > line_begin ? "..." : "") + printable(text.substr(from, place.begin - from));
    const std::string rest = printable(text.substr(place.begin, to - place.begin)) + (to < line_end ? "..." : "");
    const std::string carets = underlay(place.text().substr(0, to - place.begin), '^');

    std::string where;
    if (!place.source->file.empty()) where = fmt::format("{}:{}:{}: ", place.source->file, line, column);
    else if (text.find('\n') < text.size() - 1) where = fmt::format("line {}: ", line);
    return InputError(fmt::format("{}{}\n  {}{}\n  {}{}", where, printable(cause), before, rest, underlay(before, ' '),
                                  carets.empty() ? "^" : carets),
                      line, column);
}

void fail(const Place& place, std::string_view cause) {
    throw error_at(place, cause);
}

std::size_t edit_distance(std::string_view a, std::string_view b) {
    std::vector<std::size_t> older(b.size() + 1);
    std::vector<std::size_t> old(b.size() + 1);
    std::vector<std::size_t> row(b.size() + 1);
    std::iota(row.begin(), row.end(), 0);
    for (std::size_t i = 1; i <= a.size(); ++i) {
        std::swap(older, old);
        std::swap(old, row);
        row[0] = i;
        for (std::size_t j = 1; j <= b.size(); ++j) {
            row[j] = std::min({old[j] + 1, row[j - 1] + 1, old[j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1)});
            if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
                row[j] = std::min(row[j], older[j - 2] + 1);
        }
    }
    return row.back();
}

std::string near_name(std::string_view word, std::span<const std::string> candidates) {
    constexpr std::size_t longest_word = 64;
    if (word.size() > longest_word) return {};
    // Any short name is one edit from any other, so for those only the letter case may differ.
    std::size_t nearest = std::min<std::size_t>(count_characters(word) / 3, 2) + 1;
    std::string suggestion;
    for (const std::string& candidate : candidates) {
        if (candidate.size() >= word.size() + nearest || word.size() >= candidate.size() + nearest) continue;
        const std::size_t distance = edit_distance(lowered(word), lowered(candidate.substr(0, 2 * longest_word)));
        if (distance >= nearest) continue;
        nearest = distance;
        suggestion = candidate;
    }
    return suggestion;
}

std::string did_you_mean(std::string_view word, std::span<const std::string> candidates) {
    const std::string near = near_name(word, candidates);
    return near.empty() ? "" : fmt::format("; did you mean '{}'?", near);
}

} // namespace xddot::parsing
