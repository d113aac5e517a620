#include "parse/tokens.hpp"

#include "parse/brackets.hpp"
#include "parse/encoding.hpp"
#include "parse/latex.hpp"
#include "parse/spellings.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <optional>

namespace xddot::parsing {
namespace {

using namespace spellings;

constexpr std::size_t most_gathered = 30'000;

bool is_digit(char c) {
    return c >= '0' && c <= '9';
}

bool is_ascii_letter(char c) {
    return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || c == '_';
}

bool is_letter(char32_t code) {
    const bool ascii = code < 0x80 && is_ascii_letter(static_cast<char>(code));
    const bool latin = code >= 0xC0 && code < 0x250 && code != U'×' && code != U'÷';
    const bool greek_or_cyrillic = code >= 0x391 && code < 0x460;
    return ascii || latin || (greek_or_cyrillic && code != U'π');
}

class Lexer {
public:
    Lexer(const Place& place, bool in_latex, std::vector<Token>& tokens)
        : rest_(place), in_latex_(in_latex), tokens_(tokens) {}

    void run() {
        for (skip_spaces(); !rest().empty(); skip_spaces()) {
            start_ = rest_.begin;
            if (in_latex_ ? read_latex_mark() : read_plain_name()) continue;
            if (!read_symbol() && !read_number() && !read_leibniz() && !read_name() && !read_superscript() &&
                !read_lone_primes() && !read_component())
                refuse();
        }
    }

private:
    [[nodiscard]] std::string_view rest() const { return rest_.text(); }
    [[nodiscard]] Place taken() const { return {rest_.source, start_, rest_.begin}; }
    void advance(std::size_t bytes) { rest_.begin += static_cast<std::uint32_t>(bytes); }

    void skip_spaces() {
        while (!rest().empty() && is_space(first_character(rest()).code)) advance(first_character(rest()).bytes);
    }

    bool take(std::string_view text) {
        if (!rest().starts_with(text)) return false;
        advance(text.size());
        return true;
    }

    template <std::size_t size> std::optional<std::string_view> take(const Table<size>& table) {
        const Spelling* found = table.match(rest());
        if (found == nullptr) return std::nullopt;
        advance(found->first.size());
        return found->second;
    }

    void add_symbol(std::string_view symbol) {
        const Token& token = tokens_.emplace_back(Token::Kind::symbol, symbol, taken());
        // Matching the brackets would tell too, but only once the whole text is read.
        if (token.is("(")) require_shallow(++depth_, token);
        if (token.is(")") && depth_ > 0) --depth_;
    }

    Token& add_name(std::string_view name, std::size_t marks) {
        const std::string_view typed = taken().text();
        Token& token = tokens_.emplace_back(
            Token::Kind::name, typed.starts_with(name) ? typed.substr(0, name.size()) : rest_.source->keep(name),
            taken());
        add_primes(token, marks);
        token.is_latex_word = in_latex_;
        return token;
    }

    std::string_view take_while(bool (*belongs)(char)) {
        const std::string_view run{rest().begin(), std::ranges::find_if_not(rest(), belongs)};
        advance(run.size());
        return run;
    }

    bool read_latex_mark() {
        if (rest().starts_with("&&") || rest().starts_with("..")) return false;
        if (const auto mark = take(latex_marks)) {
            if (!mark->empty()) add_symbol(*mark);
            if (*mark == "_" && !rest().empty() && is_digit(rest()[0])) {
                start_ = rest_.begin;
                add_name(take_while(is_digit), 0);
            }
        } else if (take("\\")) {
            const std::string_view name = take_while([](char c) { return c != '_' && is_ascii_letter(c); });
            tokens_.emplace_back(Token::Kind::command, name, taken());
        } else if (rest()[0] == '.' && (rest().size() == 1 || !is_digit(rest()[1]))) {
            advance(1);
            add_symbol(".");
        } else {
            return false;
        }
        return true;
    }

    /// Nearly every name, and quickly: ASCII that is followed by nothing that could belong to it.
    bool read_plain_name() {
        const std::string_view text = rest();
        std::size_t size = 0;
        while (size < text.size() && (is_ascii_letter(text[size]) || (size > 0 && is_digit(text[size])))) ++size;
        const char next = size < text.size() ? text[size] : ' ';
        if (size == 0 || (text[0] == 'd' && has_dt_) || static_cast<unsigned char>(next) >= 0x80 || next == '\'' ||
            next == '"' || next == '.' || next == ':')
            return false;
        advance(size);
        tokens_.emplace_back(Token::Kind::name, text.substr(0, size), taken());
        return true;
    }

    bool read_number() {
        const std::string_view text = rest();
        if (!is_digit(text[0]) && !(text.size() > 1 && text[0] == '.' && is_digit(text[1]))) return false;
        double value = 0;
        const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
        const auto size = static_cast<std::size_t>(end - text.data());
        advance(text.substr(size - 1).starts_with("..") ? size - 1 : size);
        if (error != std::errc{}) fail(taken(), "this number is outside the range of double precision");
        // Left alone, 1e−3 with a typeset minus would be 1*e - 3.
        for (const std::string_view pasted : {"e−", "E−", "e–", "E–"}) {
            if (!rest().starts_with(pasted) || rest().size() == pasted.size() || !is_digit(rest()[pasted.size()]))
                continue;
            std::string plain = std::string{taken().text()} + "e-";
            for (advance(pasted.size()); !rest().empty() && is_digit(rest()[0]); advance(1)) plain += rest()[0];
            if (const auto read = std::from_chars(plain.data(), plain.data() + plain.size(), value);
                read.ec != std::errc{} || read.ptr != plain.data() + plain.size())
                fail(taken(), "this is not a number of double precision");
        }
        tokens_.emplace_back(value, taken());
        return true;
    }

    /// Letters, then letters and digits, appended to `word`.
    void take_word(std::string& word) {
        while (!rest().empty()) {
            const auto [code, bytes] = first_character(rest());
            if (dotted_letters.match(rest()) != nullptr || (in_latex_ && code == '_')) return;
            if (const auto variant = take(letter_variants)) {
                word += *variant;
            } else if (const auto digit = word.empty() ? std::nullopt : take(subscripts)) {
                word += *digit;
            } else if (is_letter(code) || (!word.empty() && is_digit(rest()[0]))) {
                word += rest().substr(0, bytes);
                advance(bytes);
            } else {
                return;
            }
        }
    }

    /// The 3 of d3x, d^3x, d**3x or d³x. It is 1 where there is none.
    std::size_t take_order() {
        const std::uint32_t before = rest_.begin;
        std::optional<std::string_view> digit = take(superscripts);
        if (!digit) {
            std::ignore = take("^") || take("**");
            digit = take_while(is_digit);
        }
        if (digit->size() == 1 && digit->front() >= '2') return static_cast<std::size_t>(digit->front() - '0');
        rest_.begin = before;
        return 1;
    }

    bool read_leibniz() {
        std::string name;
        if (!take("d")) return false;
        const std::size_t order = take_order();
        if (order > 1) skip_spaces();
        take_word(name);
        skip_spaces();
        bool matches = !name.empty() && take("/");
        skip_spaces();
        matches = matches && take("dt") && (order == 1 || take_order() == order);
        std::string longer = "dt";
        take_word(longer);
        if (!matches || longer != "dt") {
            rest_.begin = start_;
            return false;
        }
        add_name(name, order).leibniz = true;
        return true;
    }

    std::size_t take_primes() {
        std::size_t marks = 0;
        while (const auto prime = take(primes)) marks += prime->size();
        return marks;
    }

    /// Those after a bracket, which takes them later.
    bool read_lone_primes() {
        const std::size_t marks = take_primes();
        if (marks == 0) return false;
        if (!tokens_.empty() && (tokens_.back().is("(") || tokens_.back().is(",")))
            fail(taken(), "a prime must follow a name; quotes come in pairs, around a file's name in a definition such "
                          "as F = table(\"f.csv\")");
        add_symbol("'");
        add_primes(tokens_.back(), marks);
        return true;
    }

    bool read_name() {
        const bool prefixed = take(library_prefixes).has_value();
        if (const auto whole = take(whole_names)) {
            add_name(*whole, 0);
            return true;
        }
        std::string name;
        std::size_t marks = 0;
        if (const auto dotted = take(dotted_letters)) {
            name = dotted->substr(0, 1);
            marks = dotted->size() - 1;
        } else {
            take_word(name);
            if (const Spelling* umlaut = umlauts.match(name); umlaut != nullptr && name == umlaut->first)
                std::tie(name, marks) = std::pair{std::string{umlaut->second}, 2};
        }
        if (name.empty() && prefixed) fail(taken(), "a function name must follow this");
        if (name.empty()) return false;
        marks += take_primes();
        if (marks > 0) marks += take_index_after_dots(name);
        add_name(name, marks);
        return true;
    }

    /// The index in ẍ₁, θ̈_2 or x''1 follows the dots. Returns the number of primes after it.
    std::size_t take_index_after_dots(std::string& name) {
        if (const auto digit = take(subscripts)) name += *digit;
        else if (rest().empty() || (!is_digit(rest()[0]) && rest()[0] != '_')) return 0;
        take_word(name);
        return take_primes();
    }

    bool read_superscript() {
        std::string digits;
        while (const auto digit = take(superscripts)) digits += *digit;
        if (digits.empty()) return false;
        int exponent = 0;
        const auto [end, error] = std::from_chars(digits.data(), digits.data() + digits.size(), exponent);
        if (error != std::errc{} || end != digits.data() + digits.size()) fail(taken(), "this is not a whole power");
        add_symbol("^");
        add_symbol("(");
        tokens_.emplace_back(exponent, taken());
        add_symbol(")");
        return true;
    }

    /// `.x`, `.y` and `.z` are the indices 1, 2 and 3.
    bool read_component() {
        const std::string_view text = rest();
        if (text.size() < 2 || text[0] != '.' || text[1] < 'x' || text[1] > 'z' || tokens_.empty() ||
            (text.size() > 2 && (is_ascii_letter(text[2]) || is_digit(text[2]))))
            return false;
        advance(2);
        add_symbol("(");
        tokens_.emplace_back(text[1] - 'x' + 1, taken());
        add_symbol(")");
        return true;
    }

    bool read_symbol() {
        const auto symbol = take(symbols);
        if (symbol) add_symbol(*symbol);
        return symbol.has_value();
    }

    [[noreturn]] void refuse() {
        if (const auto fix = take(advice)) fail(taken(), fmt::format("unexpected '{}'; {}", taken().text(), *fix));
        const auto [code, bytes] = first_character(rest());
        advance(bytes);
        if (code == not_utf8) fail(taken(), "this text is not UTF-8");
        fail(taken(),
             fmt::format("unexpected character '{}' (U+{:04X})", taken().text(), static_cast<std::uint32_t>(code)));
    }

    Place rest_;
    bool in_latex_;
    std::uint32_t start_ = 0;
    std::vector<Token>& tokens_;
    bool has_dt_ = rest().find("dt") != std::string_view::npos; ///< Otherwise no d starts a dx/dt.
    std::size_t depth_ = 0;
};

int depth_change(const Token& token) {
    return static_cast<int>(token.is("(")) - static_cast<int>(token.is(")"));
}

} // namespace

void add_primes(Token& token, std::size_t more) {
    if (token.primes + more > max_primes) fail(token.place, "this passes the limit of 20 derivatives");
    token.primes = static_cast<std::uint8_t>(token.primes + more);
}

void require_short(const Place& place, std::size_t expressions) {
    const std::size_t limit = expressions * max_characters;
    if (place.text().size() > limit && count_characters(place.text()) > limit)
        fail(place, "this expression is longer than the limit of 20,000 characters; name its parts");
}

std::vector<Token> tokenize(const Place& place) {
    // Gathered here first, so that each statement takes one allocation of the right size.
    thread_local std::vector<Token> gathered;
    gathered.clear();
    const bool in_latex = is_latex(place.text());
    Lexer{place, in_latex, gathered}.run();
    if (in_latex) gathered = translate_latex(std::move(gathered));
    complete_brackets(gathered);
    if (gathered.size() > most_gathered) return std::move(gathered);
    return gathered;
}

std::optional<std::string> plain_name(const std::string& text) {
    try {
        const Phrase phrase{text};
        const Tokens tokens = phrase.tokens;
        return tokens.size() == 1 && tokens[0].is_name(tokens[0].text()) ? std::optional{tokens[0].spelling()}
                                                                         : std::nullopt;
    } catch (const InputError&) {
        return std::nullopt;
    }
}

Place place_of(Tokens tokens) {
    return tokens.front().place.to(tokens.back().place);
}

std::size_t closing_bracket(Tokens tokens, std::size_t open) {
    std::size_t index = open;
    for (int depth = 1; depth > 0;) depth += depth_change(tokens[++index]);
    return index;
}

std::size_t length_of_component(Tokens tokens) {
    if (tokens.empty() || !tokens[0].is_name()) return 0;
    std::size_t length = 1;
    while (length < tokens.size() && tokens[length].may_open_index()) length = closing_bracket(tokens, length) + 1;
    return length;
}

std::size_t find_outside_brackets(Tokens tokens, std::string_view separator) {
    int depth = 0;
    int open_choices = 0;
    for (std::size_t i = 0; i < tokens.size(); ++i) {
        depth += depth_change(tokens[i]);
        if (depth > 0) continue;
        if (tokens[i].is("?")) ++open_choices;
        else if (tokens[i].is(":") && open_choices > 0) --open_choices;
        else if (tokens[i].is(separator)) return i;
    }
    return tokens.size();
}

std::size_t find_binder(Tokens tokens) {
    int depth = 0;
    for (std::size_t i = 0; i + 3 < tokens.size(); ++i) {
        depth += depth_change(tokens[i]);
        if (depth > 0 || !tokens[i].is_name("for") || !tokens[i + 1].is_name()) continue;
        if (!tokens[i + 2].is("=") && !tokens[i + 2].is_name("in")) continue;
        // Without a range, `for` may be a name of the user's own.
        const Tokens rest = tokens.subspan(i);
        if (tokens[i + 2].is("=") && find_outside_brackets(tokens.first(i), "=") < i) return i;
        if (find_outside_brackets(rest, "..") < rest.size()) return i;
    }
    return tokens.size();
}

std::vector<Tokens> split(Tokens tokens, std::string_view separator) {
    std::vector<Tokens> runs;
    for (;;) {
        runs.push_back(tokens.first(find_outside_brackets(tokens, separator)));
        if (runs.back().size() == tokens.size()) return runs;
        tokens = tokens.subspan(runs.back().size() + 1);
    }
}

} // namespace xddot::parsing
