#include "model/structure/occurrences.hpp"

#include "model/algebra/derived_functions.hpp"
#include "model/algebra/vectors.hpp"

#include <algorithm>

namespace xddot::model {
namespace {

/// Each equation is searched through all that it uses. This many tokens take about a second.
constexpr std::size_t most_searched = 50'000'000;

bool is_own_argument(const Statement* definition, std::string_view name) {
    return definition != nullptr && definition->has_argument(name);
}

/// `sin'(x)`, or `U'(x)` before U is defined.
bool is_call(Tokens tokens, std::size_t at, bool starts_equation) {
    if (at + 3 >= tokens.size() || !tokens[at + 1].is("(")) return false;
    if (is_vector_function(tokens[at]) && !tokens[at + 2].is_name("t")) return true;
    const bool of_name = tokens[at + 2].is_name() && tokens[at + 3].is(")");
    if (of_name && tokens[at + 2].is_name("t")) return !starts_equation && is_builtin_function(tokens[at].text());
    return is_builtin_function(tokens[at].text()) || (of_name && tokens[at].primes > 0);
}

/// In F(x)' and x(t)', the primes after the bracket are the name's too.
struct PrimesAfter {
    std::size_t of_call = 0;
    std::size_t of_time = 0; ///< The same, if the bracket is (t).
};

PrimesAfter primes_after(Tokens tokens, std::size_t name) {
    if (name + 3 >= tokens.size() || !tokens[name + 1].is("(") || tokens[name + 1].leibniz) return {};
    const std::size_t primes = tokens[name + 1].primes;
    return {primes, tokens[name + 2].is_name("t") && tokens[name + 3].is(")") ? primes : 0};
}

} // namespace

DerivativeFinder::DerivativeFinder(std::span<const Entry> entries) : entries_(entries) {
    NameSet coordinates;
    definitions_.reserve(entries.size());
    for (std::size_t i = 0; i < entries.size(); ++i) {
        if (entries[i].role == Entry::Role::definition) definitions_[entries[i].read->name().text()] = i;
        if (entries[i].role == Entry::Role::acceleration) coordinates.insert("x");
        for (const Token& token : entries[i].is_equation() ? Tokens{entries[i].read->tokens} : Tokens{})
            if (token.primes > 1 && token.is_name()) coordinates.insert(token.text());
    }
    // A velocity is never an unknown, so most problems need no search of their definitions.
    const auto may_be_unknown = [&](const Token& token) {
        return token.primes > 1 ||
               (token.primes == 1 && (!coordinates.contains(token.text()) || is_defined(token.text())));
    };
    definitions_hide_derivatives_ = std::ranges::any_of(entries, [&](const Entry& entry) {
        return entry.role == Entry::Role::definition && std::ranges::any_of(entry.read->right, may_be_unknown);
    });
    has_operators_ = !is_defined("d") || !is_defined("dt");
}

Derivatives DerivativeFinder::in(const Entry& equation) {
    Derivatives found;
    if (equation.role == Entry::Role::acceleration) {
        found.of_unknowns.push_back({.name = "x", .order = 2, .is_primed = true, .is_on_left = true});
        return found;
    }
    search_side(equation.read->left, true, found);
    if (found.of_unknowns.empty() && !found.of_defined.empty() && !varies_with_time_)
        found.constant_on_left = found.of_defined.front();
    search_side(equation.read->right, false, found);
    if (searched_ > most_searched)
        fail(equation.read->place, "the problem is too large once its definitions are expanded");
    return found;
}

void DerivativeFinder::search_side(Tokens side, bool is_left, Derivatives& found) {
    visited_.clear();
    varies_with_time_ = false;
    pending_.assign(1, {side, 0, nullptr});
    // The list grows as it is searched.
    for (std::size_t next = 0; next != pending_.size();) search(Part{pending_[next++]}, is_left, found);
}

void DerivativeFinder::search(const Part& part, bool is_left, Derivatives& found) {
    searched_ += part.tokens.size();
    std::size_t order = part.order;
    for (std::size_t at = 0; at < part.tokens.size(); ++at) {
        const Token& token = part.tokens[at];
        const auto primes_of = [&](const Token& bracket) {
            return has_operators_ || !bracket.leibniz ? bracket.primes : 0U;
        };
        if (token.is("(")) order += primes_of(token);
        if (token.is(")")) order -= primes_of(token);
        if (!token.is_name() || token.is_operator_word() || is_own_argument(part.definition, token.text())) continue;
        const auto [of_call, of_time] = primes_after(part.tokens, at);
        const std::size_t own = order + token.primes + of_time;
        if (own + of_call == 0 && !definitions_hide_derivatives_) continue;
        if (const std::size_t* index = definitions_.find(token.text())) {
            const Statement& definition = *entries_[*index].read;
            if (token.primes > 0 && part.definition == nullptr) found.of_defined.push_back(&entries_[*index]);
            const std::size_t inner = definition.arguments.empty() ? own : order + of_call;
            // Only a definition that refers to itself goes deeper, and that is refused later.
            if (inner <= max_primes && visited_.emplace(*index, inner).second)
                pending_.push_back({definition.right, inner, &definition});
            varies_with_time_ = varies_with_time_ || !definition.arguments.empty();
        } else if (token.is_name("t")) {
            varies_with_time_ = true;
        } else if (own > 0 && !is_call(part.tokens, at, is_left && at == 0 && part.definition == nullptr)) {
            if (own > max_primes) fail(token.place, "this passes the limit of 20 derivatives");
            found.of_unknowns.push_back({token.text(), own, token.primes + of_time > 0, is_left});
        }
    }
}

} // namespace xddot::model
