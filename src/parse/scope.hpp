#pragma once

#include "expr/graph.hpp"
#include "parse/tokens.hpp"

#include <map>

namespace xddot::parsing {

struct Meaning {
    enum class Kind : std::uint8_t { value, state, function };

    Kind kind = Kind::value;
    expr::NodeId node = 0;   ///< The value, or the function's body.
    expr::Nodes arguments{}; ///< The symbols in a function's body that a call replaces.
};

/// The names that an expression may use, spelt with their primes.
struct Scope {
    using Names = std::map<std::string, Meaning, std::less<>>;

    Names names;
    Names locals;                    ///< The arguments of the function being defined.
    std::vector<Token> unknown;      ///< The first use of each name that has no meaning.
    bool waits_for_functions = true; ///< Whether an unknown name may yet be defined as a function.

    [[nodiscard]] const Meaning* find(std::string_view name) const;
    /// A name's value. An unknown one is noted and stands as a symbol, so that reading can go on.
    expr::NodeId value_of(const Token& name, expr::Graph& graph);
    /// Throws IncompleteError for unknown names, or InputError for one that is known names run together.
    void require_all_known() const;
};

} // namespace xddot::parsing
