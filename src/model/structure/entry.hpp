#pragma once

#include "expr/flat_map.hpp"
#include "model/algebra/text.hpp"

namespace xddot::model {

/// A statement, and what the others make of it.
struct Entry {
    enum class Role : std::uint8_t {
        equation,
        acceleration, ///< An equation whose right side alone is x''.
        definition,
        event,
        mechanics,
        start_or_setting,
        replaced,
    };

    StatementPointer typed;
    StatementPointer read; ///< With LaTeX's products of letters parted.
    Role role = Role::equation;

    [[nodiscard]] bool is_equation() const { return role == Role::equation || role == Role::acceleration; }
    [[nodiscard]] bool mentions(std::string_view name) const;
};

using NameSet = expr::FlatSet<std::string_view>;

/// Whether it has the form of a definition, but holds a derivative, as `V = L*i' + R*i` does. It may be an equation.
[[nodiscard]] bool is_doubtful_definition(const Statement& statement);
/// Null if there is none.
[[nodiscard]] const Entry* lagrangian_in(std::span<const Entry> entries);
/// The names that initial values are given for.
[[nodiscard]] NameSet started_names(std::span<const Entry> entries);
/// The names that `:sweep` gives values to.
[[nodiscard]] NameSet swept_names(std::span<const Entry> entries);

} // namespace xddot::model
