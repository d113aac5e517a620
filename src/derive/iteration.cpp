#include "derive/iteration.hpp"

#include "expr/arrays.hpp"

#include <cmath>
#include <limits>

namespace xddot::derive {

using expr::Expr;
using expr::Op;

Expr IterationWriter::add_unknown(Expr guess) {
    iteration_.guess.push_back(guess.id);
    const expr::NodeId trial =
        graph_.own_symbol(name_, iteration_.trial.size(), expr::role::acceleration, guess.node().length);
    return {graph_, iteration_.trial.emplace_back(trial)};
}

// Where a system is ill-conditioned, the changes end in a noise that cannot be foretold. So one has also settled once
// it is no smaller than before (Antoñana, Makazaga and Murua, Numer. Algorithms 76, 2017), if it is small at all.
Iteration IterationWriter::finish(std::span<const Expr> changes, std::span<const Expr> byproducts,
                                  std::span<const Expr> scales, Expr is_valid) {
    constexpr double settled_share = 2 * std::numeric_limits<double>::epsilon();
    // Round-off, as magnified beside a singular position just before a constraint counts as dependent.
    constexpr double noisy_share = 1e-10;
    const Expr zero = is_valid.constant(0);
    const Expr one = is_valid.constant(1);
    for (std::size_t i = 0; i < changes.size(); ++i)
        iteration_.improved.push_back((Expr{graph_, iteration_.trial[i]} + changes[i]).id);
    for (const Expr byproduct : byproducts) {
        add_unknown(zero);
        iteration_.improved.push_back(byproduct.id);
    }
    for (std::size_t i = 0; i < iteration_.trial.size(); ++i)
        iteration_.results.push_back(
            graph_.own_symbol("solved " + name_, i, expr::role::velocity, graph_[iteration_.trial[i]].length));
    Expr largest_scale = zero;
    for (const Expr scale : scales) largest_scale = apply(Op::Most, scale, largest_scale);
    // NaN outweighs nothing, so it settles at once.
    Expr goes_on = select(is_valid, zero, one);
    for (std::size_t i = 0; i < scales.size(); ++i) {
        const Expr change = changes[i].node().length == 1 ? changes[i] : peak(changes[i]);
        const Expr least = add_unknown(zero.constant(HUGE_VAL));
        // One that symmetry holds at 0 has no scale of its own, and its changes could shrink for ever.
        const Expr is_large = apply(Op::Outweighs, change, settled_share * (scales[i] + settled_share * largest_scale));
        const Expr shrinks = apply(Op::And, is_large, apply(Op::Outweighs, least, change));
        iteration_.improved.push_back(select(shrinks, change, least).id);
        goes_on =
            apply(Op::Or, goes_on, apply(Op::Or, shrinks, apply(Op::Outweighs, change, noisy_share * largest_scale)));
    }
    iteration_.settled = select(goes_on, zero, one).id;
    return std::move(iteration_);
}

} // namespace xddot::derive
