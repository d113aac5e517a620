#include "derive/kick.hpp"

#include "expr/arrays.hpp"
#include "expr/linear_system.hpp"
#include "expr/sparse.hpp"
#include "expr/transform.hpp"

#include <fmt/format.h>

#include <limits>

namespace xddot::derive {
namespace {

using expr::Expr;
using expr::Op;
using model::System;
namespace role = expr::role;

/// Where the Jacobian is steeper than this, as beside the cusp of cbrt(v), a small correction proves nothing.
constexpr double steepest_trusted = 1e6;
/// The components of a vector. With more, the closed form might call for a solve of its own in each lane.
constexpr std::size_t largest_by_formula = 3;
constexpr double epsilon = std::numeric_limits<double>::epsilon();

Force undivided(Expr force) {
    return {force.constant(0), force.constant(0), force};
}

/// Takes forcing in t alone, and damping with a constant coefficient, off the chain through the positions.
/// The other terms keep their order and grouping.
Force split_force(Expr force, Expr u, Expr scale) {
    const Expr zero = force.constant(0);
    Expr damping = zero;
    Expr forcing = zero;
    Expr rest = zero;
    for (const Expr term : expr::terms_of(force)) {
        const expr::Roles roles = term.node().roles & ~coefficients;
        const bool is_damping = roles == role::velocity && scale.node().only(coefficients) &&
                                expr::substitute(term, {{u.id, zero.id}}).is(0);
        if (roles == role::time && scale.node().only(coefficients)) forcing = forcing + term;
        else if (is_damping) damping = damping + derivative(term, u.id);
        else rest = rest + term;
    }
    return {scale * damping, scale * forcing, scale * rest};
}

class Deriver {
public:
    Deriver(System& system, const KickSymbols& symbols, Tuner& tuner)
        : system_(system), graph_(system.graph), symbols_(symbols), tuner_(tuner), k_(graph_, symbols.k) {
        expr::NodeMap drifted;
        for (std::size_t i = 0; i < system.x.size(); ++i) drifted[system.x[i]] = symbols.y[i];
        forces_ = expr::substitute(graph_, system.accelerations, std::move(drifted));
        kick_.forces.assign(system.v.size(), undivided(k_.constant(0)));
        kick_.a.resize(system.v.size());
        kick_.v.resize(system.v.size());
    }

    Kick run() {
        for (const Block& block : blocks_of(graph_, forces_, system_.v)) {
            const bool has_arrays = block.is_sparse || graph_[system_.v[block.members[0]]].length > 1;
            const bool is_by_formula =
                block.update != Update::newton && !block.is_sparse && block.members.size() <= largest_by_formula;
            if (has_arrays && !is_by_formula) {
                solve_arrays(block);
                continue;
            }
            if (system_.x.empty() && block.members.size() > model::max_block)
                throw InputError(fmt::format(
                    "{} is one of {} coupled first-order states; a fixed step solves for them together, and its "
                    "limit is 64; use tol",
                    graph_.name(system_.v[block.members[0]]), block.members.size()));
            if (block.update == Update::newton) solve_by_newton(block.members);
            else solve_in_closed_form(block.members);
        }
        return std::move(kick_);
    }

private:
    struct Linearised {
        std::vector<Expr> forces;
        expr::Matrix matrix; ///< I - k da/dv
    };

    Linearised linearise(std::span<const std::size_t> block, const Nodes& velocities) {
        const Nodes v = expr::pick(system_.v, block);
        Nodes roots = expr::pick(forces_, block);
        for (const auto& row : expr::jacobian(graph_, roots, v))
            for (const Expr entry : row) roots.push_back(entry.id);
        expr::NodeMap at;
        for (std::size_t i = 0; i < v.size(); ++i) at[v[i]] = velocities[i];
        roots = expr::substitute(graph_, roots, std::move(at));

        Linearised result{{}, expr::Matrix(v.size())};
        auto root = roots.begin();
        for (std::size_t i = 0; i < v.size(); ++i) result.forces.emplace_back(graph_, *root++);
        for (std::size_t i = 0; i < v.size(); ++i)
            for (std::size_t j = 0; j < v.size(); ++j)
                result.matrix[i].push_back(tuner_.add_scaled(k_.constant(i == j ? 1 : 0), -k_, {graph_, *root++}));
        return result;
    }

    /// With a = f + G*v, A = (I - k*G)^-1 a(u). The explicit update is the case G = 0.
    void solve_in_closed_form(std::span<const std::size_t> block) {
        const Nodes u = expr::pick(symbols_.u, block);
        const auto [forces, matrix] = linearise(block, u);
        const std::vector<Expr> solved = expr::solve_linear(matrix, forces, expr::Pivoting::none);
        for (std::size_t i = 0; i < block.size(); ++i) {
            const Expr own_u{graph_, u[i]};
            const Force force =
                block.size() == 1 ? split_force(forces[0], own_u, 1 / matrix[0][0]) : undivided(solved[i]);
            const Expr a = force.damping * own_u + force.forcing + force.rest;
            kick_.forces[block[i]] = force;
            kick_.a[block[i]] = a.id;
            kick_.v[block[i]] = (own_u + k_ * a).id;
        }
    }

    /// The same two ways, with a matrix that is sparse. No guard stands behind the iteration.
    void solve_arrays(const Block& block) {
        const Nodes v = expr::pick(system_.v, block.members);
        IterationWriter writer{graph_, fmt::format("kick {}", block.members[0])};
        const bool iterates = block.update == Update::newton;
        std::vector<Expr> trials;
        expr::NodeMap at;
        for (const std::size_t i : block.members) {
            const NodeId guess = graph_.own_symbol("last_a", i, role::velocity, graph_[system_.v[i]].length);
            if (iterates) kick_.guesses.emplace_back(guess, i);
            trials.push_back(iterates ? writer.add_unknown({graph_, guess}) : k_.constant(0));
            at[system_.v[i]] = (Expr{graph_, symbols_.u[i]} + k_ * trials.back()).id;
        }
        expr::SparseMatrix matrix{graph_, v};
        matrix.add_identity();
        matrix.add_jacobian(expr::pick(forces_, block.members), v, -k_, expr::few_neighbours);
        matrix.change_entries([&](const Nodes& entries) { return expr::substitute(graph_, entries, at); });
        Nodes residuals = expr::substitute(graph_, expr::pick(forces_, block.members), at);
        for (std::size_t i = 0; i < v.size(); ++i) residuals[i] = (Expr{graph_, residuals[i]} - trials[i]).id;
        Nodes solved = matrix.solve(residuals);
        if (iterates) {
            std::vector<Expr> scales;
            scales.reserve(v.size());
            for (std::size_t i = 0; i < v.size(); ++i)
                scales.push_back(peak(Expr{graph_, symbols_.u[block.members[i]]}) / abs(k_) +
                                 peak(trials[i] + Expr{graph_, solved[i]}));
            solved = kick_.iterations
                         .emplace_back(writer.finish(expr::expressions_of(graph_, solved), {}, scales, k_.constant(1)))
                         .results;
        }
        for (std::size_t i = 0; i < v.size(); ++i) {
            const std::size_t own = block.members[i];
            kick_.forces[own] = undivided({graph_, kick_.a[own] = solved[i]});
            kick_.v[own] = (Expr{graph_, symbols_.u[own]} + k_ * Expr{graph_, solved[i]}).id;
        }
    }

    void solve_by_newton(std::span<const std::size_t> block) {
        NewtonBlock newton;
        const Nodes u = expr::pick(symbols_.u, block);
        for (const std::size_t i : block) {
            const auto symbol = [&](const char* name, expr::Roles roles) { return graph_.own_symbol(name, i, roles); };
            newton.a.push_back(kick_.a[i] = symbol("solved_a", role::acceleration));
            newton.v.push_back(kick_.v[i] = symbol("solved_v", role::acceleration));
            newton.last_a.push_back(symbol("last_a", role::velocity));
            kick_.guesses.emplace_back(newton.last_a.back(), i);
            newton.trial_v.push_back(graph_.make(Op::Fma, {k_.id, kick_.a[i], symbols_.u[i]}));
            kick_.forces[i] = undivided({graph_, kick_.a[i]});
        }

        auto [residuals, matrix] = linearise(block, newton.trial_v);
        for (std::size_t i = 0; i < block.size(); ++i) {
            residuals[i] = residuals[i] - Expr{graph_, newton.a[i]};
            const Expr speed = abs(Expr{graph_, newton.trial_v[i]}) +
                               (std::numeric_limits<double>::min() / epsilon + abs(Expr{graph_, u[i]}));
            const Expr round_off = epsilon / k_ * speed;
            // A slope that is not positive fails the test: such a root is not the one that continues the motion.
            const Expr slope =
                apply(Op::Min, apply(Op::Max, matrix[i][i], k_.constant(0)), k_.constant(steepest_trusted));
            const auto require = [&](NodeId& all, Expr allowed) {
                const Expr close = apply(Op::Outweighs, allowed, residuals[i]);
                all = i == 0 ? close.id : apply(Op::And, {graph_, all}, close).id;
            };
            require(newton.settled_at_once, round_off);
            require(newton.settled, round_off * slope);
        }
        const std::vector<Expr> corrections = expr::solve_linear(matrix, residuals, expr::Pivoting::none);
        for (std::size_t i = 0; i < block.size(); ++i)
            newton.improved_a.push_back(tuner_.add_scaled({graph_, newton.a[i]}, k_.constant(1), corrections[i]).id);

        const Nodes forces = expr::pick(forces_, block);
        const Nodes v = expr::pick(system_.v, block);
        Nodes context = graph_.symbols_in(forces);
        std::erase_if(context, [&](NodeId symbol) { return graph_[symbol].roles == role::velocity; });
        newton.guard = {v.size(), context.size(), {graph_, forces, expr::join({v, context})}};
        const RescueLayout layout = newton.guard.buffer();
        Nodes buffer(layout.size());
        buffer[layout.k] = k_.id;
        std::ranges::copy(u, layout.u.of(buffer).begin());
        std::ranges::copy(context, layout.context.of(buffer).begin());
        newton.guard_inputs = expr::join({layout.inputs.of(buffer)});
        kick_.newton.push_back(std::move(newton));
    }

    System& system_;
    expr::Graph& graph_;
    const KickSymbols& symbols_;
    Tuner& tuner_;
    Expr k_;
    Nodes forces_; ///< The accelerations at the drifted positions.
    Kick kick_;
};

} // namespace

Kick derive_kick(System& system, const KickSymbols& symbols, Tuner& tuner) {
    return Deriver{system, symbols, tuner}.run();
}

void refine_accelerations(System& system, const KickSymbols& symbols, Kick& kick) {
    expr::NodeMap solved;
    for (std::size_t i = 0; i < system.x.size(); ++i) solved[system.x[i]] = symbols.y[i];
    for (std::size_t i = 0; i < system.v.size(); ++i) solved[system.v[i]] = kick.v[i];
    if (kick.newton.empty()) kick.a = expr::substitute(system.graph, system.accelerations, std::move(solved));
    // Newton's method stops within a round-off of the velocity, which would add up over a sequence.
    for (const NewtonBlock& block : kick.newton) {
        for (std::size_t member = 0; member < block.a.size(); ++member) {
            const auto at = [&](NodeId id) { return Expr{system.graph, id}; };
            const auto i = static_cast<std::size_t>(std::ranges::find(kick.a, block.a[member]) - kick.a.begin());
            const Expr a = select(at(block.settled), at(block.improved_a[member]), at(block.a[member]));
            kick.a[i] = a.id;
            kick.forces[i] = undivided(a);
        }
    }
}

} // namespace xddot::derive
