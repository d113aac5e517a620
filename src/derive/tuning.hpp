#pragma once

#include "expr/algebra.hpp"

namespace xddot::derive {

/// What stands still while a kernel loops over steps.
constexpr expr::Roles coefficients = expr::role::parameter | expr::role::step | expr::role::stage;

/// Shortens chains of dependent operations, which bound the speed of one trajectory. It may change a
/// rounding, but it never regroups a sum of the user's, nor touches what feeds a comparison or a floor.
class Tuner {
public:
    enum class Aim : std::uint8_t {
        steady_steps,   ///< What follows from the step's size costs nothing, and is left as exact as it is.
        few_operations, ///< That is work too.
        short_chains,   ///< The same, even where it takes more operations.
        /// It fuses nothing. A flow that leaves one stiff equation and enters another is then rounded alike in both,
        /// and adds no noise to the slow motion.
        balance,
    };

    explicit Tuner(expr::Graph& graph, Aim aim = Aim::steady_steps) : graph_(graph), aim_(aim) {}

    /// `base + scale*term`, with the scale folded into whichever factor of the term is ready first.
    [[nodiscard]] expr::Expr add_scaled(expr::Expr base, expr::Expr scale, expr::Expr term);
    /// Powers become products, shared divisors become reciprocals, and products in sums are fused.
    [[nodiscard]] expr::Nodes finish(std::span<const expr::NodeId> roots);
    /// The same for a test of the kernel's own, in which a comparison with NaN is false.
    [[nodiscard]] expr::Nodes finish_test(std::span<const expr::NodeId> roots);

private:
    /// Roughly how many cycles after the state is known.
    int ready(expr::Expr value);
    [[nodiscard]] expr::Expr reciprocal(expr::Expr divisor) const;
    expr::Expr fuse(expr::Op op, expr::Expr left, expr::Expr right);

    expr::Graph& graph_;
    Aim aim_;
    expr::FlatMap<expr::NodeId, int> ready_;
};

} // namespace xddot::derive
