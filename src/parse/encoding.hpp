#pragma once

#include <cstdint>
#include <filesystem>
#include <string>
#include <string_view>

namespace xddot::parsing {

constexpr char32_t not_utf8 = 0xFFFFFFFF;

struct Character {
    char32_t code;
    std::uint32_t bytes;
};

/// Of text that starts beyond ASCII. A stray byte gives `not_utf8`.
[[nodiscard]] Character first_wide_character(std::string_view text);
/// Of text that is not empty.
[[nodiscard]] inline Character first_character(std::string_view text) {
    const auto lead = static_cast<unsigned char>(text.front());
    return lead < 0x80 ? Character{lead, 1} : first_wide_character(text);
}
[[nodiscard]] std::size_t count_characters(std::string_view text);
/// Includes the no-break and zero-width spaces that come with pasted text, and not the newline.
[[nodiscard]] bool is_space(char32_t code);

[[nodiscard]] constexpr bool is_continuation(char byte) {
    return (static_cast<unsigned char>(byte) & 0xC0) == 0x80;
}

/// Turns CRLF and CR into LF.
[[nodiscard]] std::string with_plain_newlines(std::string_view text);

/// The size of a text in which each number of a list counts as one byte. Reading takes time by this measure.
[[nodiscard]] std::size_t bulk_of(std::string_view text);

/// For files that start in a certain way, a larger limit. The other one then holds for their bulk.
struct Allowance {
    std::string_view heading{};
    std::size_t megabytes = 0;
};

/// A file's text as UTF-8, from UTF-8, UTF-16, UTF-32 or Windows-1252, with or without a byte order mark.
/// Throws FileError, or InputError if the file is larger than `megabytes` or is not text.
[[nodiscard]] std::string read_text_file(const std::filesystem::path& path, std::size_t megabytes,
                                         const Allowance& allowance = {});

} // namespace xddot::parsing
