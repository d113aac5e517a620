#include "family/syntax.hpp"

#include <fmt/format.h>

namespace xddot::family {
namespace {

using Kind = Clause::Kind;

/// The index of the first such word outside brackets, or the size.
std::size_t find_word(Tokens tokens, std::string_view word) {
    for (std::size_t i = 0; i < tokens.size(); ++i) {
        if (tokens[i].is("(")) i = closing_bracket(tokens, i);
        else if (tokens[i].is_name(word)) return i;
    }
    return tokens.size();
}

Binder::Range range_of(Tokens tokens, const Place& whole) {
    const std::size_t dots = find_outside_brackets(tokens, "..");
    const bool has_index =
        tokens.size() > 2 && tokens[0].is_name(tokens[0].text()) && (tokens[1].is("=") || tokens[1].is_name("in"));
    if (!has_index || dots < 3 || dots + 1 >= tokens.size())
        fail(tokens.empty() ? whole : place_of(tokens), "a range is written as in i = 1..N, with both its ends");
    const Tokens last = tokens.subspan(dots + 1);
    if (find_outside_brackets(last, "..") < last.size())
        fail(place_of(tokens), "a range has no step; for every other index, add if mod(i, 2) == 0");
    if (tokens[0].is_name("t")) fail(tokens[0].place, "t is the time, and cannot be an index");
    return {tokens.data(), tokens.subspan(2, dots - 2), last};
}

/// The derivatives of the highest order. Those with primes of their own come before those that only stand in a bracket.
std::vector<Reference> highest_derivatives(Tokens tokens, std::size_t& highest_order) {
    std::vector<Reference> found;
    std::pair<bool, std::size_t> highest{false, 1};
    std::size_t order = 0;
    for (std::size_t i = 0; i < tokens.size(); ++i) {
        if (tokens[i].is("(")) order += tokens[i].primes;
        if (tokens[i].is(")")) order -= tokens[i].primes;
        if (!tokens[i].is_name() || tokens[i].is_operator_word()) continue;
        if (i + 1 < tokens.size() && tokens[i].is_name("sum") && tokens[i + 1].is("(")) {
            i = closing_bracket(tokens, i + 1);
            continue;
        }
        Reference one{tokens.subspan(i)};
        i += one.tokens.size() - 1;
        const std::pair own{one.primes > 0, order + one.primes};
        if (own > highest) found.clear();
        highest = std::max(highest, own);
        // Factors are written before what they multiply, as in d/dt(m*z).
        if (own == highest) found.insert(own.first ? found.end() : found.begin(), std::move(one));
    }
    highest_order = highest.second;
    return found;
}

bool sort_keyword(Clause& clause) {
    const Tokens body = clause.body;
    const std::size_t colon = find_outside_brackets(body, ":");
    if (colon == body.size() || colon == 0) return false;
    const Token& word = body[0];
    if (word.is_name("when")) clause.kind = Kind::event;
    else if (word.is_name("constraint")) clause.kind = Kind::constraint;
    else if (word.is_name("force")) clause.kind = Kind::force;
    else if (colon == 1) clause.kind = Kind::energy;
    else return false;
    clause.left = body.subspan(1, colon - 1);
    clause.right = body.subspan(colon + 1);
    if (clause.kind == Kind::constraint && is_indexed(clause.left, 0)) clause.subjects.emplace_back(clause.left);
    return true;
}

void sort_sides(Clause& clause) {
    const std::size_t equals = find_outside_brackets(clause.body, "=");
    if (equals == 0 || equals + 1 >= clause.body.size()) return;
    const Tokens left = clause.left = clause.body.first(equals);
    clause.right = clause.body.subspan(equals + 1);
    if (left[0].is_name() && !left[0].is_operator_word()) {
        const Reference first{left};
        const Tokens rest = left.subspan(first.tokens.size());
        const bool has_time =
            rest.size() > 2 && rest[0].is("(") && closing_bracket(rest, 0) == rest.size() - 1 &&
            !rest[1].is_name("t") &&
            std::ranges::none_of(rest, [](const Token& token) { return token.primes > 0 || token.may_open_index(); });
        if (has_time || (rest.empty() && first.primes == 0)) {
            clause.kind = has_time ? Clause::Kind::start : Clause::Kind::definition;
            clause.subjects.push_back(first);
            return;
        }
    }
    clause.kind = Clause::Kind::equation;
    clause.subjects = highest_derivatives(left, clause.order);
    if (clause.subjects.empty()) clause.subjects = highest_derivatives(clause.right, clause.order);
}

} // namespace

Binder::Binder(Tokens typed) : tokens(typed) {
    Tokens rest = typed.subspan(1);
    if (const std::size_t word = find_word(rest, "if"); word < rest.size()) {
        condition = rest.subspan(word + 1);
        if (condition.empty()) fail(rest[word].place, "a condition must follow this, as in if j != i");
        rest = rest.first(word);
    }
    for (Tokens part : split(rest, ",")) {
        for (std::size_t word = 0; (word = find_word(part, "for")) < part.size(); part = part.subspan(word + 1))
            if (word > 0) ranges.push_back(range_of(part.first(word), place_of(typed)));
        ranges.push_back(range_of(part, place_of(typed)));
    }
    for (auto range = ranges.begin(); range != ranges.end(); ++range)
        if (std::any_of(ranges.begin(), range,
                        [&](const Range& one) { return one.index->text() == range->index->text(); }))
            fail(range->index->place, "this index has a range already");
}

Reference::Reference(Tokens from) : tokens(from.first(length_of_component(from))), primes(from[0].primes) {
    for (std::size_t open = 1; open < tokens.size();) {
        const std::size_t close = closing_bracket(tokens, open);
        for (const Tokens formula : split(tokens.subspan(open + 1, close - open - 1), ","))
            indices.push_back({formula, &tokens[open], &tokens[close]});
        primes += tokens[close].primes;
        open = close + 1;
    }
}

std::size_t Reference::rank() const {
    return static_cast<std::size_t>(
        std::ranges::find_if(indices, [](const Index& one) { return one.open->is_dotted(); }) - indices.begin());
}

bool is_indexed(Tokens tokens, std::size_t at) {
    return at + 1 < tokens.size() && tokens[at].is_name() && tokens[at + 1].is("(") &&
           tokens[at + 1].place.text() == "[" && tokens[at].place.end == tokens[at + 1].place.begin;
}

bool has_range(Tokens tokens) {
    return std::ranges::any_of(tokens, [](const Token& token) { return token.is(".."); });
}

Clause::Clause(StatementPointer statement) : typed(std::move(statement)) {
    const Tokens tokens = typed->tokens;
    if (tokens.empty()) return;
    body = tokens.first(find_binder(tokens));
    if (body.size() < tokens.size()) binder = Binder{tokens.subspan(body.size())};
    if (body.empty()) fail(typed->place, "a range follows its statement, as in q[i]'' = -q[i] for i = 1..N");
    if (!sort_keyword(*this)) sort_sides(*this);
}

} // namespace xddot::family
