#include "parse/latex.hpp"

#include "expr/operations.hpp"
#include "parse/brackets.hpp"
#include "parse/encoding.hpp"
#include "parse/latex_commands.hpp"
#include "parse/latex_fractions.hpp"
#include "parse/latex_lists.hpp"

#include <fmt/format.h>

#include <cmath>

namespace xddot::parsing {
namespace {

using namespace latex;

bool holds_equals(Tokens tokens) {
    return std::ranges::any_of(tokens, [](const Token& token) { return token.is("="); });
}

// NOLINTBEGIN(misc-no-recursion): `item` bounds the depth.
class Translator {
public:
    explicit Translator(List typed) : pending_(typed.rbegin(), typed.rend()) {}

    List run() {
        List out;
        for (sequence(out); !at_end(); sequence(out)) {
            // A group that was opened in an earlier row of an aligned system.
            const Token stray = take();
            if (!at_end() && !next().is("}") && !next().is(".") && !next().is(","))
                fail(stray.place, "this brace closes nothing");
        }
        while (!out.empty() && out.back().is(",")) out.pop_back();
        join_slashed_derivatives(out);
        for (Token& token : out) token.needs_format_2 = true;
        return out;
    }

private:
    [[nodiscard]] bool at_end() {
        for (; !pending_.empty() && pending_.back().kind == Token::Kind::command; pending_.pop_back())
            if (command_of(pending_.back()).role != Role::layout) break;
        return pending_.empty();
    }
    [[nodiscard]] const Token& next() const { return pending_.back(); }
    [[nodiscard]] bool next_is(std::string_view symbol) { return !at_end() && next().is(symbol); }
    Token take() {
        const Token token = next();
        pending_.pop_back();
        last_ = token.place;
        return token;
    }
    [[nodiscard]] Place since(const Token& first) const { return first.place.to(last_); }

    static const Command& command_of(const Token& token) {
        const Command* command = find_command(token.text());
        if (command == nullptr)
            fail(token.place, fmt::format("xddot does not know the LaTeX command \\{}; write this part as plain text",
                                          token.text()));
        return *command;
    }

    /// Up to a closing brace, or the end.
    void sequence(List& out) {
        while (!at_end() && !next().is("}")) item(out);
    }

    void item(List& out) {
        const Token token = take();
        if (++depth_ > max_nesting) fail(token.place, "braces and commands nest deeper than the limit of 200 levels");
        if (token.kind == Token::Kind::command) command(token, out);
        else if (token.is("{")) group(token, out);
        else if (token.is("_")) subscript(token, out);
        else if (token.is("^")) superscript(token, out);
        else if (token.is("'")) add_prime(token, out);
        else if (token.is(".")) full_stop(token);
        else out.push_back(token);
        --depth_;
    }

    void full_stop(const Token& stop) {
        if (!at_end() && !next().is("}") && !(next().kind == Token::Kind::command && next().text() == "end"))
            fail(stop.place, "a full stop can only end a formula; for a product, write \\cdot");
    }

    static void add_prime(const Token& prime, List& out) {
        if (out.empty() || !out.back().is_name()) {
            out.push_back(prime);
            return;
        }
        add_primes(out.back(), prime.primes);
        out.back().place.end = prime.place.end;
    }

    /// What follows an opening brace. Returns false if the statement ends first.
    bool braced(List& inner) {
        sequence(inner);
        if (at_end()) return false;
        take();
        return true;
    }

    void group(const Token& open, List& out) {
        List inner;
        const bool is_closed = braced(inner);
        const bool is_statement = holds_equals(inner);
        if (!is_closed && !(out.empty() && (is_statement || inner.empty())))
            fail(open.place, "this brace is never closed");
        if (inner.size() == 1 && inner[0].is(",")) fail(since(open), decimal_comma);
        if (inner.size() < 2 || is_statement || is_time_derivative(inner)) append(out, inner);
        else append_grouped(out, inner, since(open));
    }

    /// Without braces, TeX takes one character.
    void split_off_character() {
        const Token word = next();
        const std::string_view text = word.text();
        const std::uint32_t bytes = first_character(text).bytes;
        if (bytes == text.size() || word.leibniz || text != word.place.text().substr(0, text.size())) return;
        const Place head{word.place.source, word.place.begin, word.place.begin + bytes};
        const Place tail = head.after().to(word.place);
        if (word.kind == Token::Kind::number) {
            if (text.size() != 2 || text.find('.') != std::string_view::npos)
                fail(word.place, "put this argument in braces");
            pending_.back() = {static_cast<double>(text[1] - '0'), tail};
            pending_.emplace_back(static_cast<double>(text[0] - '0'), head);
        } else if (word.is_name() && word.is_latex_word && (text[bytes] < '0' || text[bytes] > '9')) {
            pending_.back() = {Token::Kind::name, text.substr(bytes), tail};
            pending_.back().primes = word.primes;
            pending_.back().is_latex_word = true;
            pending_.emplace_back(Token::Kind::name, text.substr(0, bytes), head);
        }
    }

    List argument(const Token& owner, bool is_one_character = true) {
        List inner;
        if (next_is("{")) {
            if (const Token open = take(); !braced(inner)) fail(open.place, "this brace is never closed");
        } else if (!at_end() && next().kind != Token::Kind::symbol) {
            if (is_one_character) split_off_character();
            item(inner);
        }
        if (inner.empty()) fail(owner.place, fmt::format("{} needs an argument in braces", owner.place.text()));
        return inner;
    }

    /// An argument that is part of a name, as in F_{\max} or \mathrm{sgn}.
    std::string word(const Token& owner) {
        std::string text;
        int depth = 0;
        for (bool more = true; more;) {
            if (at_end()) fail(owner.place, fmt::format("{} needs a word in braces", owner.place.text()));
            const Token token = take();
            const Command* const own = token.kind == Token::Kind::command ? &command_of(token) : nullptr;
            const bool is_style = own != nullptr && own->role == Role::upright;
            if (token.is("{") || token.is("}")) depth += token.is("{") ? 1 : -1;
            else if (own != nullptr && (own->role == Role::name || own->role == Role::function))
                text += own->meaning.empty() ? token.text() : own->meaning;
            else if (token.is("_") || (own == nullptr && token.kind != Token::Kind::symbol)) text += token.text();
            else if (!is_style) fail(token.place, "only letters and digits can be part of a name");
            if (token.primes > 0) {
                if (depth > 0) fail(token.place, "only letters and digits can be part of a name");
                pending_.push_back(symbol_at("'", token.place.after()));
                pending_.back().primes = token.primes;
            }
            more = depth > 0 || is_style;
        }
        if (text.empty()) fail(since(owner), "a word is missing here");
        return text;
    }

    void subscript(const Token& mark, List& out) {
        // In \omega^2_0 the name is before the power.
        constexpr std::size_t power_length = 4;
        const bool after_power =
            out.size() > power_length && out[out.size() - power_length].is("^") && out.back().is(")");
        Token* const base = out.empty() ? nullptr : &out[out.size() - 1 - (after_power ? power_length : 0)];
        if (base == nullptr || !base->is_name()) fail(mark.place, "a subscript must follow a name");
        const bool is_braced = next_is("{");
        const std::string index = word(mark);
        const bool is_base_of_log = base->is_name("log") && (index == "10" || index == "2");
        Token joined{Token::Kind::name,
                     mark.place.source->keep(fmt::format("{}{}{}", base->text(), is_base_of_log ? "" : "_", index)),
                     after_power ? base->place : base->place.to(last_)};
        joined.primes = base->primes;
        joined.is_latex_word = base->is_latex_word || !is_braced;
        *base = joined;
    }

    void superscript(const Token& mark, List& out) {
        // A sign, a bracket or a word is plain text's, and is left to its rules.
        if (at_end() || (next().kind == Token::Kind::symbol && !next().is("{")) ||
            (next().is_name() && count_characters(next().text()) > 1)) {
            out.push_back(mark);
            return;
        }
        const List power = argument(mark, false);
        const bool is_order = power.size() == 3 && power[0].place.text() == "(" &&
                              power[1].kind == Token::Kind::number && std::fmod(power[1].number(), 1) == 0 &&
                              power[1].number() >= 1;
        if (std::ranges::all_of(power, [](const Token& token) { return token.is("'") || token.is_name("°"); })) {
            for (const Token& token : power)
                if (token.is("'")) add_prime(token, out);
                else out.push_back(token);
        } else if (is_order) {
            Token primes = symbol_at("'", since(mark));
            add_primes(primes, static_cast<std::size_t>(std::min(power[1].number(), max_primes + 1.0)));
            add_prime(primes, out);
        } else {
            out.push_back(mark);
            append_grouped(out, power, mark.place.after().to(last_));
        }
    }

    void command(const Token& token, List& out) {
        const Command& own = command_of(token);
        const std::string_view meaning = own.meaning.empty() ? token.text() : own.meaning;
        switch (own.role) {
        case Role::name: out.emplace_back(Token::Kind::name, meaning, token.place); break;
        case Role::function: function({Token::Kind::name, meaning, token.place}, out); break;
        case Role::symbol:
            out.push_back(symbol_at(meaning, token.place));
            out.back().primes = meaning == "'" ? 1 : 0;
            break;
        case Role::opener:
            append(out, std::array{Token{Token::Kind::name, meaning, token.place}, symbol_at("(", token.place)});
            break;
        case Role::dots: {
            const List operand = argument(token);
            append_derivative(out, operand, meaning.size(), since(token));
            break;
        }
        case Role::fraction: fraction(token, out); break;
        case Role::over: over(token, out); break;
        case Role::root: root(token, out); break;
        case Role::upright: upright(token, out); break;
        case Role::environment: environment(token, out); break;
        case Role::label: skip_braces(); break;
        case Role::layout: break;
        }
    }

    void skip_braces() {
        if (!next_is("{")) return;
        while (!pending_.empty() && !take().is("}")) {}
    }

    void environment(const Token& token, List& out) {
        const bool begins = token.text() == "begin";
        if (begins && out.size() == 1 && out[0].is("(")) out.clear(); // The brace to the left of a system.
        if (begins && !out.empty())
            fail(token.place, "an environment can only hold whole equations; write cases as condition ? a : b");
        const bool has_columns = pending_.size() > 1 && pending_[pending_.size() - 2].is_name("array");
        skip_braces();
        if (begins && has_columns) skip_braces();
    }

    void upright(const Token& token, List& out) {
        const std::string_view text = token.place.source->keep(word(token));
        const Token name{Token::Kind::name, text, since(token)};
        if (!(text.front() < '0' || text.front() > '9')) fail(name.place, "a name cannot start with a digit");
        if ((token.text() == "operatorname" && text != "d") || expr::find_function(text)) function(name, out);
        else out.push_back(name);
    }

    void fraction(const Token& token, List& out) {
        const List numerator = argument(token);
        const Place above = since(token);
        const List denominator = argument(token);
        append_fraction(out, numerator, denominator, above, since(token));
    }

    /// It divides all that is before it in its group by all that follows.
    void over(const Token& token, List& out) {
        const List numerator = std::exchange(out, {});
        List denominator;
        sequence(denominator);
        if (numerator.empty() || denominator.empty() || holds_equals(numerator) || holds_equals(denominator))
            fail(token.place, "write a fraction in braces of its own, as in {a \\over b}");
        const Place above = place_of(numerator);
        append_fraction(out, numerator, denominator, above, above.to(last_));
    }

    void root(const Token& token, List& out) {
        List degree;
        if (next_is("(") && next().place.text() == "[") {
            for (take(); !at_end() && next().place.text() != "]";) item(degree);
            if (at_end() || degree.empty()) fail(token.place, "write a root as \\sqrt[3]{x}");
            take();
        }
        const List radicand = argument(token);
        const bool is_cubic = degree.size() == 1 && degree[0].kind == Token::Kind::number && degree[0].number() == 3;
        out.emplace_back(Token::Kind::name, degree.empty() ? "sqrt" : is_cubic ? "cbrt" : "pow", token.place);
        List arguments;
        append_grouped(arguments, radicand, since(token));
        if (!degree.empty() && !is_cubic) {
            append(arguments,
                   std::array{symbol_at(",", token.place), Token{1, token.place}, symbol_at("/", token.place)});
            append_grouped(arguments, degree, since(token));
        }
        append_grouped(out, arguments, since(token));
    }

    [[nodiscard]] bool next_is_postfix() { return next_is("_") || next_is("^") || next_is("'"); }
    [[nodiscard]] bool next_starts_factor() {
        if (at_end()) return false;
        if (next().kind != Token::Kind::command) return next().kind != Token::Kind::symbol || next().is("{");
        const Role role = command_of(next()).role;
        return role != Role::symbol && role != Role::environment && role != Role::label;
    }
    /// The (t) of \theta(t).
    [[nodiscard]] bool next_is_time() const {
        return pending_.size() > 2 && pending_[pending_.size() - 2].is_name("t") &&
               pending_[pending_.size() - 3].is(")");
    }

    /// Without brackets, the argument is one factor, perhaps with a number before it and t after it.
    void function(const Token& name, List& out) {
        out.push_back(name);
        while (next_is_postfix()) item(out);
        if (!next_starts_factor()) return;
        const bool is_braced = next_is("{");
        List operand;
        item(operand);
        if (is_braced && operand.size() > 1) {
            append(out, operand);
            return;
        }
        const auto is_numeral = [](Tokens factor) {
            return factor.size() == 1 &&
                   (factor[0].kind == Token::Kind::number || factor[0].is_name("pi") || factor[0].is_name("°"));
        };
        int factors = is_numeral(operand) ? 0 : 1;
        List after;
        while (after.empty() && (next_is_postfix() || next_starts_factor())) {
            item(next_is_postfix() ? operand : after);
            if (!is_lone_name(after) || after[0].primes > 0 || after[0].text() == "d") continue;
            factors += is_numeral(after) ? 0 : 1;
            append(operand, std::exchange(after, {}));
        }
        if (after.empty() && next_is("(") && next_is_time())
            for (int part = 0; part < 3; ++part) operand.push_back(take());
        const bool ends_plainly = after.empty() ? !next_is("(") && !next_is("/")
                                                : factors > 0 && after[0].is_name() && after[0].text() != "sqrt";
        if (operand.empty() || !ends_plainly || (factors > 1 && !operand.back().text().ends_with('t')))
            fail(since(name),
                 fmt::format("it is not clear where the argument of {} ends; put it in brackets", name.text()));
        append_grouped(out, operand, place_of(operand));
        append(out, after);
    }

    List pending_; ///< The next token is the last.
    Place last_;   ///< Of the token that was taken last.
    std::size_t depth_ = 0;
};
// NOLINTEND(misc-no-recursion)

} // namespace

bool is_latex(std::string_view text) {
    const auto has = [&](auto mark) { return text.find(mark) != std::string_view::npos; };
    return has('\\') || has('$') || has("_{") || has("&=");
}

std::vector<Token> translate_latex(std::vector<Token> typed) {
    return Translator{std::move(typed)}.run();
}

} // namespace xddot::parsing
