#pragma once

#include "model/structure/entry.hpp"

#include <optional>

namespace xddot::model {

/// What the statements are about, as far as their tokens tell.
struct Structure {
    struct Unknown {
        std::string name;
        std::size_t order = 2;
        Place place;                           ///< Of the first equation that has it.
        std::optional<std::size_t> equation{}; ///< Its own, as an index among the equations.
        bool is_of_lagrangian = false;         ///< Its equation is then Lagrange's.
    };

    /// Without those that are replaced. An equation takes the place of the one that it replaces, so that the
    /// coordinates keep their order.
    std::vector<Entry> entries;
    /// The Lagrangian's coordinates, the others in the order in which their accelerations first appear, and then the
    /// first-order states.
    std::vector<Unknown> unknowns;
    /// Why an equation has no unknown of its own. It is thrown when the meaning is asked for.
    std::optional<InputError> fault;
    /// The last bare acceleration or Lagrangian to replace an equation of its own text, and that equation.
    std::pair<StatementPointer, StatementPointer> doubted;
    /// The entries are then only sorted. All else waits for the values that set the ranges.
    bool awaits_expansion = false;

    [[nodiscard]] Statements with_role(Entry::Role role) const;
    [[nodiscard]] std::vector<Entry> equations() const;
};

/// An equation replaces one with the same left side. Otherwise it joins the others if an unknown is left for it, and
/// if none is, it replaces the coupled equation that it is most like.
[[nodiscard]] Structure structure_of(std::vector<Entry> entries);

[[noreturn]] void refuse_too_many_unknowns(const Statement& equation);
/// For a definition of a name that the motion defines.
[[nodiscard]] InputError defines_state(const Token& name);
/// The spellings, each followed by a space.
[[nodiscard]] std::string spelling_of(Tokens tokens);

} // namespace xddot::model
