#pragma once

#include <array>
#include <cstdint>
#include <string_view>
#include <utility>

/// The ways in which people type and paste the words of the language.
namespace xddot::parsing::spellings {

/// What is typed, and what it means.
using Spelling = std::pair<std::string_view, std::string_view>;

/// A longer spelling must come before its prefix.
template <std::size_t size> struct Table {
    // NOLINTNEXTLINE(modernize-avoid-c-arrays): only a built-in array has its size deduced.
    constexpr explicit Table(const Spelling (&list)[size]) : entries(std::to_array(list)) {
        first_starting_with.fill(size);
        for (std::size_t i = size; i-- > 0;)
            first_starting_with.at(static_cast<unsigned char>(list[i].first.front())) = static_cast<std::uint8_t>(i);
    }

    /// The one with which the text starts, or null.
    [[nodiscard]] const Spelling* match(std::string_view text) const {
        for (std::size_t i = text.empty() ? size : first_starting_with[static_cast<unsigned char>(text[0])]; i < size;
             ++i)
            if (const std::string_view typed = entries[i].first;
                typed[0] == text[0] && (typed.size() == 1 || text.starts_with(typed)))
                return &entries[i];
        return nullptr;
    }

    std::array<Spelling, size> entries;
    std::array<std::uint8_t, 256> first_starting_with{};
};

// clang-format off
inline constexpr Table symbols{{
    {"**", "^"}, {"*", "*"}, {"<=", "<="}, {"<", "<"}, {">=", ">="}, {">", ">"}, {"==", "=="}, {"=", "="},
    {"!=", "!="}, {"&&", "&&"}, {"||", "||"}, {"|", "|"}, {"∣", "|"}, {"+", "+"}, {"-", "-"}, {"/", "/"}, {"^", "^"},
    {"?", "?"}, {":", ":"}, {",", ","}, {"(", "("}, {")", ")"}, {"[", "("}, {"]", ")"}, {"{", "("}, {"}", ")"},
    {"−", "-"}, {"–", "-"}, {"‐", "-"}, {"‑", "-"}, {"×", "*"}, {"·", "*"}, {"⋅", "*"}, {"∗", "*"}, {"∙", "*"},
    {"÷", "/"}, {"⁄", "/"}, {"∕", "/"}, {"≤", "<="}, {"≥", ">="}, {"≠", "!="},
    {"...", ".."}, {"..", ".."}, {"…", ".."},
}};
inline constexpr Table primes{{
    {"'", "'"}, {"′", "'"}, {"’", "'"}, {"‘", "'"}, {"´", "'"}, {"ʹ", "'"}, {"\u0307", "'"},
    {"\"", "''"}, {"″", "''"}, {"”", "''"}, {"“", "''"}, {"ʺ", "''"}, {"\u0308", "''"}, {"‴", "'''"},
    {"⁗", "''''"}, {"\u20DB", "'''"},
}};
inline constexpr Table dotted_letters{{
    {"ẋ", "x'"}, {"ẏ", "y'"}, {"ż", "z'"}, {"ṙ", "r'"}, {"ṡ", "s'"}, {"ṗ", "p'"}, {"ẇ", "w'"}, {"ḣ", "h'"},
    {"ȧ", "a'"}, {"Ẋ", "X'"}, {"Ẏ", "Y'"}, {"Ż", "Z'"}, {"Ṙ", "R'"},
    {"ẍ", "x''"}, {"ÿ", "y''"}, {"ẅ", "w''"}, {"ḧ", "h''"}, {"Ẍ", "X''"}, {"Ÿ", "Y''"},
}};
// As everywhere else in a word, these are letters; alone, they are an acceleration.
inline constexpr Table umlauts{{{"ü", "u"}, {"ä", "a"}}};
inline constexpr Table letter_variants{{
    {"\u00B5", "μ"}, {"\u2126", "Ω"}, {"ϕ", "φ"}, {"ϑ", "θ"}, {"ϵ", "ε"}, {"ℓ", "ℓ"}, {"ℏ", "ħ"},
}};
inline constexpr Table subscripts{{
    {"₀", "0"}, {"₁", "1"}, {"₂", "2"}, {"₃", "3"}, {"₄", "4"}, {"₅", "5"}, {"₆", "6"}, {"₇", "7"}, {"₈", "8"}, {"₉", "9"},
}};
inline constexpr Table superscripts{{
    {"⁰", "0"}, {"¹", "1"}, {"²", "2"}, {"³", "3"}, {"⁴", "4"}, {"⁵", "5"}, {"⁶", "6"}, {"⁷", "7"}, {"⁸", "8"}, {"⁹", "9"},
    {"⁻", "-"},
}};
inline constexpr Table whole_names{{{"π", "pi"}, {"√", "sqrt"}, {"°", "°"}, {"º", "°"}}};
inline constexpr Table library_prefixes{{
    {"np.", ""}, {"numpy.", ""}, {"math.", ""}, {"Math.", ""}, {"std::", ""},
}};
// Those with no meaning only space or enclose a formula.
inline constexpr Table latex_marks{{
    {"{", "{"}, {"}", "}"}, {"_", "_"}, {"\\{", "("}, {"\\}", ")"}, {"\\|", "|"}, {"$", ""}, {"&", ""}, {"~", ""},
    {"\\,", ""}, {"\\;", ""}, {"\\:", ""}, {"\\!", ""}, {"\\ ", ""}, {"\\(", ""}, {"\\)", ""}, {"\\[", ""}, {"\\]", ""},
}};
inline constexpr Table advice{{
    {"&", "write && for 'and'"}, {"%", "write mod(a, b)"},
    {"!", "write != for 'not equal'"}, {"½", "write 0.5"},
}};
// Names that other languages know, each with what to write here. A definition of the user's own wins.
inline constexpr auto foreign_keywords = std::to_array<Spelling>({
    {"and", "&&"}, {"or", "||"}, {"not", "the opposite comparison"}, {"if", "condition ? a : b"}, {"else", "condition ? a : b"},
    {"for", "a range after it, as in for i = 1..N, or for a force that lasts a while, t < T ? F : 0"},
});
inline constexpr auto foreign_names = std::to_array<Spelling>({
    {"inf", "a large number, and end the run with an event"},
});
// clang-format on

} // namespace xddot::parsing::spellings
