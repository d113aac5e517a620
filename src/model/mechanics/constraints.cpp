#include "model/mechanics/constraints.hpp"

#include "expr/linear_system.hpp"
#include "expr/print.hpp"
#include "expr/simplify.hpp"
#include "expr/transform.hpp"
#include "model/algebra/vectors.hpp"
#include "model/formula/formula.hpp"

#include <fmt/format.h>

namespace xddot::model {
namespace {

class ConstraintReader {
public:
    ConstraintReader(const Statement& statement, Model& model) : statement_(statement), model_(model) {}

    std::vector<StatedConstraint> run(std::optional<NodeId> multiplier) {
        const std::vector<Tokens> parts = split(statement_.right, ",");
        relation_ = parts[0];
        const std::size_t at = find_relation();
        const std::string_view sign = relation_[at].text();
        NodeId left = read_value(relation_.first(at), model_.scope, graph_);
        NodeId right = read_value(relation_.subspan(at + 1), model_.scope, graph_);
        if (sign.front() != '=') bounce_ = graph_.number(0);
        for (const Tokens option : std::span{parts}.subspan(1)) read_bounce(option, parts.size());
        if (!model_.scope.unknown.empty()) return {};

        conform(graph_, left, right, relation_[at].place);
        if (sign.front() == '<') std::swap(left, right);
        const expr::Shape shape = shape_of(graph_, left);
        if (multiplier)
            std::ignore = conformed(graph_, *multiplier, shape, place_of(statement_.left), "its constraint");
        const std::array sides{entries_of(graph_, left), entries_of(graph_, right)};
        const std::vector<std::string> indices = expr::entry_names("", shape);
        std::vector<StatedConstraint> all;
        for (std::size_t i = 0; i < indices.size(); ++i) {
            all.push_back(component(expr::Expr{graph_, sides[0][i]} - expr::Expr{graph_, sides[1][i]}));
            const std::string name =
                fmt::format("{}{}", multiplier ? place_of(statement_.left).text() : typed(), indices[i]);
            all.back().name = name;
            all.back().force = multiplier ? entries_of(graph_, *multiplier)[i] : unnamed_multiplier();
        }
        return all;
    }

private:
    [[nodiscard]] std::string_view typed() const { return place_of(relation_).text(); }
    [[noreturn]] void refuse(std::string_view cause) const { fail(place_of(relation_), cause); }

    NodeId unnamed_multiplier() {
        std::string name;
        for (std::size_t number = model_.constraint_statements.size() + ++unnamed_;
             name.empty() || graph_.find(name) || model_.scope.find(name) != nullptr; ++number)
            name = fmt::format("λ{}", number);
        return graph_.symbol(name, expr::role::acceleration);
    }

    [[nodiscard]] std::size_t find_relation() const {
        std::vector<std::size_t> found;
        for (const std::string_view sign : {"=", "==", "<=", ">=", "<", ">"})
            for (std::size_t at = 0; (at += find_outside_brackets(relation_.subspan(at), sign)) < relation_.size();
                 ++at)
                found.push_back(at);
        if (found.size() > 1)
            refuse("a constraint has one =, <= or >=; write two constraints, or put a condition in brackets");
        if (found.empty() || found[0] == 0 || found[0] + 1 == relation_.size())
            fail(statement_.place, "a constraint is an equation such as x^2 + y^2 = 1, or a contact such as y >= 0");
        return found[0];
    }

    void read_bounce(Tokens option, std::size_t parts) {
        const std::size_t first = option.size() > 1 && option[1].is("=") ? 2 : 1;
        if (option.size() <= first || !option[0].is_name("bounce") || parts > 2)
            fail(option.empty() ? statement_.place : place_of(option),
                 "only a bounce can follow a constraint, as in y >= 0, bounce 0.8; a decimal has a point, not a comma");
        if (!bounce_) fail(place_of(option), "only a contact can bounce; write >= or <= for one");
        bounce_ = read_formula(option.subspan(first), model_.scope, graph_);
        if ((graph_[*bounce_].roles & expr::role::acceleration) != 0)
            fail(place_of(option), "a bounce can use the state before the impact, but no force or acceleration");
    }

    StatedConstraint component(expr::Expr value) {
        const expr::Roles roles = value.node().roles;
        if ((roles & expr::role::acceleration) != 0)
            refuse("a constraint can use the time, the positions and the velocities, but no acceleration or force");
        if ((roles & expr::role::motion) == 0)
            refuse("this constraint has no coordinate in it, so no force could hold it");
        const bool is_holonomic = (roles & expr::role::velocity) == 0;
        if (!is_holonomic && bounce_)
            refuse("a contact is between positions; it cannot use a velocity or a first-order state");
        if (const auto [dependence, culprit] = expr::linearity(graph_, {&value.id, 1}, model_.v);
            dependence == Dependence::nonlinear)
            refuse(
                fmt::format("a constraint must be linear in the velocities and the first-order states, and {} is not",
                            expr::print(graph_, culprit, {}, 60)));
        StatedConstraint own;
        own.statement = &statement_;
        own.value = value.id;
        own.rate = is_holonomic ? expr::differentiate(graph_, {&value.id, 1}, model_.scope.rates).front() : value.id;
        own.gradient = expr::simplified(graph_, nodes_of(expr::jacobian(graph_, {&own.rate, 1}, model_.v).front()));
        if (std::ranges::count(own.gradient, graph_.number(0)) == std::ssize(own.gradient))
            refuse("this constraint does not change with the coordinates, so no force could hold it");
        if (bounce_) {
            // With operations that no user can write, so that no other expression is taken for these.
            const expr::Expr zero = value.constant(0);
            const expr::Expr closed = apply(expr::Op::Outweighs, value.constant(0.5),
                                            apply(expr::Op::Outweighs, apply(expr::Op::Most, value, zero), zero));
            own.unilateral = {.closed = closed.id, .push = apply(expr::Op::Least, closed, zero).id, .bounce = *bounce_};
        }
        note_what_must_not_jump(own);
        return own;
    }

    /// A step or a kink would take an impulse. A body that is clear of a contact feels neither.
    void note_what_must_not_jump(const Constraint& own) {
        const auto note = [&](expr::Expr value, bool is_in_time) {
            model_.scope.continuities.push_back(
                {value.id, fmt::format("the force of the constraint {}", typed()), is_in_time});
        };
        const expr::Expr value{graph_, own.value};
        const expr::Expr zero = value.constant(0);
        const expr::Expr holds = own.unilateral ? expr::Expr{graph_, own.unilateral->closed} : value.constant(1);
        if (own.is_holonomic()) note(own.unilateral ? apply(expr::Op::Least, value, zero) : value, true);
        if (own.unilateral) note(select(holds, value, zero), false);
        note(select(holds, {graph_, own.rate}, zero), false);
    }

    const Statement& statement_;
    Model& model_;
    expr::Graph& graph_ = model_.graph;
    Tokens relation_;
    std::optional<NodeId> bounce_; ///< Every contact has one.
    std::size_t unnamed_ = 0;
};

} // namespace

std::vector<StatedConstraint> read_constraint(const Statement& statement, std::optional<NodeId> multiplier,
                                              Model& model) {
    return ConstraintReader{statement, model}.run(multiplier);
}

} // namespace xddot::model
