#pragma once

#include "expr/graph.hpp"

#include <map>

namespace xddot::expr {

/// Whole powers of atoms, which may be any expressions, in the order of their ids. No power is 0.
using Monomial = std::vector<std::pair<NodeId, int>>;
/// The coefficient of each monomial. None is 0.
using Polynomial = std::map<Monomial, double>;

[[nodiscard]] Monomial times(const Monomial& a, const Monomial& b);
/// A sum that is only the round-off of its terms is 0.
void add_term(Polynomial& sum, const Monomial& monomial, double coefficient);
/// With like terms collected: by their velocities, and then by their constant factors.
[[nodiscard]] NodeId collected(Graph& graph, const Polynomial& polynomial);

} // namespace xddot::expr
