#include "explain/mechanics.hpp"

#include "expr/print.hpp"
#include "expr/simplify.hpp"
#include "expr/transform.hpp"

#include <fmt/format.h>

namespace xddot::explain {
namespace {

class BalanceWriter {
public:
    explicit BalanceWriter(const model::Model& model) : model_(model), graph_(model.graph) {
        for (std::size_t i = 0; i < model.x.size(); ++i) labels_[model.v[i]] = model.graph.name(model.x[i]) + "'";
    }

    Explanation run() {
        result_.text = model_.lagrangian ? "Lagrange's equations" : "The equations";
        result_.text += model_.constraints().empty() ? ":\n" : ", with the forces of the constraints:\n";
        for (const auto& [left, right] : model_.balances) write(tidy(left), "=", tidy(right));
        if (!model_.constraints().empty()) result_.text += "The constraints, which decide those forces:\n";
        for (const model::Constraint& constraint : model_.constraints())
            write(constraint.value, constraint.unilateral ? ">=" : "=", graph_.number(0));
        if (const model::Meaning* energy = model_.scope.find("energy"); model_.defines_energy) {
            result_.text += model_.conserves_energy ? "The energy, which is constant:\n" : "The energy:\n";
            write(graph_.symbol("energy", expr::role::acceleration), "=", tidy(energy->node));
        }
        return std::move(result_);
    }

private:
    expr::NodeId tidy(expr::NodeId value) {
        expr::NodeMap holding;
        for (const model::Constraint& constraint : model_.constraints())
            if (constraint.unilateral) holding[constraint.unilateral->closed] = graph_.number(1);
        value = expr::substitute({graph_, value}, std::move(holding)).id;
        return expr::simplified(graph_, {&value, 1}, expr::Angles::joined).front();
    }

    void write(expr::NodeId left, std::string_view sign, expr::NodeId right) {
        result_.text +=
            fmt::format("  {} {} {}\n", expr::print(graph_, left, labels_), sign, expr::print(graph_, right, labels_));
        result_.formulas.push_back(fmt::format("{} &{} {}", expr::print_latex(graph_, left, labels_),
                                               sign == "=" ? sign : "\\ge", expr::print_latex(graph_, right, labels_)));
    }

    const model::Model& model_;
    expr::Graph graph_;
    expr::Labels labels_;
    Explanation result_;
};

} // namespace

Explanation balances(const model::Model& model) {
    return model.balances.empty() ? Explanation{} : BalanceWriter{model}.run();
}

std::string mechanism(const model::Model& model, std::string_view h) {
    const bool is_constrained = !model.constraints().empty();
    const std::string_view forces = is_constrained ? " + the constraints' impulses" : "";
    const bool is_variational =
        !std::ranges::equal(model.mechanism.value().momenta, model.v); // NOLINT(bugprone-unchecked-optional-access)
    std::string text = is_variational
                           ? fmt::format("The step is variational. With p = dL/dq', and Q the other forces:\n"
                                         "  (p(q[n], u) + p(q[n+1], u))/2 = p[n] + {0}/2*(dL/dq(q[n], u) + Q[n]){1}\n"
                                         "  p[n+1] = that + {0}/2*(dL/dq(q[n+1], u) + Q[n+1]){1}\n",
                                         h, forces)
                           : fmt::format("The step is RATTLE. With a the accelerations that the other forces give:\n"
                                         "  u = v[n] + {0}/2*a[n]{1}\n"
                                         "  v[n+1] = u + {0}/2*a[n+1]{1}\n",
                                         h, forces);
    text +=
        fmt::format("where {0} is the step and q[n+1] = q[n] + {0}*u. Newton's method solves it, to round-off.\n", h);
    if (is_constrained) text += "The first impulses put q[n+1] on the constraints, and the second v[n+1].\n";
    else text += "With tol, the explicit midpoint rule is extrapolated instead.\n";
    if (model.has_contacts())
        text += "A contact counts while the body rests on it. Impacts and lift-off are located within the step.\n";
    return text;
}

} // namespace xddot::explain
