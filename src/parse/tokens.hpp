#pragma once

#include "parse/source.hpp"

#include <algorithm>
#include <optional>
#include <vector>

namespace xddot::parsing {

constexpr std::string_view decimal_comma =
    "a decimal comma is not allowed; write a point, as in 0.5, and a thousand as 1000";

struct Operation;

/// A word of the language in its one plain spelling, and where the user typed it.
class Token {
public:
    enum class Kind : std::uint8_t { number, name, symbol, command /* of LaTeX, until it is translated */, operation };

    Token(double number, const Place& typed) : place(typed), kind(Kind::number), number_(number) {}
    Token(const Operation& operation, const Place& typed)
        : place(typed), kind(Kind::operation), operation_(&operation) {}
    /// `text` must last as long as the source.
    Token(Kind name_or_symbol, std::string_view text, const Place& typed)
        : place(typed), kind(name_or_symbol), size_(static_cast<std::uint32_t>(text.size())), text_(text.data()) {}

    /// A name without its primes, an operator or a bracket in ASCII, or a number as typed.
    [[nodiscard]] std::string_view text() const {
        return kind == Kind::number || kind == Kind::operation ? place.text() : std::string_view{text_, size_};
    }
    [[nodiscard]] double number() const { return number_; }
    /// Null unless it is one.
    [[nodiscard]] const Operation* operation() const { return kind == Kind::operation ? operation_ : nullptr; }
    /// Inlined, a test against a literal is two comparisons.
    [[nodiscard, gnu::always_inline]] bool is(std::string_view symbol) const {
        // No symbol is longer than two characters.
        return kind == Kind::symbol && size_ == symbol.size() && text_[0] == symbol.front() &&
               text_[size_ - 1] == symbol.back();
    }
    [[nodiscard]] bool is_name() const { return kind == Kind::name; }
    [[nodiscard, gnu::always_inline]] bool is_name(std::string_view name) const {
        return is_name() && primes == 0 && text() == name;
    }
    /// The d, /, dt or power of a derivative operator.
    [[nodiscard]] bool is_operator_word() const { return leibniz && primes == 0; }
    /// The opening bracket of `[1]`, or that which `.x` stands for.
    [[nodiscard]] bool may_open_index() const { return is("(") && (place.text() == "[" || is_dotted()); }
    [[nodiscard]] bool is_dotted() const { return kind == Kind::symbol && place.text().starts_with('.'); }
    /// The text with its primes.
    [[nodiscard]] std::string spelling() const { return std::string{text()}.append(primes, '\''); }

    Place place;
    Kind kind;
    /// Of a name; or of both brackets around what is differentiated.
    std::uint8_t primes = 0;
    /// Typed as dx/dt; or a part of `d/dt( )` or `d( )/dt`, which is a quotient where d and dt are defined.
    bool leibniz : 1 = false;
    bool is_latex_word : 1 = false;  ///< Its letters may be names that are multiplied.
    bool is_grouping : 1 = false;    ///< A bracket that the reader of LaTeX does not see, so it holds no argument.
    bool needs_format_2 : 1 = false; ///< Format 1 has no such spelling.
    bool opens_index : 1 = false;    ///< A bracket that can be no factor.

private:
    // Packed, since the largest file has ten million tokens.
    std::uint32_t size_ = 0;
    union {
        const char* text_;
        double number_;
        const Operation* operation_;
    };
};

using Tokens = std::span<const Token>;

constexpr std::size_t max_characters = 20'000;
constexpr std::size_t max_nesting = 200;
/// Each derivative can double the size of an expression.
constexpr std::size_t max_primes = 20;
/// Refuses more than `max_primes` in all.
void add_primes(Token& token, std::size_t more);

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

[[nodiscard]] inline bool has_new_spelling(Tokens tokens) {
    return std::ranges::any_of(tokens, [](const Token& token) { return token.needs_format_2; });
}

/// From the first token to the last; there must be one.
[[nodiscard]] Place place_of(Tokens tokens);
/// The index of the bracket that closes the one at `open`.
[[nodiscard]] std::size_t closing_bracket(Tokens tokens, std::size_t open);
/// How many tokens the name at the start takes, with its indices as in `r[1]` or `r.x`; 0 if there is no name.
[[nodiscard]] std::size_t length_of_component(Tokens tokens);
/// The index of the first such separator, or the size. The colon of `?:` does not count.
[[nodiscard]] std::size_t find_outside_brackets(Tokens tokens, std::string_view separator);
/// The index of the `for` of `for i = 1..N`, outside brackets, or the size.
[[nodiscard]] std::size_t find_binder(Tokens tokens);
/// The runs between those separators.
[[nodiscard]] std::vector<Tokens> split(Tokens tokens, std::string_view separator);

} // namespace xddot::parsing
