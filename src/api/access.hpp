#pragma once

#include "model/interpreter.hpp"

#include <xddot/problem.hpp>

/// How the library sees inside its own public types.
namespace xddot {

struct ExpressionAccess {
    /// An expression with a graph of its own.
    static Expression extract(const expr::Graph& graph, expr::NodeId node);
    /// A copy in `graph`, in which the named symbols and constants are replaced.
    static expr::NodeId insert(const Expression& expression, expr::Graph& graph,
                               const std::map<std::string, expr::NodeId, std::less<>>& replacements);
};

struct ProblemAccess {
    /// Throws as `Problem::check` does.
    static const model::Model& model(const Problem& problem);
    /// The same problem, with these demands too.
    static Problem demanding(const Problem& problem, const model::Demands& more);
};

} // namespace xddot
