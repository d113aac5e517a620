#include "parse/quotes.hpp"

#include <array>

namespace xddot::parsing {

std::optional<Quoted> quoted_after(const Source& source, std::size_t offset) {
    // With those that a word processor makes.
    constexpr std::array<std::pair<std::string_view, std::string_view>, 4> marks{
        {{"\"", "\""}, {"'", "'"}, {"“", "”"}, {"‘", "’"}}};
    const std::string_view text = source.text;
    std::size_t begin = offset + 1;
    while (begin < text.size() && (text[begin] == ' ' || text[begin] == '\t')) ++begin;
    if (begin >= text.size() || (text[begin] != '"' && text[begin] != '\'' && text[begin] != "“"[0]))
        return std::nullopt;
    // In LaTeX, `\,` is a thin space.
    if (offset > 0 && text[offset - 1] == '\\') return std::nullopt;
    const auto at = [&](std::size_t from, std::size_t to) {
        return Place{&source, static_cast<std::uint32_t>(from), static_cast<std::uint32_t>(to)};
    };
    for (const auto& [opening, closing] : marks) {
        if (!text.substr(begin).starts_with(opening)) continue;
        const std::size_t inside = begin + opening.size();
        std::size_t end = inside;
        while (end < text.size() && text[end] != '\n' && !text.substr(end).starts_with(closing)) ++end;
        if (end == text.size() || text[end] == '\n') return std::nullopt;
        return Quoted{at(begin, end + closing.size()), at(inside, end)};
    }
    return std::nullopt;
}

std::optional<Quoted> next_quoted(const Place& place) {
    for (std::size_t at = place.begin; at < place.end; ++at)
        if (const char c = place.source->text[at]; c == '(' || c == ',')
            if (const auto quoted = quoted_after(*place.source, at); quoted && quoted->whole.end <= place.end)
                return quoted;
    return std::nullopt;
}

} // namespace xddot::parsing
