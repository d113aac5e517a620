#include "derive/rattle.hpp"

#include "derive/properties/manifold.hpp"
#include "expr/transform.hpp"

#include <fmt/format.h>

namespace xddot::derive {
namespace {

// With p the momenta, D the directions of the constraints' forces, and k = h/2:
//
//     (p(x0, u) + p(x1, u))/2 = p0 + k*(slope(x0, u) + drive(x0, v0)) + D0*impulses,   x1 = x0 + h*u on the
//     constraints; p(x1, v1) = that + k*(slope(x1, u) + drive(x1, v1)) + D1*impulses,               v1 along them.
//
// A constraint on the velocities holds in the first line as the mean of its values at x0 and x1, with u.
class RattleWriter {
    using Expr = expr::Expr;
    using Vector = std::vector<Expr>;
    using Matrix = expr::Matrix;

public:
    RattleWriter(StepProgram& program, const model::Mechanism& mechanism) : program_(program), mechanism_(mechanism) {
        for (std::size_t j = 0; j < constraints_.size(); ++j) {
            directions_.emplace_back();
            for (std::size_t i = 0; i < size_; ++i)
                directions_[j].push_back(has_momentum(i) ? gradients_[j][i] : at(constraints_[j].response[i]));
        }
    }

    Nodes run() {
        Instant start{symbol("t0", 0, expr::role::position), symbols("x0", system_.x), symbols("v0", system_.v)};
        Vector p0 = symbols("p0", system_.v);
        for (std::size_t i = 0; i < size_; ++i)
            if (!has_momentum(i)) p0[i] = start.v[i];
        const Vector last_a = symbols("last_a", system_.v);

        const HalfKick first = kick_and_drift(start, p0, last_a);
        Instant end{at(system_.t), {}, sum(start.v, first.change)};
        for (std::size_t i = 0; i < start.x.size(); ++i)
            end.x.push_back(accumulate(start.x[i], at(system_.x[i]), h_ * end.v[i]));
        const HalfKick second = kick(end, sum(p0, first.impulse), last_a);
        for (std::size_t i = 0; i < size_; ++i) {
            if (has_momentum(i)) {
                end.v[i] = end.v[i] + second.change[i];
                accumulate(p0[i], at(mechanism_.momenta[i]), first.impulse[i] + second.impulse[i]);
                carry(start.v[i], at(system_.v[i]), end.v[i]);
                increments_[start.v[i].id] =
                    (end.v[i] -
                     at(program_.method.is_adaptive ? program_.at_base({&system_.v[i], 1}).front() : zero_.id))
                        .id;
            } else {
                end.v[i] = accumulate(start.v[i], at(system_.v[i]), first.change[i] + second.change[i]);
            }
            carry(last_a[i], at(system_.a[i]), (first.change[i] + second.change[i]) / h_);
        }
        carry(start.t, end.t, end.t);
        write_results(start, end);
        return expr::join({nodes_of(end.x), nodes_of(end.v)});
    }

private:
    struct Instant {
        Expr t;
        Vector x;
        Vector v;
    };
    /// What it adds to the velocities, and to the momenta.
    struct HalfKick {
        Vector change;
        Vector impulse;
    };
    /// Its equations, in terms of the unknown changes and of the impulses of the constraints.
    struct Balance {
        Vector impulse;
        Vector residuals;
        Matrix jacobian; ///< Of those by the changes, or a matrix near it.
        Matrix directions;
        Vector violations; ///< Of the constraints, as velocities.
        Matrix gradients;  ///< Of those by the changes.
    };

    [[nodiscard]] Expr at(NodeId id) const { return {graph_, id}; }
    [[nodiscard]] bool has_momentum(std::size_t i) const { return mechanism_.momenta[i] != system_.v[i]; }
    Expr symbol(std::string_view name, std::size_t i, expr::Roles roles) {
        return at(graph_.own_symbol(name, i, roles));
    }
    Vector symbols(std::string_view name, const Nodes& like) {
        Vector made;
        for (const NodeId other : like) made.push_back(symbol(name, made.size(), graph_[other].roles));
        return made;
    }
    static Vector sum(Vector a, const Vector& b) {
        for (std::size_t i = 0; i < a.size(); ++i) a[i] = a[i] + b[i];
        return a;
    }

    Vector evaluated(std::span<const NodeId> roots, const Instant& instant) {
        expr::NodeMap state{{system_.t, instant.t.id}};
        for (std::size_t i = 0; i < instant.x.size(); ++i) state[system_.x[i]] = instant.x[i].id;
        for (std::size_t i = 0; i < size_; ++i) state[system_.v[i]] = instant.v[i].id;
        return expr::expressions_of(graph_, expr::substitute(graph_, roots, std::move(state)));
    }
    Matrix evaluated(Matrix matrix, const Instant& instant) {
        const Vector values = evaluated(nodes_of(matrix), instant);
        auto value = values.begin();
        for (Vector& row : matrix)
            for (Expr& entry : row) entry = *value++;
        return matrix;
    }

    /// An adaptive step's sequence that has finished has a drift of 0, and repeats its last step.
    void carry(Expr own, Expr first, Expr next) {
        program_.add_carry(own.id, first.id,
                           (program_.method.is_adaptive ? select(at(program_.drift), next, own) : next).id);
    }

    /// Returns the new total. What rounding drops is kept; or in an adaptive step, the sum of the increments.
    Expr accumulate(Expr total, Expr first, Expr increment) {
        const Expr kept = symbol("kept", program_.carry.size(), total.node().roles);
        const Expr step = kept + increment;
        const Expr next = (program_.method.is_adaptive ? at(program_.at_base({&first.id, 1}).front()) : total) + step;
        carry(total, first, next);
        carry(kept, zero_, program_.method.is_adaptive ? step : step - (next - total));
        increments_[total.id] = step.id;
        return next;
    }

    /// `momenta` are those that the velocities have after the kick, and `known` those before it.
    void add_forces(Balance& balance, const Vector& unknowns, const Vector& forces, const Vector& momenta,
                    const Vector& known) {
        for (std::size_t i = 0; i < size_; ++i) {
            Expr impulse = k_ * forces[i];
            for (std::size_t j = 0; j < constraints_.size(); ++j)
                impulse = impulse + balance.directions[j][i] * unknowns[size_ + j];
            balance.impulse.push_back(impulse);
            balance.residuals.push_back((has_momentum(i) ? momenta[i] - known[i] : unknowns[i]) - impulse);
        }
    }

    Vector add_unknowns(IterationWriter& writer, const Vector& last_a) {
        Vector unknowns;
        for (const Expr a : last_a) unknowns.push_back(writer.add_unknown(k_ * a));
        while (unknowns.size() < size_ + constraints_.size()) unknowns.push_back(writer.add_unknown(zero_));
        return unknowns;
    }

    /// One step of Newton's method, with the changes eliminated first.
    Vector corrections_of(const Balance& balance) {
        Matrix rights = balance.directions;
        rights.push_back(balance.residuals);
        for (Expr& residual : rights.back()) residual = -residual;
        bool is_definite = true;
        for (std::size_t i = 0; i < size_; ++i) is_definite = is_definite && !masses_[i][i].is(0);
        Matrix responses = expr::solve_for_each(balance.jacobian, std::move(rights),
                                                is_definite ? expr::Pivoting::none : expr::Pivoting::by_size);
        Vector corrections = std::move(responses.back());
        responses.pop_back();
        Vector remaining;
        for (std::size_t j = 0; j < constraints_.size(); ++j)
            remaining.push_back(constraints_[j].while_holding(balance.violations[j] +
                                                              dot(balance.gradients[j], std::span{corrections})));
        const Vector impulses = cancelling(balance.gradients, responses, std::move(remaining));
        for (std::size_t j = 0; j < impulses.size(); ++j)
            for (std::size_t i = 0; i < size_; ++i) corrections[i] = corrections[i] + responses[j][i] * impulses[j];
        corrections.insert(corrections.end(), impulses.begin(), impulses.end());
        return corrections;
    }

    /// The size of each term in an equation, as a velocity.
    Vector scales_of(const Balance& balance, const Vector& velocities, const Vector& forces, const Vector& known) {
        Vector scales;
        for (std::size_t i = 0; i < size_; ++i) {
            const Expr terms = abs(k_ * forces[i]) + abs(known[i]);
            const bool has_mass = has_momentum(i) && !masses_[i][i].is(0);
            scales.push_back(abs(velocities[i]) + (has_mass ? terms / abs(balance.jacobian[i][i]) : terms));
        }
        return scales;
    }

    /// A constraint that seems to follow from the others is not solved for, so it must be seen to hold.
    Expr all_hold(const Balance& balance, const Vector& scales) {
        constexpr double most_violation = 1e-8;
        Expr holds = zero_.constant(1);
        for (std::size_t j = 0; j < constraints_.size(); ++j) {
            Vector steepness = balance.gradients[j];
            for (Expr& entry : steepness) entry = abs(entry);
            const Expr fails =
                apply(expr::Op::Outweighs, balance.violations[j], most_violation * dot(steepness, scales));
            holds = select(constraints_[j].while_holding(fails), zero_, holds);
        }
        return holds;
    }

    /// The last correction changes the impulse of the other forces by less than a rounding.
    HalfKick iterated(IterationWriter& writer, const Balance& balance, const Vector& scales, Expr is_valid) {
        const Vector corrections = corrections_of(balance);
        Vector impulses = balance.impulse;
        for (std::size_t i = 0; i < size_; ++i) {
            for (std::size_t j = 0; j < constraints_.size(); ++j)
                impulses[i] = impulses[i] + balance.directions[j][i] * corrections[size_ + j];
            if (!has_momentum(i)) impulses[i] = zero_;
        }
        const Nodes& results =
            program_.iterations.emplace_back(writer.finish(corrections, impulses, scales, is_valid)).results;
        return {expr::expressions_of(graph_, std::span{results}.first(size_)),
                expr::expressions_of(graph_, std::span{results}.last(size_))};
    }

    /// Where the balance is linear, one step of Newton's method from 0 is exact.
    HalfKick solved_at_once(const Balance& balance, const Vector& unknowns) {
        expr::NodeMap values;
        for (const Expr unknown : unknowns) values[unknown.id] = zero_.id;
        const Nodes solution = expr::substitute(graph_, nodes_of(corrections_of(balance)), values);
        for (std::size_t i = 0; i < unknowns.size(); ++i) values[unknowns[i].id] = solution[i];
        return {expr::expressions_of(graph_, std::span{solution}.first(size_)),
                expr::expressions_of(graph_, expr::substitute(graph_, nodes_of(balance.impulse), std::move(values)))};
    }

    HalfKick kick_and_drift(const Instant& start, const Vector& p0, const Vector& last_a) {
        // Beyond this many momenta, the exact Jacobian costs more than the iterations that it saves.
        constexpr std::ptrdiff_t most_for_exact_jacobian = 6;
        IterationWriter writer{graph_, "drift"};
        const Vector unknowns = add_unknowns(writer, last_a);
        const Instant leaving{start.t, start.x, sum(start.v, unknowns)};
        Instant arriving{at(system_.t), start.x, leaving.v};
        for (std::size_t i = 0; i < start.x.size(); ++i) arriving.x[i] = start.x[i] + h_ * leaving.v[i];

        Balance balance;
        balance.directions = evaluated(directions_, start);
        const Vector forces = sum(evaluated(mechanism_.slopes, leaving), evaluated(mechanism_.drives, start));
        Vector momenta = sum(evaluated(mechanism_.momenta, leaving), evaluated(mechanism_.momenta, arriving));
        for (Expr& momentum : momenta) momentum = 0.5 * momentum;
        add_forces(balance, unknowns, forces, momenta, p0);
        const Nodes changes = nodes_of(std::span{unknowns}.first(size_));
        const bool is_small = std::ranges::count_if(model::Places{0, size_}, [&](std::size_t i) {
                                  return has_momentum(i);
                              }) <= most_for_exact_jacobian;
        balance.jacobian =
            is_small ? expr::jacobian(graph_, nodes_of(balance.residuals), changes) : evaluated(masses_, start);
        add_constraints_on_drift(balance, leaving, arriving, changes);

        Vector scales = scales_of(balance, leaving.v, forces, p0);
        // What changes no position by a rounding is no change.
        for (std::size_t i = 0; i < start.x.size(); ++i) scales[i] = scales[i] + abs(start.x[i] / h_);
        return iterated(writer, balance, scales, all_hold(balance, scales));
    }

    void add_constraints_on_drift(Balance& balance, const Instant& leaving, const Instant& arriving,
                                  const Nodes& changes) {
        balance.gradients = evaluated(gradients_, arriving);
        Nodes values;
        for (const model::Constraint& constraint : constraints_)
            values.insert(values.end(), {constraint.value, round_off_of(at(constraint.value)).id});
        const Vector before = evaluated(values, leaving);
        const Vector after = evaluated(values, arriving);
        for (std::size_t j = 0; j < constraints_.size(); ++j) {
            if (constraints_[j].is_holonomic()) {
                balance.violations.push_back(beyond_round_off(after[2 * j], before[2 * j + 1]) / h_);
                continue;
            }
            const Expr mean = 0.5 * (before[2 * j] + after[2 * j]);
            balance.violations.push_back(beyond_round_off(mean, before[2 * j + 1]));
            balance.gradients[j] = expr::jacobian(graph_, {&mean.id, 1}, changes).front();
        }
    }

    /// `drifted` has the velocities of the drift, and `known` its momenta.
    HalfKick kick(const Instant& drifted, const Vector& known, const Vector& last_a) {
        IterationWriter writer{graph_, "kick"};
        const Vector unknowns = add_unknowns(writer, last_a);
        const Instant end{drifted.t, drifted.x, sum(drifted.v, unknowns)};
        Balance balance;
        balance.directions = evaluated(directions_, end);
        const Vector forces = sum(evaluated(mechanism_.slopes, drifted), evaluated(mechanism_.drives, end));
        add_forces(balance, unknowns, forces, evaluated(mechanism_.momenta, end), known);
        balance.gradients = evaluated(gradients_, drifted);
        Nodes rates;
        for (const model::Constraint& constraint : constraints_) rates.push_back(constraint.rate);
        balance.violations = evaluated(rates, end);
        Matrix slopes = expr::jacobian(graph_, mechanism_.drives, system_.v);
        for (std::size_t i = 0; i < size_; ++i)
            for (std::size_t j = 0; j < size_; ++j) slopes[i][j] = masses_[i][j] - k_ * slopes[i][j];
        balance.jacobian = evaluated(std::move(slopes), end);

        if (expr::linearity(graph_, nodes_of(balance.residuals), nodes_of(unknowns)).dependence ==
            Dependence::nonlinear)
            return iterated(writer, balance, scales_of(balance, end.v, forces, known), zero_.constant(1));
        return solved_at_once(balance, unknowns);
    }

    void write_results(const Instant& start, const Instant& end) {
        if (program_.method.is_adaptive) {
            for (const Vector* part : {&start.x, &start.v})
                for (const Expr total : *part) program_.end.push_back(increments_.at(total.id));
            return;
        }
        for (const NodeId variable : system_.variables) program_.add_carry(variable, variable, variable);
        program_.traced = nodes_of(end.v);
        program_.end = expr::join(
            {nodes_of(end.x), nodes_of(end.v), system_.variables, nodes_of(evaluated(system_.accelerations, end))});
    }

    StepProgram& program_;
    const model::Mechanism& mechanism_;
    System& system_ = program_.piecewise.system;
    expr::Graph& graph_ = system_.graph;
    std::span<const model::Constraint> constraints_ = mechanism_.constraints;
    std::size_t size_ = system_.v.size();
    Expr zero_ = at(graph_.number(0));
    Expr k_ = at(program_.k);
    Expr h_ = 2 * k_;
    Matrix masses_ = expr::jacobian(graph_, mechanism_.momenta, system_.v);
    Matrix gradients_ = gradients_of(system_);
    Matrix directions_;
    expr::NodeMap increments_; ///< Since the start of an adaptive step, by the carry's symbol.
};

} // namespace

Nodes write_rattle(StepProgram& program, const model::Mechanism& mechanism) {
    return RattleWriter{program, mechanism}.run();
}

} // namespace xddot::derive
