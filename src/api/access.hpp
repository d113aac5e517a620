#pragma once

#include "parse/model.hpp"

#include <xddot/problem.hpp>

/// How the library sees inside its own public types.
namespace xddot {

struct ExpressionAccess {
    /// An expression with a graph of its own.
    static Expression extract(const expr::Graph& graph, expr::NodeId node);
};

struct ProblemAccess {
    /// Throws as `Problem::check` does.
    static const parsing::Model& model(const Problem& problem);
};

} // namespace xddot
