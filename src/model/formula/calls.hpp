#pragma once

#include "model/formula/scope.hpp"

namespace xddot::model {

/// A bracket that does something to what it holds.
struct Call {
    const Token* function = nullptr; ///< Null for a bracket that only lists or differentiates.
    const Token* comma_in_number = nullptr;
    double power = 1;      ///< As in sin^2(x).
    std::size_t order = 0; ///< Of the derivative in time that is taken of the result.
    Place place{};         ///< Of it all.
};

[[nodiscard]] NodeId value_of_call(const Call& call, std::span<const NodeId> arguments, Scope& scope,
                                   expr::Graph& graph);

} // namespace xddot::model
