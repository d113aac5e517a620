#pragma once

#include "expr/flat_map.hpp"
#include "family/syntax.hpp"

namespace xddot::family {

using NameSet = expr::FlatSet<std::string_view>;

/// What the statements make of their names, as far as families go. A square bracket has other meanings too, which stay:
/// `x[0] = 1` beside `x'' = -x` is an initial value, `f[u] = u^2` a function and `k[x + 1]` a product.
class Names {
public:
    /// The statements must outlive this.
    explicit Names(std::span<const StatementPointer> statements);

    /// Whether the statements need to be expanded at all.
    [[nodiscard]] bool need_expansion() const { return need_expansion_; }
    [[nodiscard]] bool is_family(std::string_view name) const { return families_.contains(name); }
    [[nodiscard]] std::vector<std::string_view> families() const { return families_.keys(); }
    /// The family of which `vq` or `v` is the velocity, or nothing.
    [[nodiscard]] std::string_view coordinate_of(std::string_view velocity) const;
    /// Whether it is the time, or plainly part of the state.
    [[nodiscard]] bool moves(std::string_view name) const;
    /// Whether an event assigns to it.
    [[nodiscard]] bool is_assigned(std::string_view name) const { return use_of(name).is_assigned; }
    [[nodiscard]] bool is_swept(std::string_view name) const { return use_of(name).is_swept; }
    /// Whether it is called with a prime, as in `U'(x)`.
    [[nodiscard]] bool is_differentiated(std::string_view name) const { return use_of(name).is_primed_call; }
    [[nodiscard]] bool has_lagrangian() const { return has_lagrangian_; }
    /// That of a plain name or of a function, or null.
    [[nodiscard]] const Statement* definition_of(std::string_view name) const { return use_of(name).definition; }
    /// The fewest indices that a family is written with.
    [[nodiscard]] std::size_t least_rank(std::string_view name) const { return use_of(name).least_rank; }

private:
    struct Use {
        const Statement* definition = nullptr;
        std::size_t least_rank = SIZE_MAX;
        bool is_bare = false;   ///< Somewhere it has no index,
        bool is_primed = false; ///< and a prime.
        bool is_primed_call = false;
        bool has_bound_index = false;
        bool has_formula_for_index = false;
        bool has_element_defined = false;
        bool has_element_moving = false; ///< With a prime after the bracket, or an initial value.
        bool has_element_equation = false;
        bool is_subject_of_range = false;
        bool is_assigned = false;
        bool is_swept = false;
    };

    [[nodiscard]] const Use& use_of(std::string_view name) const;
    void note_uses(const Statement& statement);
    void note_subject(const Clause& clause);
    [[nodiscard]] bool is_implied_state(std::string_view name) const;
    [[nodiscard]] bool makes_family(std::string_view name, const Use& use) const;

    expr::FlatMap<std::string_view, Use> uses_;
    NameSet families_;
    bool need_expansion_ = false;
    bool has_lagrangian_ = false;
    bool has_plain_equation_ = false;
};

} // namespace xddot::family
