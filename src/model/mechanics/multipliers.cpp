#include "model/mechanics/multipliers.hpp"

#include "expr/least_squares.hpp"
#include "expr/linear_system.hpp"
#include "expr/operations.hpp"
#include "expr/print.hpp"
#include "expr/tape.hpp"
#include "expr/transform.hpp"

#include <fmt/format.h>

#include <cmath>

namespace xddot::model {
namespace {

/// Samples that differ by a smaller share differ by round-off.
constexpr double same_within = 1e-9;

/// 1 or -1, and no switch.
expr::Expr side_of(expr::Expr value) {
    const expr::Expr zero = value.constant(0);
    return select(apply(expr::Op::Outweighs, apply(expr::Op::Least, value, zero), zero), value.constant(-1),
                  value.constant(1));
}

class MultiplierSolver {
    using Expr = expr::Expr;

public:
    MultiplierSolver(std::vector<Equation>& equations, std::span<const StatedConstraint> constraints, Model& model)
        : equations_(equations), constraints_(constraints), model_(model) {
        for (const StatedConstraint& constraint : constraints) {
            multipliers_.push_back(constraint.force);
            probes_.push_back(graph_.symbol(fmt::format("[probe {}]", probes_.size()), expr::role::acceleration));
        }
        for (const Equation& equation : equations) {
            symbols_.push_back(equation.symbol);
            residuals_.push_back(graph_.make(expr::Op::Sub, {equation.left, equation.right}));
        }
    }

    expr::NodeMap run(Mechanism& mechanism) {
        expr::NodeMap without_probes;
        expr::NodeMap with_added_forces;
        for (std::size_t j = 0; j < probes_.size(); ++j) {
            without_probes[probes_[j]] = graph_.number(0);
            with_added_forces[probes_[j]] = stands_as_written(j) ? graph_.number(0) : multipliers_[j];
        }
        add_probes();
        const Nodes probed = solve_for_rates(model_, equations_);
        for (Equation& equation : equations_)
            equation.right = expr::substitute({graph_, equation.right}, with_added_forces).id;

        const Nodes loaded = expr::substitute(graph_, probed, with_added_forces);
        expr::NodeMap solutions = paired_with(multipliers_, solve_for_multipliers(loaded));
        for (const auto& [magnitude, value] : magnitudes_) solutions[magnitude] = value;
        const Nodes rates = expr::substitute(graph_, loaded, solutions);
        // The drives lack the added forces, which the step finds by itself.
        const expr::NodeMap free = paired_with(symbols_, expr::substitute(graph_, probed, without_probes));
        const Nodes own_rates = rates_of_velocities();
        for (std::size_t i = 0; i < own_rates.size(); ++i)
            if (mechanism.drives[i] == own_rates[i])
                mechanism.drives[i] = expr::substitute({graph_, own_rates[i]}, free).id;
        const expr::Matrix responses =
            expr::jacobian(graph_, expr::substitute(graph_, own_rates, paired_with(symbols_, probed)), probes_);
        for (std::size_t j = 0; j < probes_.size(); ++j) {
            Constraint& constraint =
                mechanism.constraints.emplace_back(static_cast<const Constraint&>(constraints_[j]));
            for (const std::vector<Expr>& row : responses)
                constraint.response.push_back(expr::substitute(row[j], with_added_forces).id);
        }
        for (std::size_t i = 0; i < symbols_.size(); ++i) solutions[symbols_[i]] = rates[i];
        return solutions;
    }

private:
    static expr::NodeMap paired_with(const Nodes& keys, const Nodes& values) {
        expr::NodeMap pairs;
        for (std::size_t i = 0; i < keys.size(); ++i) pairs[keys[i]] = values[i];
        return pairs;
    }

    [[nodiscard]] Nodes rates_of_velocities() const {
        Nodes rates;
        for (const NodeId v : model_.v) rates.push_back(model_.scope.rates.at(v));
        return rates;
    }

    /// Whether the equations give the constraint's force themselves. Friction that grows with it does not count.
    bool stands_as_written(std::size_t j) {
        const StatedConstraint& constraint = constraints_[j];
        std::vector<const Equation*> users;
        std::vector<double> pushes;
        std::vector<double> normal;
        for (const Equation& equation : equations_) {
            const NodeId residual = residuals_[static_cast<std::size_t>(&equation - equations_.data())];
            const Expr slope = expr::derivative({graph_, residual}, constraint.force);
            const Expr gradient = gradient_for(constraint, equation);
            if (equation.unknown->order == 1 && gradient.is(0)) continue;
            if (!slope.is(0) && (slope.node().roles & expr::role::velocity) == 0) return true;
            if (!slope.is(0)) users.push_back(&equation);
            pushes.push_back(without_friction(slope));
            normal.push_back(sample_of(gradient));
        }
        // Friction that acts one way only leaves a part too, but not along the gradient.
        if (std::ranges::all_of(users, [](const Equation* one) { return one->unknown->is_of_lagrangian; }))
            return expr::independent_shares({normal, pushes}).back() < same_within;
        if (std::ranges::any_of(pushes, [](double push) { return push != 0; })) return true;
        fail(users.front()->statement->place,
             fmt::format("equations that use {0} stand as written, and these have only its friction; add the force {0} "
                         "itself, as in m*y'' = {0} - m*g",
                         constraint.name));
    }

    /// A sample of the part that stays when a motion, faster than any belt, is reversed.
    double without_friction(Expr force) {
        constexpr double fast = 1e12;
        const double ahead = sample_of(force, fast);
        const double behind = sample_of(force, -fast);
        return std::abs(ahead + behind) > same_within * std::abs(ahead) ? (ahead + behind) / 2 : 0;
    }

    Expr gradient_for(const StatedConstraint& constraint, const Equation& equation) {
        if (velocity_of_.size() == 0)
            for (std::size_t i = 0; i < model_.v.size(); ++i)
                velocity_of_[model_.scope.rates.at(model_.v[i])] = static_cast<NodeId>(i);
        return {graph_, constraint.gradient[velocity_of_.at(equation.symbol)]};
    }

    /// A force along the gradient of each constraint.
    void add_probes() {
        for (const StatedConstraint& constraint : constraints_)
            for (std::size_t i = 0; i < model_.v.size(); ++i)
                if (constraint.gradient[i] != graph_.number(0) &&
                    std::ranges::count(symbols_, model_.scope.rates.at(model_.v[i])) == 0)
                    fail(constraint.statement->place,
                         "a constraint cannot hold a coordinate whose equation is of third order or more");
        const expr::Matrix masses = expr::jacobian(graph_, residuals_, symbols_);
        for (std::size_t i = 0; i < equations_.size(); ++i) {
            Equation& equation = equations_[i];
            Expr right{graph_, equation.right};
            for (std::size_t j = 0; j < probes_.size(); ++j) {
                const Expr gradient = constraints_[j].while_holding(gradient_for(constraints_[j], equation));
                if (gradient.is(0)) continue;
                right = right + (equation.unknown->is_of_lagrangian ? gradient : sign_of(masses[i][i]) * gradient) *
                                    Expr{graph_, probes_[j]};
            }
            if (std::exchange(equation.right, right.id) != right.id && !equation.unknown->is_of_lagrangian)
                require_balance(i, masses);
        }
    }

    Expr sign_of(Expr mass) {
        return mass.node().only(expr::role::parameter) ? mass.constant(std::copysign(1, sample_of(mass)))
                                                       : side_of(mass);
    }

    /// At some state with nothing special about it.
    double sample_of(Expr value, double speed = 1) {
        const Nodes symbols = graph_.symbols_in({&value.id, 1});
        std::vector<double> values;
        for (const NodeId symbol : symbols) {
            const double* parameter = model_.parameters.find(symbol);
            const double scale = graph_[symbol].roles == expr::role::velocity ? speed : 1;
            values.push_back(parameter != nullptr ? *parameter : scale * (0.3 + 0.4 / (symbol + 1)));
        }
        return expr::Tape{graph_, {&value.id, 1}, symbols}(values)[0];
    }

    /// Coupled equations are balances of the forces on their own coordinates only if their masses are symmetric.
    void require_balance(std::size_t i, const expr::Matrix& masses) {
        for (std::size_t j = 0; j < masses.size(); ++j) {
            if (i == j || masses[i][j].is(0) || masses[j][i].is(0)) continue;
            const double own = sample_of(sign_of(masses[i][i]) * masses[i][j]);
            const double other = sample_of(sign_of(masses[j][j]) * masses[j][i]);
            if (std::abs(own - other) > same_within * std::abs(own) ||
                own * other > std::abs(sample_of(masses[i][i] * masses[j][j])))
                fail(equations_[i].statement->place,
                     "the masses of these coupled equations are not symmetric, so it is not clear how a constraint's "
                     "force "
                     "enters them; name its multiplier and write it in, or give a lagrangian");
        }
    }

    /// Friction has abs(N). That is N for a contact. Otherwise its sign is that of the solution so far, which at first
    /// is the one without friction.
    Nodes solve_for_multipliers(const Nodes& rates) {
        Nodes curvatures;
        for (const StatedConstraint& constraint : constraints_) curvatures.push_back(constraint.rate);
        curvatures = expr::substitute(graph_, expr::differentiate(graph_, curvatures, model_.scope.rates),
                                      paired_with(symbols_, rates));
        const Nodes used = graph_.reachable(curvatures);
        expr::NodeMap magnitudes;
        std::vector<std::size_t> signed_ones;
        for (std::size_t j = 0; j < multipliers_.size(); ++j) {
            const NodeId magnitude = graph_.make(expr::Op::Abs, {multipliers_[j]});
            if (!std::ranges::binary_search(used, magnitude)) continue;
            magnitudes[magnitude] = constraints_[j].unilateral ? multipliers_[j] : graph_.number(0);
            if (!constraints_[j].unilateral) signed_ones.push_back(j);
        }
        Nodes solution = solve_linear_system(expr::substitute(graph_, curvatures, magnitudes));
        const Nodes frictionless = solution;
        for (std::size_t round = 0; round < std::min<std::size_t>(signed_ones.size(), 2); ++round) {
            for (const std::size_t j : signed_ones)
                magnitudes[graph_.make(expr::Op::Abs, {multipliers_[j]})] =
                    (side_of({graph_, solution[j]}) * Expr{graph_, multipliers_[j]}).id;
            solution = solve_linear_system(expr::substitute(graph_, curvatures, magnitudes));
        }
        // With friction in a plane, N has no value at rest until the holding force is known, and so can be no switch.
        // The second term is 0, and lets the kink be located.
        const auto is_speed = [&](NodeId id) {
            return (graph_[id].roles & expr::role::velocity) != 0 && expr::is_norm({graph_, id});
        };
        for (const std::size_t j : std::ranges::any_of(used, is_speed) ? signed_ones : std::vector<std::size_t>{}) {
            const Expr force{graph_, solution[j]};
            const Expr plain{graph_, frictionless[j]};
            magnitudes_[graph_.make(expr::Op::Abs, {multipliers_[j]})] =
                (side_of(force) * force + (abs(plain) - side_of(plain) * plain)).id;
        }
        return solution;
    }

    Nodes solve_linear_system(const Nodes& curvatures) {
        if (const auto [dependence, culprit] = expr::linearity(graph_, curvatures, multipliers_);
            dependence == Dependence::nonlinear)
            fail(constraints_.front().statement->place,
                 fmt::format("the equations must be linear in each multiplier N, or in abs(N), and {} is not",
                             expr::print(graph_, culprit, {}, 60)));
        const Expr zero{graph_, graph_.number(0)};
        expr::Matrix matrix = expr::jacobian(graph_, curvatures, multipliers_);
        std::vector<Expr> right = expr::expressions_of(
            graph_,
            expr::substitute(graph_, curvatures, paired_with(multipliers_, Nodes(multipliers_.size(), zero.id))));
        for (std::size_t j = 0; j < right.size(); ++j) {
            if (matrix[j][j].is(0))
                fail(constraints_[j].statement->place,
                     fmt::format("as the equations use {0}, it cannot hold this constraint; they stand as written, so "
                                 "they must have its force, as m*y'' = {0} - m*g has for y = 0",
                                 constraints_[j].name));
            right[j] = -right[j];
            const auto& contact = constraints_[j].unilateral;
            if (!contact) continue;
            const Expr closed{graph_, contact->closed};
            for (std::size_t k = 0; k < right.size(); ++k)
                matrix[j][k] = select(closed, matrix[j][k], zero.constant(j == k ? 1 : 0));
            right[j] = select(closed, right[j] + Expr{graph_, contact->push}, zero);
        }
        return nodes_of(expr::solve_linear(std::move(matrix), std::move(right), expr::Pivoting::skipping_dependent));
    }

    std::vector<Equation>& equations_;
    std::span<const StatedConstraint> constraints_;
    Model& model_;
    expr::Graph& graph_ = model_.graph;
    Nodes multipliers_;
    Nodes probes_; ///< A force along each gradient, whatever the equations make of the multiplier.
    Nodes symbols_;
    Nodes residuals_;
    expr::NodeMap magnitudes_;  ///< What stands for abs(N), where that is not the plain abs.
    expr::NodeMap velocity_of_; ///< The index of the velocity, by the symbol of its rate.
};

} // namespace

expr::NodeMap solve_with_constraints(std::vector<Equation>& equations, std::span<const StatedConstraint> constraints,
                                     Mechanism& mechanism, Model& model) {
    return MultiplierSolver{equations, constraints, model}.run(mechanism);
}

} // namespace xddot::model
