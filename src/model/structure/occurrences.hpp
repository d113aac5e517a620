#pragma once

#include "expr/flat_map.hpp"
#include "model/structure/entry.hpp"

#include <set>

namespace xddot::model {

/// A derivative of a name that has no definition, which an equation holds once everything in it is written out.
struct Occurrence {
    std::string_view name;
    std::size_t order = 0;
    bool is_primed = false; ///< As x is in `d/dt(m*x')`. m, which is not, may be a parameter yet to be defined.
    bool is_on_left = false;
    bool is_alias = false; ///< Typed as the derivative of a velocity's name, such as v'.
};

/// What one equation differentiates.
struct Derivatives {
    std::vector<Occurrence> of_unknowns;
    /// The definitions of the primed names in it.
    std::vector<const Entry*> of_defined;
    /// One of those that is a constant, if the left side has no other derivative.
    const Entry* constant_on_left = nullptr;
};

/// Finds them from the tokens alone, since the unknowns must be known before an expression can be read.
class DerivativeFinder {
public:
    explicit DerivativeFinder(std::span<const Entry> entries);

    [[nodiscard]] Derivatives in(const Entry& equation);
    [[nodiscard]] bool is_defined(std::string_view name) const { return definitions_.contains(name); }

private:
    struct Part {
        Tokens tokens;
        std::size_t order;           ///< Of the derivative that is taken of it all.
        const Statement* definition; ///< Null for a side of the equation.
    };

    void search_side(Tokens side, bool is_left, Derivatives& found);
    void search(const Part& part, bool is_left, Derivatives& found);

    std::span<const Entry> entries_;
    expr::FlatMap<std::string_view, std::size_t> definitions_;
    bool definitions_hide_derivatives_ = false;
    bool has_operators_ = true;
    std::size_t searched_ = 0;
    // For the side at hand:
    std::vector<Part> pending_;
    std::set<std::pair<std::size_t, std::size_t>> visited_;
    bool varies_with_time_ = false;
};

} // namespace xddot::model
