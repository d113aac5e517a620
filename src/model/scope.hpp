#pragma once

#include "expr/graph.hpp"
#include "model/text.hpp"

#include <map>

namespace xddot::model {

struct Meaning {
    enum class Kind : std::uint8_t { value, state, function };

    Kind kind = Kind::value;
    expr::NodeId node = 0;   ///< The value, or the function's body.
    expr::Nodes arguments{}; ///< The symbols in a function's body that a call replaces.
};

/// The names that an expression may use, spelt with their primes.
struct Scope {
    using Names = expr::FlatMap<std::string, Meaning>;

    Names names;
    Names locals;                    ///< The arguments of the function being defined.
    std::vector<Token> unknown;      ///< The first use of each name that has no meaning.
    bool waits_for_functions = true; ///< Whether an unknown name may yet be defined as a function.

    /// The calls of the user's functions that have been expanded, by the function's body and the arguments.
    std::map<expr::Nodes, expr::NodeId> expansions;

    [[nodiscard]] const Meaning* find(std::string_view name) const;
    [[nodiscard]] const Meaning* find(const Token& name) const {
        return name.primes == 0 ? find(name.text()) : find(name.spelling());
    }
    /// A name that has no meaning here: a constant, or else an unknown. That is noted and stands as a symbol, so
    /// that reading can go on.
    expr::NodeId stand_in_for(const Token& name, expr::Graph& graph);
    /// Throws IncompleteError for unknown names, or InputError for one that is known names run together.
    void require_all_known() const;
};

} // namespace xddot::model
