#pragma once

#include "parse/source.hpp"

#include <optional>
#include <vector>

namespace xddot::parsing {

/// A word of the language in its one plain spelling, and where the user typed it.
struct Token {
    enum class Kind : std::uint8_t { number, name, symbol };

    Kind kind = Kind::symbol;
    std::uint8_t primes = 0;
    bool leibniz = false; ///< Typed as dx/dt or d2x/dt2.
    std::string text;     ///< A name without its primes, or an operator or bracket in ASCII.
    double number = 0;
    Place place;

    [[nodiscard]] bool is(std::string_view symbol) const {
        // No symbol is longer than two characters.
        return kind == Kind::symbol && text.size() == symbol.size() && text.front() == symbol.front() &&
               text.back() == symbol.back();
    }
    [[nodiscard]] bool is_name() const { return kind == Kind::name; }
    [[nodiscard]] bool is_name(std::string_view name) const { return is_name() && primes == 0 && text == name; }
    /// The text with its primes.
    [[nodiscard]] std::string spelling() const { return primes == 0 ? text : text + std::string(primes, '\''); }
};

using Tokens = std::span<const Token>;

constexpr std::size_t max_characters = 20'000;
/// Refuses text that is longer than so many expressions may be.
void require_short(const Place& place, std::size_t expressions = 1);

/// Splits one statement. Checks that brackets match.
[[nodiscard]] std::vector<Token> tokenize(const Place& place);

/// A text that stands alone, such as an option's value, with its tokens. They point into it.
struct Phrase {
    explicit Phrase(std::string text) : source{std::move(text), {}}, tokens(tokenize(whole(source))) {}
    Phrase(const Phrase&) = delete;
    Phrase& operator=(const Phrase&) = delete;

    Source source;
    std::vector<Token> tokens;
};

/// The name that the text spells, if it is one name and nothing else.
[[nodiscard]] std::optional<std::string> plain_name(const std::string& text);

/// From the first token to the last; there must be one.
[[nodiscard]] Place place_of(Tokens tokens);
/// The index of the bracket that closes the one at `open`.
[[nodiscard]] std::size_t closing_bracket(Tokens tokens, std::size_t open);
/// The runs between those separators that stand outside all brackets. The colon of `?:` does not count.
[[nodiscard]] std::vector<Tokens> split(Tokens tokens, std::string_view separator);

} // namespace xddot::parsing
