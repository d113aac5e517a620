#include "model/mechanics/lagrangian.hpp"

#include "expr/arrays.hpp"
#include "expr/linear_system.hpp"
#include "expr/operations.hpp"
#include "expr/simplify.hpp"
#include "expr/slopes.hpp"
#include "expr/transform.hpp"
#include "model/algebra/vectors.hpp"
#include "model/formula/formula.hpp"

#include <fmt/format.h>

namespace xddot::model {

using expr::Expr;
namespace role = expr::role;

Nodes Lagrangian::gradient_of(NodeId value, const Nodes& symbols) {
    return graph_.has_arrays() ? expr::gradient({graph_, value}, symbols)
                               : nodes_of(expr::jacobian(graph_, {&value, 1}, symbols).front());
}

Lagrangian::Lagrangian(const Structure& structure, Model& model) : model_(model) {
    for (const auto& unknown : structure.unknowns)
        if (unknown.is_of_lagrangian)
            owners_.resize(owners_.size() + entries_of(graph_, model.scope.find(unknown.name)->node).size(), &unknown);
    x_.assign(model.x.begin(), model.x.begin() + std::ssize(owners_));
    v_.assign(model.v.begin(), model.v.begin() + std::ssize(owners_));
    forces_.assign(x_.size(), {graph_, graph_.number(0)});
    statement_ = lagrangian_in(structure.entries)->read.get();
    model.lagrangian = statement_->place;
    model.scope.has_lagrangian = true;
    value_ = require_number(graph_, read_value(statement_->right, model.scope, graph_), place_of(statement_->right),
                            "a Lagrangian");
    if ((graph_[value_].roles & role::acceleration) != 0)
        fail(place_of(statement_->right), "a Lagrangian can use the time, the positions and the velocities, but no "
                                          "acceleration, and no multiplier: a constraint adds its force by itself");
    for (const StatementPointer& statement : structure.with_role(Entry::Role::mechanics)) {
        if (statement->kind == Statement::Kind::force) add_force(*statement);
        if (statement->kind == Statement::Kind::dissipation) add_dissipation(*statement);
    }
}

/// By its virtual work, so it may act on any point whose place the coordinates give.
void Lagrangian::add_force(const Statement& statement) {
    const NodeId place = read_value(statement.left, model_.scope, graph_);
    const NodeId force = read_value(statement.right, model_.scope, graph_);
    if (!model_.scope.unknown.empty()) return;
    // The work of a unit force; on an array, of a force that is yet to be put in.
    expr::Matrix gradients;
    Nodes units;
    for (const NodeId entry : entries_of(graph_, place)) {
        const expr::Length length = graph_[entry].length;
        units.push_back(length == 1 ? graph_.number(1)
                                    : graph_.own_symbol("force", graph_.size(), role::parameter, length));
        const Expr work = total(Expr{graph_, units.back()} * Expr{graph_, entry}, length);
        gradients.push_back(expr::expressions_of(graph_, gradient_of(work.id, x_)));
    }
    const auto moves = [](const std::vector<Expr>& row) {
        return !std::ranges::all_of(row, [](Expr one) { return one.is(0); });
    };
    if ((graph_[place].roles & (role::velocity | role::acceleration)) != 0 || std::ranges::none_of(gradients, moves))
        fail(place_of(statement.left),
             "a force acts on a coordinate of the Lagrangian, or on a position that is defined from them");
    if (is_list(graph_, force))
        std::ignore = conformed(graph_, place, shape_of(graph_, force), place_of(statement.left), "the force");
    const Nodes components = entries_of(graph_, conformed(graph_, force, shape_of(graph_, place),
                                                          place_of(statement.right), place_of(statement.left).text()));
    for (std::size_t c = 0; c < components.size(); ++c)
        for (std::size_t i = 0; i < x_.size(); ++i)
            forces_[i] = forces_[i] + (graph_[units[c]].length == 1
                                           ? Expr{graph_, components[c]} * gradients[c][i]
                                           : expr::substitute(gradients[c][i], {{units[c], components[c]}}));
}

void Lagrangian::add_dissipation(const Statement& statement) {
    const NodeId value = read_formula(statement.right, model_.scope, graph_);
    const Nodes slopes = gradient_of(value, v_);
    if (model_.scope.unknown.empty() && !v_.empty() &&
        std::ranges::count(slopes, graph_.number(0)) == std::ssize(slopes))
        fail(place_of(statement.right), "this has no velocity of the Lagrangian in it; a damper c is written c*x'^2/2");
    // Friction in a plane is known by its slip, which must stay in one piece.
    const bool has_speed = std::ranges::any_of(graph_.reachable(slopes), [&](NodeId id) {
        return (graph_[id].roles & role::velocity) != 0 && expr::is_norm({graph_, id});
    });
    const Nodes plain = has_speed ? slopes : expr::simplified(graph_, slopes);
    for (std::size_t i = 0; i < v_.size(); ++i) forces_[i] = forces_[i] - Expr{graph_, plain[i]};
}

std::vector<Equation> Lagrangian::derive(Mechanism& mechanism) {
    const NodeId written = value_;
    value_ = expr::simplified(graph_, {&written, 1}).front();
    const auto gradient = [&](const Nodes& symbols) { return expr::simplified(graph_, gradient_of(value_, symbols)); };
    const Nodes momenta = gradient(v_);
    const Nodes slopes = gradient(x_);
    expr::NodeMap coasting = model_.scope.rates;
    Nodes symbols;
    for (const NodeId v : v_) symbols.push_back(std::exchange(coasting[v], graph_.number(0)));
    Nodes pulls = expr::differentiate(graph_, momenta, coasting);
    for (std::size_t i = 0; i < v_.size(); ++i) pulls[i] = (Expr{graph_, slopes[i]} - Expr{graph_, pulls[i]}).id;
    pulls = expr::simplified(graph_, pulls);

    const Nodes inertias = inertias_of(momenta, symbols);
    std::vector<Equation> equations;
    for (std::size_t i = 0; i < v_.size(); ++i) {
        const Expr inertia{graph_, inertias[i]};
        if (inertia.is(0))
            fail(
                place_of(statement_->right),
                fmt::format("the mass matrix is singular: {0} has no kinetic energy; add a term such as m*{0}'^2/2, or "
                            "define {0} from the other coordinates",
                            graph_.name(x_[i])));
        equations.push_back({statement_, owners_[i], symbols[i], inertia.id, (Expr{graph_, pulls[i]} + forces_[i]).id});
        std::tie(mechanism.momenta[i], mechanism.slopes[i], mechanism.drives[i]) =
            std::tuple{momenta[i], slopes[i], forces_[i].id};
    }
    has_constant_mass_ =
        std::ranges::all_of(
            momenta, [&](NodeId p) { return graph_[p].only(role::parameter | role::variable | role::velocity); }) &&
        expr::linearity(graph_, momenta, model_.v).dependence == Dependence::linear;
    Expr twice_kinetic{graph_, graph_.number(0)};
    for (std::size_t i = 0; i < v_.size(); ++i)
        twice_kinetic = twice_kinetic + total(Expr{graph_, momenta[i]} * Expr{graph_, v_[i]}, graph_[v_[i]].length);
    const NodeId energy = (twice_kinetic - Expr{graph_, value_}).id;
    energy_ = expr::simplified(graph_, {&energy, 1}).front();
    const auto is_steady = [&](NodeId symbol) {
        return graph_[symbol].only(role::parameter | role::variable) ||
               std::ranges::count(x_, symbol) + std::ranges::count(v_, symbol) > 0;
    };
    model_.conserves_energy = std::ranges::all_of(graph_.symbols_in({&value_, 1}), is_steady) &&
                              std::ranges::all_of(forces_, [](Expr force) { return force.is(0); });
    note_what_must_not_jump(momenta);
    return equations;
}

/// The mass matrix times the accelerations.
Nodes Lagrangian::inertias_of(const Nodes& momenta, const Nodes& accelerations) {
    if (graph_.has_arrays()) {
        expr::NodeMap rates;
        for (std::size_t i = 0; i < v_.size(); ++i) rates[v_[i]] = accelerations[i];
        return expr::differentiate(graph_, momenta, rates);
    }
    Nodes inertias;
    for (const std::vector<Expr>& masses : expr::jacobian(graph_, momenta, v_)) {
        const Nodes row = expr::simplified(graph_, nodes_of(masses));
        inertias.push_back(dot(expr::expressions_of(graph_, row), expr::expressions_of(graph_, accelerations)).id);
    }
    return inertias;
}

/// A step in the potential or in a momentum is an impulse, which the equations leave out. A step in time is none.
void Lagrangian::note_what_must_not_jump(std::span<const NodeId> momenta) {
    std::vector<Continuity>& all = model_.scope.continuities;
    for (const double level : {0, 1}) {
        const auto without_timed_switch = [&](Expr part) {
            return expr::is_discontinuous(part.op()) && (part.node().roles & role::position) == 0 ? part.constant(level)
                                                                                                  : part;
        };
        all.push_back({.value = expr::rewrite_operations(graph_, {&value_, 1}, without_timed_switch).front(),
                       .derivative = "the Lagrangian's force",
                       .is_in_time = false});
    }
    for (std::size_t i = 0; i < momenta.size(); ++i) {
        // An event that assigns to the motion states its own impulse.
        const bool has_variables = (graph_[momenta[i]].roles & role::variable) != 0;
        all.push_back({.value = momenta[i],
                       .derivative = fmt::format("the rate of the momentum of {}", graph_.name(x_[i])),
                       .is_in_time = has_variables,
                       .unknown = x_[i]});
    }
}

} // namespace xddot::model
