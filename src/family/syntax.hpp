#pragma once

#include "parse/statement.hpp"

/// The forms of the statements about families.
namespace xddot::family {

using namespace parsing;

/// `i = 1..N, j = 1..M if CONDITION`
struct Binder {
    struct Range {
        const Token* index = nullptr;
        Tokens first;
        Tokens last;
    };

    Binder() = default;
    /// From its `for` on.
    explicit Binder(Tokens typed);

    Tokens tokens;
    std::vector<Range> ranges;
    Tokens condition;
};

/// A name and the indices that follow it, as in `u[i][j]'`, `u[i, j]` or `r[i].x`.
struct Reference {
    struct Index {
        Tokens formula;
        const Token* open = nullptr;
        const Token* close = nullptr;
    };

    /// The one with which the tokens start.
    explicit Reference(Tokens from);

    [[nodiscard]] const Token& name() const { return tokens.front(); }
    /// The number of its indices in square brackets.
    [[nodiscard]] std::size_t rank() const;

    Tokens tokens;
    std::vector<Index> indices;
    std::size_t primes = 0; ///< Wherever they stand.
};

/// Whether a name stands here with a square bracket right after it.
[[nodiscard]] bool is_indexed(Tokens tokens, std::size_t at);
[[nodiscard]] bool has_range(Tokens tokens);

/// A statement, parted from its binder and sorted by what it would do to a family.
struct Clause {
    enum class Kind : std::uint8_t {
        other,
        definition, ///< Of an element, or of a plain name.
        start,
        equation,
        event,
        constraint,
        force,
        energy, ///< A Lagrangian, or a dissipation function.
    };

    explicit Clause(StatementPointer statement);

    [[nodiscard]] bool has_binder() const { return !binder.ranges.empty(); }

    StatementPointer typed;
    Kind kind = Kind::other;
    Tokens body;
    Binder binder;
    Tokens left; ///< Before the = or the colon, without a keyword.
    Tokens right;
    /// What it could be about, the likeliest first: the name on its left, or the highest derivatives of an equation.
    std::vector<Reference> subjects;
    std::size_t order = 0; ///< Of those derivatives.
};

} // namespace xddot::family
