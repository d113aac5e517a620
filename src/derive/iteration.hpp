#pragma once

#include "expr/algebra.hpp"

namespace xddot::derive {

/// Values that the kernel improves until they settle. If they never do, the results are NaN.
struct Iteration {
    expr::Nodes trial; ///< Symbols for them within the loop. They alone have the role of an acceleration.
    expr::Nodes guess;
    expr::Nodes improved;
    expr::NodeId settled = 0; ///< Whether `improved` is final.
    expr::Nodes results;      ///< Symbols for the first of them, after the loop.

    [[nodiscard]] expr::Nodes body() const { return expr::join({improved, {&settled, 1}}); }
};

/// Writes an iteration of Newton's method, or of one like it, that goes on to round-off.
class IterationWriter {
public:
    IterationWriter(expr::Graph& graph, std::string name) : graph_(graph), name_(std::move(name)) {}

    /// Returns the symbol for its trial value.
    expr::Expr add_unknown(expr::Expr guess);
    /// `changes` has one for each unknown. The first of them are judged, each beside its scale, and an array by its
    /// largest. The results are the unknowns and then the last values of the `byproducts`, and stand only if the
    /// solution `is_valid`.
    [[nodiscard]] Iteration finish(std::span<const expr::Expr> changes, std::span<const expr::Expr> byproducts,
                                   std::span<const expr::Expr> scales, expr::Expr is_valid);

private:
    expr::Graph& graph_;
    std::string name_;
    Iteration iteration_;
};

} // namespace xddot::derive
