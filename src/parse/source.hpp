#pragma once

#include <xddot/enums.hpp>
#include <xddot/error.hpp>

#include <cstdint>
#include <memory>
#include <set>
#include <span>
#include <string>
#include <string_view>

namespace xddot::parsing {

struct Origin;

/// UTF-8 text as the user typed it.
struct Source {
    std::string text;
    std::string file; ///< Empty unless it came from one.
    Files files = Files::none;
    std::shared_ptr<const Origin> origin{}; ///< If it is one statement, into which files have been read.
    mutable std::set<std::string, std::less<>> respelt_names{}; ///< Such as x1 for x₁. Only `keep` may touch them.

    /// A copy of a name that lasts as long as the source. Safe from several threads.
    [[nodiscard]] std::string_view keep(std::string_view name) const;
};

/// A range of bytes in a source, which must outlive it.
struct Place {
    const Source* source = nullptr;
    std::uint32_t begin = 0;
    std::uint32_t end = 0;

    [[nodiscard]] std::string_view text() const { return {source->text.data() + begin, end - begin}; }
    [[nodiscard]] Place to(const Place& last) const { return {source, begin, last.end}; }
    [[nodiscard]] Place after() const { return {source, end, end}; }
    [[nodiscard]] Place trimmed() const;
};

/// What the user typed in place of a text that was made.
struct Origin {
    std::shared_ptr<const Source> source;
    Place place;
};

[[nodiscard]] inline Place as_typed(const Place& place) {
    return place.source->origin ? place.source->origin->place : place;
}

[[nodiscard]] inline Place whole(const Source& source) {
    return {&source, 0, static_cast<std::uint32_t>(source.text.size())};
}

/// The cause, then the line as typed with carets under the place.
[[nodiscard]] InputError error_at(const Place& where_read, std::string_view cause);
[[noreturn]] void fail(const Place& place, std::string_view cause);

/// Of the ASCII letters.
[[nodiscard]] std::string lowered(std::string_view text);
/// Insertions, deletions, changes and swaps of neighbours.
[[nodiscard]] std::size_t edit_distance(std::string_view a, std::string_view b);
/// A candidate that is near enough for the word to be a slip of the finger, or else nothing.
[[nodiscard]] std::string near_name(std::string_view word, std::span<const std::string> candidates);
/// The same as "; did you mean 'x'?".
[[nodiscard]] std::string did_you_mean(std::string_view word, std::span<const std::string> candidates);

} // namespace xddot::parsing
