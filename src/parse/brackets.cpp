#include "parse/brackets.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace xddot::parsing {
namespace {

bool ends_value(const Token& token) {
    return (token.kind != Token::Kind::symbol && !token.is_name("when")) || token.is(")") || token.is("'");
}

/// Both bars look alike. One opens where a value is due, and otherwise closes the bar before it, if there is one.
class Bars {
public:
    explicit Bars(Tokens tokens) : in_(tokens) {}

    std::vector<Token> expand() {
        for (; at_ < in_.size(); ++at_) {
            const Token& token = in_[at_];
            if (token.is("|")) {
                take_bar(token.place);
            } else if (token.is("||") && !is_or(token)) {
                const Place first{token.place.source, token.place.begin, token.place.begin + 1};
                take_bar(first);
                take_bar(first.after().to(token.place));
            } else {
                take_other(token);
            }
        }
        require_closed();
        return std::move(out_);
    }

private:
    struct Open {
        std::size_t index; ///< In the output.
        bool is_bar;
    };

    [[nodiscard]] bool wants_value() const { return out_.empty() || !ends_value(out_.back()); }
    [[nodiscard]] bool in_bars() const { return !open_.empty() && open_.back().is_bar; }
    [[nodiscard]] bool is_or(const Token& token) const {
        return !wants_value() && (!in_bars() || in_[at_ - 1].place.end < token.place.begin);
    }

    void take_other(const Token& token) {
        if (token.is("(")) open_.push_back({out_.size(), false});
        if (token.is(")") && !open_.empty()) {
            require_closed();
            open_.pop_back();
        }
        out_.push_back(token);
    }

    void take_bar(const Place& place) {
        if (!wants_value() && in_bars()) {
            close_bar(place);
            return;
        }
        const bool sign_follows = at_ + 1 < in_.size() && (in_[at_ + 1].is("+") || in_[at_ + 1].is("-"));
        if (!wants_value() && has_closed_bar_ && sign_follows)
            fail(place, "these bars could pair up in two ways; write abs( ), or a * before each bar that opens");
        out_.emplace_back(Token::Kind::name, "|", place).needs_format_2 = true;
        open_.push_back({out_.size(), true});
        out_.emplace_back(Token::Kind::symbol, "(", place);
    }

    void close_bar(const Place& place) {
        const Tokens inside = Tokens{out_}.subspan(open_.back().index + 1);
        const auto holds = [&](std::string_view symbol) {
            return std::ranges::any_of(inside, [&](const Token& token) { return token.is(symbol); });
        };
        if (!holds("?") && std::ranges::any_of(std::array{"<", "<=", ">", ">=", "==", "!="}, holds))
            fail(out_[open_.back().index].place.to(place), "bars around a comparison are ambiguous; write || for 'or', "
                                                           "or abs( )");
        out_.emplace_back(Token::Kind::symbol, ")", place);
        open_.pop_back();
        has_closed_bar_ = true;
    }

    void require_closed() const {
        if (in_bars())
            fail(out_[open_.back().index].place, "this bar is never closed; write |x| for abs(x), and || for 'or'");
    }

    Tokens in_;
    std::size_t at_ = 0;
    std::vector<Token> out_;
    std::vector<Open> open_;
    bool has_closed_bar_ = false;
};

/// Its place in the list, or npos for a bracket that another spelling stands for.
std::size_t shape_of(const Token& bracket, std::string_view shapes) {
    return bracket.place.text().empty() ? std::string_view::npos : shapes.find(bracket.place.text().back());
}

void differentiate(Token& open, Token& close, std::size_t order) {
    add_primes(close, order);
    open.primes = close.primes;
    open.needs_format_2 = true;
}

/// The name before plain indices that end the tokens, as in `r[1]` or `K[1][2]`.
Token* indexed_name(std::span<Token> tokens) {
    constexpr std::size_t index_length = 3;
    while (tokens.size() > index_length && tokens.last(index_length)[0].may_open_index() &&
           tokens.last(index_length)[1].kind == Token::Kind::number && tokens.back().is(")"))
        tokens = tokens.first(tokens.size() - index_length);
    return tokens.back().is_name() ? &tokens.back() : nullptr;
}

/// Also moves the primes that follow a bracket onto it, and those of a component onto its vector.
void match(std::vector<Token>& tokens) {
    thread_local std::vector<std::size_t> open;
    open.clear();
    std::size_t last_opened = 0;
    bool has_primes = false;
    for (std::size_t i = 0; i < tokens.size(); ++i) {
        const Token& token = tokens[i];
        if (token.is("(")) {
            open.push_back(i);
            require_shallow(open.size(), token);
        } else if (token.is(")")) {
            if (open.empty()) fail(token.place, "this bracket closes nothing");
            last_opened = open.back();
            open.pop_back();
            if (shape_of(tokens[last_opened], "([{") != shape_of(token, ")]}"))
                fail(token.place,
                     fmt::format("this bracket does not match the '{}' before it", tokens[last_opened].place.text()));
        } else if (token.is("'")) {
            // After a power, as in x²', they would be those of the exponent.
            if (i == 0 || !tokens[i - 1].is(")") || (last_opened > 0 && tokens[last_opened - 1].is("^")))
                fail(token.place, "a prime must follow a name or a bracket directly, as in x' or (m*v)'");
            if (Token* const vector = indexed_name(std::span{tokens}.first(i))) add_primes(*vector, token.primes);
            else differentiate(tokens[last_opened], tokens[i - 1], token.primes);
            tokens[i - 1].place.end = token.place.end;
            has_primes = true;
        }
    }
    if (!open.empty()) {
        const Place& place = tokens[open.back()].place;
        fail(place, fmt::format("this bracket is never closed{}",
                                place.text() == "[" ? "; a matrix is written as in [[2, 0], [0, 1]]" : ""));
    }
    if (has_primes) std::erase_if(tokens, [](const Token& token) { return token.is("'"); });
}

/// The length of the `/dt` of that order with which the tokens start, or 0.
std::size_t over_dt(Tokens tokens, std::size_t order) {
    if (tokens.empty() || !tokens[0].is("/")) return 0;
    const Differential dt = differential(tokens.subspan(1), "dt");
    return dt.order == order ? 1 + dt.length : 0;
}

void mark_as_operator(std::span<Token> words) {
    for (Token& word : words) word.leibniz = true;
}

/// `d/dt x` is x', but only where nothing follows that might be meant as part of the operand.
void apply_to_name(std::vector<Token>& tokens, std::size_t first, std::size_t name, std::size_t order) {
    const Token* const next = name + 1 < tokens.size() ? &tokens[name + 1] : nullptr;
    if (next != nullptr &&
        (next->kind != Token::Kind::symbol || next->is("(") || next->is("*") || next->is("/") || next->is("^")))
        fail(tokens[first].place.to(next->place), "it is not clear how far this derivative reaches; write d/dt( ... )");
    add_primes(tokens[name], order);
    tokens[name].needs_format_2 = true;
    tokens[name].place.begin = tokens[first].place.begin;
    tokens.erase(tokens.begin() + static_cast<std::ptrdiff_t>(first),
                 tokens.begin() + static_cast<std::ptrdiff_t>(name));
}

void find_operators(std::vector<Token>& tokens) {
    for (std::size_t first = 0; first < tokens.size(); ++first) {
        const std::span all{tokens};
        const Differential d = differential(all.subspan(first), "d");
        if (d.order == 0) continue;
        const std::size_t before = over_dt(all.subspan(first + d.length), d.order);
        const std::size_t operand = first + d.length + before;
        if (operand == tokens.size()) continue;
        if (before > 0 && tokens[operand].is_name()) {
            apply_to_name(tokens, first, operand, d.order);
        } else if (tokens[operand].is("(")) {
            const std::size_t close = closing_bracket(tokens, operand);
            const std::size_t after = before > 0 ? 0 : over_dt(all.subspan(close + 1), d.order);
            if (before + after == 0) continue;
            if (close + 1 + after < tokens.size() && tokens[close + 1 + after].is("^"))
                fail(tokens[close + 1 + after].place,
                     "this power could be inside or outside the derivative; add brackets");
            differentiate(tokens[operand], tokens[close], d.order);
            mark_as_operator(all.subspan(first, operand + 1 - first));
            mark_as_operator(all.subspan(close, 1 + after));
        }
    }
}

} // namespace

Differential differential(Tokens tokens, std::string_view stem) {
    if (tokens.empty() || !tokens[0].is_name() || tokens[0].primes > 0 || !tokens[0].text().starts_with(stem))
        return {};
    const std::string_view digit = tokens[0].text().substr(stem.size());
    if (digit.size() == 1 && digit[0] >= '2' && digit[0] <= '9') return {static_cast<std::size_t>(digit[0] - '0'), 1};
    if (!digit.empty()) return {};
    if (tokens.size() < 3 || !tokens[1].is("^")) return {1, 1};
    const bool bracketed = tokens.size() > 4 && tokens[2].is("(") && tokens[4].is(")");
    const Token& power = tokens[bracketed ? 3 : 2];
    if (power.kind != Token::Kind::number || power.number() > max_primes || std::fmod(power.number(), 1) != 0 ||
        power.number() < 1)
        return {};
    return {static_cast<std::size_t>(power.number()), bracketed ? 5U : 3U};
}

void join_derivatives_of_elements(std::vector<Token>& tokens) {
    for (std::size_t at = 0; at + 1 < tokens.size(); ++at) {
        if (!tokens[at + 1].may_open_index() || !tokens[at].is_name(tokens[at].text())) continue;
        const std::string_view name = tokens[at].text();
        const bool has_order = name.size() > 2 && name[1] >= '2' && name[1] <= '9';
        const std::size_t order = has_order ? static_cast<std::size_t>(name[1] - '0') : 1;
        const std::size_t end = at + length_of_component(Tokens{tokens}.subspan(at));
        const std::size_t below = name.size() > 1 && name[0] == 'd' ? over_dt(Tokens{tokens}.subspan(end), order) : 0;
        const bool is_left_side = at == 0 && end + below < tokens.size() && tokens[end + below].is("=");
        if (below == 0 || (!is_left_side && find_binder(tokens) == tokens.size())) continue;
        tokens[at] = {Token::Kind::name, name.substr(has_order ? 2 : 1), tokens[at].place};
        add_primes(tokens[at], order);
        tokens[end - 1].place.end = tokens[end + below - 1].place.end;
        tokens.erase(tokens.begin() + static_cast<std::ptrdiff_t>(end),
                     tokens.begin() + static_cast<std::ptrdiff_t>(end + below));
    }
}

void require_shallow(std::size_t depth, const Token& bracket) {
    if (depth > max_nesting) fail(bracket.place, "brackets nest deeper than the limit of 200 levels");
}

void complete_brackets(std::vector<Token>& tokens) {
    if (std::ranges::any_of(tokens, [](const Token& token) { return token.is("|") || token.is("||"); }))
        tokens = Bars{tokens}.expand();
    match(tokens);
    if (std::ranges::any_of(tokens, [](const Token& token) { return token.is("/"); })) find_operators(tokens);
}

} // namespace xddot::parsing
