#pragma once

#include "expr/list.hpp"
#include "model/algebra/text.hpp"
#include "model/system/motion.hpp"

#include <map>
#include <set>

namespace xddot::family {
class Expansion;
}

namespace xddot::model {

struct Structure;

struct Meaning {
    enum class Kind : std::uint8_t {
        value,
        state, ///< It can be given a start, and be assigned.
        rate,  ///< The highest derivative of an unknown.
        function,
    };

    Kind kind = Kind::value;
    expr::NodeId node = 0;                  ///< The value, or the function's body.
    expr::Nodes arguments{};                ///< The symbols in a function's body that a call replaces.
    std::vector<Continuity> continuities{}; ///< Those of a function's body, which hold for each call.
    /// Of a function, unless it is a table. It is read again for each shape of its arguments.
    const Statement* definition = nullptr;
    /// Whether the body has no meaning where all its arguments are numbers.
    bool needs_vectors = false;
};

/// A value that depends on the run so far. In expressions a symbol stands for it, until an Extension provides it.
struct Measure {
    enum class Kind : std::uint8_t { highest, integral, mean, sensitivity };

    Kind kind;
    expr::NodeId of;
    std::optional<expr::NodeId> since{};
    std::string input{}; ///< What a sensitivity is to, as typed.
    std::string text{};  ///< For messages.
    expr::NodeId symbol = 0;
};

/// The names that an expression may use, spelt with their primes.
struct Scope {
    using Names = expr::FlatMap<std::string, Meaning>;

    Names names;
    Names locals;               ///< The arguments of the function being defined.
    std::vector<Token> unknown; ///< The first use of each name that has no meaning.
    /// False for an expression that stands alone: it has no time, and its unknown names are just symbols.
    bool is_in_problem = true;
    expr::NodeMap rates; ///< Of the time and the state.
    std::vector<Continuity> continuities;
    std::vector<Measure> measures; ///< Inner ones first.
    bool may_measure = false;      ///< Only queries and definitions may.
    bool needs_format_2 = false;   ///< Whether anything read so far has no meaning in format 1.

    const Structure* typed = nullptr;                  ///< The statements before any expansion.
    std::shared_ptr<const family::Expansion> families; ///< Null if they need none.
    std::set<std::string> index_parameters;            ///< The names that have set a range or an index so far.
    std::map<std::string, expr::Shape, std::less<>> element_shapes; ///< By family, where its unknowns are vectors.

    bool has_lagrangian = false;
    bool has_vectors = false;
    /// About the first component that was taken of a number. It waits, since that may yet turn out to be a vector.
    std::optional<InputError> missing_component;

    /// The user's functions, as they are read for vectors, by the name and the shapes; each with its missing component.
    std::map<std::string, std::pair<Meaning, std::optional<InputError>>> instances;
    std::size_t depth_of_instances = 0;
    /// The calls of the user's functions that have been expanded, by the function's body and the arguments.
    std::map<expr::Nodes, expr::NodeId> expansions;

    [[nodiscard]] const Meaning* find(std::string_view name) const;
    [[nodiscard]] const Meaning* find(const Token& name) const {
        return name.primes == 0 ? find(name.text()) : find(name.spelling());
    }
    [[nodiscard]] const Measure* measure_behind(expr::NodeId symbol) const;
    /// A name that has no meaning here: a constant, or else an unknown. That is noted and stands as a symbol, so
    /// that reading can go on.
    expr::NodeId stand_in_for(const Token& name, expr::Graph& graph);
    /// Throws IncompleteError for unknown names, or InputError for one that is known names run together, and for a
    /// missing component.
    void require_all_known() const;
};

} // namespace xddot::model
