#pragma once

#include "model/structure/occurrences.hpp"

namespace xddot::model {

/// Knows the order of each name, which is its highest derivative in any equation, and so which names an equation
/// could be solved for.
class Orders {
public:
    /// `derivatives` has an element for each equation. Derivatives of a velocity's name become its coordinate's.
    Orders(std::span<const Entry> entries, std::span<Derivatives> derivatives, const DerivativeFinder& finder);

    [[nodiscard]] std::size_t of(std::string_view name) const { return orders_.at(name); }
    /// The likeliest first.
    [[nodiscard]] std::vector<std::string> candidates(const Derivatives& equation) const;

private:
    void resolve_velocities(std::span<const Entry> entries, std::span<Derivatives> derivatives,
                            const DerivativeFinder& finder);

    expr::FlatMap<std::string_view, std::size_t> orders_;
    NameSet primed_;
    NameSet started_;
};

/// The one name that the left side differentiates, with its order in the equation, if nothing else is accelerated.
[[nodiscard]] std::optional<Occurrence> subject_of(const Derivatives& equation);

} // namespace xddot::model
