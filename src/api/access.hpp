#pragma once

#include "model/model.hpp"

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
    /// The same problem, whose runs also check the derivatives in these expressions for jumps.
    static Problem watching(const Problem& problem, std::vector<std::string> expressions);
};

} // namespace xddot
