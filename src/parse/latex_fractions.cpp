#include "parse/latex_fractions.hpp"

#include "parse/brackets.hpp"

namespace xddot::parsing::latex {
namespace {

/// With `d t` joined as one word, as after \mathrm{d}.
List with_whole_dt(List tokens) {
    if (tokens.size() < 2 || !tokens[0].is_name("d") || !tokens[1].is_name("t")) return tokens;
    tokens[1] = {Token::Kind::name, "dt", tokens[0].place.to(tokens[1].place)};
    tokens.erase(tokens.begin());
    return tokens;
}

Tokens without_time_argument(Tokens tokens) {
    if (tokens.size() < 4) return tokens;
    const Tokens end = tokens.last(4);
    const bool is_of_time =
        end[0].is_name() && !end[0].is_name("d") && end[1].is("(") && end[2].is_name("t") && end[3].is(")");
    return is_of_time ? tokens.first(tokens.size() - 3) : tokens;
}

/// What a numerator such as `dx`, `d^2\theta` or `d(mv)` differentiates; empty for `d` alone.
std::optional<List> differentiated(Tokens numerator, std::size_t order) {
    if (const Differential d = differential(numerator, "d"); d.order == order)
        return List{numerator.begin() + static_cast<std::ptrdiff_t>(d.length), numerator.end()};
    numerator = without_time_argument(numerator);
    const std::string stem = order > 1 ? "d" + std::to_string(order) : "d";
    if (!is_lone_name(numerator) || !numerator[0].text().starts_with(stem)) return std::nullopt;
    List name{{Token::Kind::name, numerator[0].text().substr(stem.size()), numerator[0].place}};
    name[0].primes = numerator[0].primes;
    return name;
}

} // namespace

void append_derivative(List& out, Tokens operand, std::size_t order, const Place& place) {
    if (is_lone_name(operand)) {
        out.push_back(operand[0]);
        out.back().place = place;
        out.back().is_latex_word = false;
    } else {
        append_grouped(out, operand, place);
        out.push_back(symbol_at("'", place.after()));
    }
    add_primes(out.back(), order);
}

void append_fraction(List& out, Tokens numerator, Tokens denominator, const Place& above, const Place& whole) {
    const List below = with_whole_dt({denominator.begin(), denominator.end()});
    const Differential dt = differential(below, "dt");
    const auto operand = dt.length == below.size() ? differentiated(numerator, dt.order) : std::nullopt;
    List quotient;
    if (!operand) {
        append_grouped(quotient, numerator, above);
        quotient.push_back(symbol_at("/", above.after()));
        append_grouped(quotient, below, above.after().to(whole));
        append_grouped(out, quotient, whole);
    } else if (operand->empty()) {
        append(quotient, numerator);
        quotient.push_back(symbol_at("/", above.after()));
        append(quotient, below);
        for (Token& word : quotient) word.is_latex_word = false;
        append(out, quotient);
    } else {
        append_derivative(out, *operand, dt.order, whole);
    }
}

bool is_time_derivative(Tokens tokens) {
    const Differential d = differential(tokens, "d");
    if (d.order == 0 || d.length == tokens.size() || !tokens[d.length].is("/")) return false;
    const Tokens below = tokens.subspan(d.length + 1);
    const Differential dt = differential(below, "dt");
    return dt.order == d.order && dt.length == below.size();
}

void join_slashed_derivatives(List& tokens) {
    constexpr std::size_t longest_numerator = 9; // d^{2}x(t)
    List out;
    for (std::size_t at = 0; at < tokens.size(); ++at) {
        const Differential dt =
            tokens[at].is("/") ? differential(Tokens{tokens}.subspan(at + 1), "dt") : Differential{};
        std::optional<List> operand;
        std::size_t length = std::min(longest_numerator, out.size());
        for (; dt.order > 0 && length > 0; --length)
            if (operand = differentiated(without_time_argument(Tokens{out}.last(length)), dt.order);
                operand && is_lone_name(*operand))
                break;
        if (!operand || length == 0) {
            out.push_back(tokens[at]);
            continue;
        }
        at += dt.length;
        const Place place = out[out.size() - length].place.to(tokens[at].place);
        out.erase(out.end() - static_cast<std::ptrdiff_t>(length), out.end());
        append_derivative(out, *operand, dt.order, place);
    }
    tokens = std::move(out);
}

} // namespace xddot::parsing::latex
