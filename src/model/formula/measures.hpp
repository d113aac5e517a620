#pragma once

#include "model/formula/scope.hpp"

/// Values of the run so far. None of their words is reserved.
namespace xddot::model {

constexpr std::array<std::string_view, 7> measure_words{"peak", "highest",  "lowest",     "mean",
                                                        "rms",  "integral", "sensitivity"};

[[nodiscard]] bool is_measure_word(std::string_view name);
/// How many of the tokens are the call of a measure, if they start with one.
[[nodiscard]] std::size_t length_of_measure(Tokens tokens, const Scope& scope);
[[nodiscard]] NodeId read_measure(Tokens call, Scope& scope, expr::Graph& graph);
/// The first that the roots use, if any.
[[nodiscard]] const Measure* measure_in(std::span<const NodeId> roots, const Scope& scope, const expr::Graph& graph);
/// A definition may hold a measure, but the motion cannot depend on one.
void require_no_measure(std::span<const NodeId> roots, const Scope& scope, const expr::Graph& graph);

} // namespace xddot::model
