#pragma once

#include "family/expansion.hpp"
#include "model/formula/scope.hpp"

/// Expressions that stand outside the statements, as in an option. They are expanded when they are read.
namespace xddot::model {

[[nodiscard]] NodeId read_typed(Tokens tokens, Scope& scope, expr::Graph& graph);
/// Where the value must be a number.
[[nodiscard]] NodeId read_typed_formula(Tokens tokens, Scope& scope, expr::Graph& graph);
/// As family::Expansion::elements_in.
[[nodiscard]] std::optional<std::vector<std::string>> element_texts(const Scope& scope, Tokens tokens, bool all);

[[nodiscard]] std::shared_ptr<const family::Expansion> expansion_of(const Structure& typed, family::Form form);

} // namespace xddot::model
