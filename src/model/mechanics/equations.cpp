#include "model/mechanics/equations.hpp"

#include "expr/arrays.hpp"
#include "expr/linear_system.hpp"
#include "expr/print.hpp"
#include "expr/sparse.hpp"
#include "expr/tape.hpp"
#include "expr/transform.hpp"
#include "model/system/pairing.hpp"

#include <fmt/format.h>

#include <bitset>
#include <cmath>
#include <numeric>

namespace xddot::model {
namespace {

using expr::Expr;
using expr::NodeId;
using expr::Nodes;

void require_small(std::size_t size, const Equation& first, std::string_view through) {
    if (size > max_block)
        fail(first.statement->place, fmt::format("{} is one of {} unknowns coupled through their {}; the limit is 64",
                                                 first.unknown->name, size, through));
}

using LinearMap = std::function<Nodes(const Nodes&)>;

/// Whether a constant matrix is singular, or so nearly that a solution would be round-off. Skeel's measure of that
/// does not depend on the units of its rows and columns. `magnify` multiplies by the sizes of its entries.
bool is_singular(Model& model, const Nodes& unknowns, const LinearMap& solve, const LinearMap& magnify) {
    constexpr double worst_condition = 1e14;
    expr::Graph& graph = model.graph;
    const auto sizes_of = [&](Nodes values) {
        for (NodeId& value : values) value = abs(Expr{graph, value}).id;
        return values;
    };
    const Nodes right = magnify(sizes_of(solve(Nodes(unknowns.size(), graph.number(1)))));
    Nodes conditions = magnify(sizes_of(solve(right)));
    for (std::size_t i = 0; i < right.size(); ++i) conditions[i] = graph.make(expr::Op::Div, {conditions[i], right[i]});
    const Nodes symbols = graph.symbols_in(conditions);
    std::vector<double> values;
    for (const NodeId symbol : symbols) values.push_back(model.parameters.at(symbol));
    return !std::ranges::all_of(expr::Tape{graph, conditions, symbols}(values),
                                [](double one) { return one < worst_condition; });
}

/// A mass matrix that moves can only be found singular during the run, but a constant one is known now.
void require_regular(Model& model, const expr::Matrix& masses, const Nodes& unknowns, const Equation& first) {
    expr::Graph& graph = model.graph;
    for (const std::vector<Expr>& row : masses)
        if (!std::ranges::all_of(row, [](Expr mass) { return mass.node().only(expr::role::parameter); })) return;
    const auto solve = [&](const Nodes& right) {
        return nodes_of(expr::solve_linear(masses, expr::expressions_of(graph, right), expr::Pivoting::by_size));
    };
    const auto magnify = [&](const Nodes& vector) {
        Nodes products;
        for (std::vector<Expr> row : masses) {
            for (Expr& mass : row) mass = abs(mass);
            products.push_back(dot(row, expr::expressions_of(graph, vector)).id);
        }
        return products;
    };
    if (is_singular(model, unknowns, solve, magnify))
        fail(first.statement->place,
             masses.size() > 1 ? "these equations do not determine the highest derivatives: the mass matrix is singular"
             : first.unknown->order == 2
                 ? "this does not determine the acceleration: its coefficient, the mass, is 0"
                 : fmt::format("this does not determine {}: its coefficient is 0", graph.name(first.symbol)));
}

NodeId residual_of(const Equation& equation, expr::Graph& graph) {
    return graph.make(expr::Op::Sub, {equation.left, equation.right});
}

struct Block {
    Block(std::span<const Equation> equations, expr::Graph& graph) {
        for (const Equation& equation : equations) {
            residuals.push_back(residual_of(equation, graph));
            unknowns.push_back(equation.symbol);
        }
    }

    Nodes residuals;
    Nodes unknowns;
};

Nodes solve_sparse_masses(Model& model, const Nodes& residuals, const Nodes& unknowns, const Nodes& forces,
                          const Place& place) {
    // A dense matrix of a thousand rows is factored in about a second.
    constexpr expr::Length most_entries = 1'000'000;
    expr::Graph& graph = model.graph;
    expr::SparseMatrix masses{graph, unknowns};
    masses.add_jacobian(
        residuals, unknowns, {graph, graph.number(1)},
        std::max(expr::few_neighbours, most_entries / static_cast<expr::Length>(graph.length_of(unknowns))));
    if (!masses.is_complete())
        fail(place, "in a family of over 1,000, a mass can tie an element only to some neighbours");
    expr::SparseMatrix sizes = masses;
    bool is_constant = true;
    sizes.change_entries([&](Nodes entries) {
        for (NodeId& entry : entries) {
            is_constant = is_constant && graph[entry].only(expr::role::parameter);
            entry = abs(Expr{graph, entry}).id;
        }
        return entries;
    });
    if (!is_constant && !masses.is_local())
        fail(place, "in a family of over 1,000, masses between neighbours must be constant");
    if (is_constant && is_singular(
                           model, unknowns, [&](const Nodes& right) { return masses.solve(right); },
                           [&](const Nodes& vector) { return sizes.times(vector); }))
        fail(place,
             "these equations do not determine the highest derivatives: a mass is 0, or the mass matrix is singular");
    return masses.solve(forces);
}

Nodes solve_block(Model& model, std::span<const Equation> equations) {
    expr::Graph& graph = model.graph;
    const Equation& first = equations.front();
    if (equations.size() == 1 && first.left == first.symbol &&
        (graph[first.right].roles & expr::role::acceleration) == 0)
        return {first.right};
    if (!model.scope.families) require_small(equations.size(), first, "masses");

    const auto [residuals, unknowns] = Block{equations, graph};
    expr::NodeMap at_zero;
    for (const NodeId symbol : unknowns) at_zero[symbol] = graph.number(0);
    std::vector<Expr> forces;
    for (const Equation& equation : equations) {
        if (const auto [dependence, culprit] = expr::linearity(graph, {&residuals[forces.size()], 1}, unknowns);
            dependence == Dependence::nonlinear)
            fail(equation.statement->place,
                 fmt::format("an equation must be linear in the {}, and {} is not",
                             equation.unknown->order == 2 ? "accelerations" : "highest derivatives",
                             expr::print(graph, culprit, {}, 60)));
        Expr force = expr::substitute({graph, equation.right}, at_zero);
        for (const Expr term : expr::terms_of(expr::substitute({graph, equation.left}, at_zero))) force = force - term;
        forces.push_back(force);
    }
    if (expr::uses_arrays(graph, unknowns) || expr::couples_elements(graph, residuals, expr::role::acceleration))
        return solve_sparse_masses(model, residuals, unknowns, nodes_of(forces), first.statement->place);
    const expr::Matrix masses = expr::jacobian(graph, residuals, unknowns);
    require_regular(model, masses, unknowns, first);
    // A kinetic energy is positive, unless it lacks a square.
    const bool is_definite = std::ranges::all_of(equations, [&](const Equation& one) {
        const auto i = static_cast<std::size_t>(&one - equations.data());
        return one.unknown->is_of_lagrangian && !masses[i][i].is(0);
    });
    return nodes_of(expr::solve_linear(masses, forces, is_definite ? expr::Pivoting::none : expr::Pivoting::by_size));
}

using Group = std::vector<std::size_t>;

/// The block triangular form of a coupled group: each part needs only the solutions of those before it. So
/// `z' = abs(x'')` is linear in its own unknown, which is all that it has to be.
std::vector<Group> in_solving_order(const Group& group, const Block& all, const expr::Graph& graph) {
    const std::size_t size = group.size();
    const expr::NodeMap place = [&] {
        expr::NodeMap places;
        for (const std::size_t i : group) places.try_emplace(all.unknowns[i], static_cast<NodeId>(places.size()));
        return places;
    }();
    std::vector<std::bitset<max_coordinates>> needs(size);
    for (std::size_t i = 0; i < size; ++i) {
        needs[i].set(i);
        for (const NodeId symbol : graph.symbols_in({&all.residuals[group[i]], 1}))
            if (const NodeId* j = place.find(symbol)) needs[i].set(*j);
    }
    for (std::size_t via = 0; via < size; ++via)
        for (auto& own : needs)
            if (own[via]) own |= needs[via];
    Group order(size);
    std::iota(order.begin(), order.end(), 0);
    std::ranges::stable_sort(order, {}, [&](std::size_t i) { return needs[i].count(); });
    std::vector<Group> parts;
    std::vector<bool> taken(size);
    for (const std::size_t i : order) {
        if (taken[i]) continue;
        parts.emplace_back();
        for (std::size_t j = 0; j < size; ++j) {
            if (!needs[i][j] || !needs[j][i]) continue;
            taken[j] = true;
            parts.back().push_back(group[j]);
        }
    }
    return parts;
}

} // namespace

Nodes solve_for_rates(Model& model, std::span<const Equation> equations) {
    expr::Graph& graph = model.graph;
    const Block all{equations, graph};
    Nodes rates(equations.size());
    for (const Group& group : expr::coupled_groups(graph, all.residuals, all.unknowns)) {
        // A mass matrix is solved whole, with its pivoting.
        const bool is_mass_matrix =
            std::ranges::all_of(group, [&](std::size_t i) { return equations[i].unknown->order == 2; }) &&
            (group.size() == 1 ||
             expr::linearity(graph, expr::pick(all.residuals, group), expr::pick(all.unknowns, group)).dependence !=
                 Dependence::nonlinear);
        expr::NodeMap solved;
        try {
            for (const Group& part : is_mass_matrix ? std::vector<Group>{group} : in_solving_order(group, all, graph)) {
                std::vector<Equation> own;
                own.reserve(part.size());
                for (const std::size_t i : part) {
                    Equation& equation = own.emplace_back(equations[i]);
                    if (solved.size() == 0) continue;
                    for (NodeId* side : {&equation.left, &equation.right})
                        *side = expr::substitute({graph, *side}, solved).id;
                }
                const Nodes solution = solve_block(model, own);
                for (std::size_t i = 0; i < part.size(); ++i) solved[own[i].symbol] = rates[part[i]] = solution[i];
            }
        } catch (const expr::GraphTooLarge& error) {
            fail(equations[group.front()].statement->place, error.what());
        }
    }
    return rates;
}

void require_small_steps(const Model& model, std::span<const Equation> equations) {
    const Pairing pairing = paired(model);
    // Adaptive steps solve for nothing in a system without positions, so there the limit is the fixed step's alone.
    if (pairing.x.empty() || model.mechanism || model.scope.families) return;
    for (const Group& group : expr::coupled_groups(model.graph, pairing.accelerations, pairing.v)) {
        if (group.size() <= max_block) continue;
        const std::string& first = model.graph.name(pairing.v[group.front()]);
        const auto own = std::ranges::find_if(equations, [&](const Equation& equation) {
            return equation.unknown->name == first || "v" + equation.unknown->name == first;
        });
        require_small(group.size(), own == equations.end() ? equations.front() : *own,
                      model.first_order().empty() ? "velocities" : "rates");
    }
}

} // namespace xddot::model
