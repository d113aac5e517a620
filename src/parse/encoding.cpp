#include "parse/encoding.hpp"

#include <xddot/error.hpp>

#include <fmt/format.h>
#include <iconv.h>

#include <algorithm>
#include <array>
#include <bit>
#include <charconv>
#include <cstdio>
#include <memory>
#include <system_error>
#include <utility>

namespace xddot::parsing {
namespace {

using namespace std::string_view_literals;

/// Counts rather than searches, so that the loop is vectorised.
bool is_plain_ascii(std::string_view bytes) {
    return std::ranges::count_if(bytes, [](unsigned char byte) { return byte == 0 || byte >= 0x80; }) == 0;
}

bool is_utf8(std::string_view text) {
    while (!text.empty()) {
        const auto [code, bytes] = first_character(text);
        if (code == not_utf8) return false;
        text.remove_prefix(bytes);
    }
    return true;
}

/// A name for iconv, or null for UTF-8.
const char* encoding_of(std::string_view bytes) {
    if (is_plain_ascii(bytes)) return nullptr;
    if (bytes.starts_with("\xFF\xFE\0\0"sv) || bytes.starts_with("\0\0\xFE\xFF"sv)) return "UTF-32";
    if (bytes.starts_with("\xFF\xFE") || bytes.starts_with("\xFE\xFF")) return "UTF-16";
    // Without a mark, UTF-16 shows in the zero byte that goes with each ASCII character.
    std::array<std::size_t, 2> zeros{};
    for (std::size_t i = 0; i < bytes.size(); ++i) zeros.at(i % 2) += bytes[i] == 0 ? 1 : 0;
    if (4 * std::max(zeros[0], zeros[1]) > bytes.size()) return zeros[1] > zeros[0] ? "UTF-16LE" : "UTF-16BE";
    return is_utf8(bytes) ? nullptr : "WINDOWS-1252";
}

std::string to_utf8(std::string bytes, const std::filesystem::path& path) {
    const char* const encoding = encoding_of(bytes);
    if (encoding == nullptr) return bytes;
    iconv_t converter = iconv_open("UTF-8", encoding);
    if (std::bit_cast<std::intptr_t>(converter) == -1)
        throw FileError(fmt::format("cannot read {}: this system cannot convert from {}", path.string(), encoding));
    std::string text(3 * bytes.size(), '\0');
    char* in = bytes.data();
    char* out = text.data();
    std::size_t in_left = bytes.size();
    std::size_t out_left = text.size();
    iconv(converter, &in, &in_left, &out, &out_left);
    iconv_close(converter);
    if (in_left > 0)
        throw InputError(fmt::format("{} is not text: it starts as {}, but byte {} does not fit", path.string(),
                                     encoding, bytes.size() - in_left + 1));
    text.resize(text.size() - out_left);
    return text;
}

} // namespace

Character first_wide_character(std::string_view text) {
    const auto lead = static_cast<unsigned char>(text.front());
    const auto bytes = static_cast<std::uint32_t>(std::countl_one(lead));
    if (bytes < 2 || bytes > 4 || bytes > text.size()) return {not_utf8, 1};
    char32_t code = lead & (0x7FU >> bytes);
    for (const char byte : text.substr(1, bytes - 1)) {
        if (!is_continuation(byte)) return {not_utf8, 1};
        code = code << 6 | (static_cast<unsigned char>(byte) & 0x3FU);
    }
    constexpr std::array<char32_t, 5> smallest{0, 0, 0x80, 0x800, 0x10000};
    return code < smallest.at(bytes) ? Character{not_utf8, 1} : Character{code, bytes};
}

std::size_t count_characters(std::string_view text) {
    return text.size() - static_cast<std::size_t>(std::ranges::count_if(text, is_continuation));
}

bool is_space(char32_t code) {
    if (code < 0x80) return code == ' ' || code == '\t' || code == '\f' || code == '\v';
    return U"\u00A0\u202F\u205F\u2060\u2061\u2062\u3000\uFEFF"sv.find(code) != std::u32string_view::npos ||
           (code >= 0x2000 && code <= 0x200D);
}

std::string with_plain_newlines(std::string_view text) {
    if (text.find('\r') == std::string_view::npos) return std::string{text};
    std::string plain;
    for (std::size_t i = 0; i < text.size(); ++i)
        if (text.substr(i, 2) != "\r\n") plain += text[i] == '\r' ? '\n' : text[i];
    return plain;
}

std::size_t bulk_of(std::string_view text) {
    std::size_t bulk = 0;
    for (const char* at = text.data(); at != text.data() + text.size(); ++bulk) {
        const std::string_view rest{at, text.data() + text.size()};
        at += rest.starts_with(", ") ? 2 : 1;
        if (rest[0] != '[' && rest[0] != ',') continue;
        double number = 0;
        const char* past = std::from_chars(at, text.data() + text.size(), number).ptr;
        if (std::exchange(at, past) != past) ++bulk;
    }
    return bulk;
}

std::string read_text_file(const std::filesystem::path& path, std::size_t megabytes, const Allowance& allowance) {
    const auto unreadable = [&] {
        const std::string reason = std::generic_category().message(errno);
        return FileError(fmt::format("cannot read {}: {}", path.string(), reason));
    };
    const std::unique_ptr<std::FILE, int (*)(std::FILE*)> file{std::fopen(path.c_str(), "rb"), std::fclose};
    if (!file) throw unreadable();
    std::string bytes;
    std::array<char, 16384> block{};
    while (const std::size_t count = std::fread(block.data(), 1, block.size(), file.get())) {
        bytes.append(block.data(), count);
        const bool is_allowed = !allowance.heading.empty() && bytes.starts_with(allowance.heading);
        if (const std::size_t limit = is_allowed ? allowance.megabytes : megabytes; bytes.size() > limit * 1'000'000)
            throw InputError(fmt::format("{} is larger than the limit of {} MB", path.string(), limit));
    }
    if (bytes.size() > megabytes * 1'000'000 && bulk_of(bytes) > megabytes * 1'000'000)
        throw InputError(fmt::format("{} is larger than the limit of {} MB, even without the digits in its lists",
                                     path.string(), megabytes));
    if (std::ferror(file.get()) != 0) throw unreadable();
    std::string text = to_utf8(std::move(bytes), path);
    if (constexpr std::string_view mark = "\uFEFF"; text.starts_with(mark)) text.erase(0, mark.size());
    return text;
}

} // namespace xddot::parsing
