#include "derive/explain.hpp"

#include "derive/blocks.hpp"
#include "expr/linear_system.hpp"
#include "expr/print.hpp"
#include "expr/transform.hpp"

#include <fmt/format.h>

namespace xddot::derive {
namespace {

using expr::Expr;

class Explainer {
public:
    explicit Explainer(const model::Model& model) : model_(model), graph_(model.graph) {
        for (const auto& [name, meaning] : model.scope.names) {
            const bool is_quantity = meaning.kind == model::Meaning::Kind::value && graph_[meaning.node].arity > 0;
            if (is_quantity && std::ranges::find(model.accelerations, meaning.node) == model.accelerations.end())
                names_.emplace(meaning.node, name);
        }
        for (const auto& [node, name] : names_) at_step_[node] = name + "[n]";
        for (const NodeId symbol : expr::join({{&model.t, 1}, model.x, model.v}))
            at_step_[symbol] = graph_.name(symbol) + "[n]";
    }

    std::string run() {
        const std::vector<Block> blocks = blocks_of(graph_, model_.accelerations, model_.v);
        text_ = fmt::format("update: {}\n\n", to_string(update_of(blocks)));
        for (std::size_t i = 0; i < model_.x.size(); ++i)
            define(model_.coordinates[i] + "''", "", model_.accelerations[i], names_);
        for (const NodeId node : graph_.reachable(model_.accelerations)) {
            if (!names_.contains(node)) continue;
            auto own = names_.extract(node);
            define(own.mapped(), "  where ", node, names_);
            names_.insert(std::move(own));
        }
        for (const Block& block : blocks) {
            text_ += '\n';
            if (block.update == Update::explicit_) explain_explicit(block.members[0]);
            else if (block.update == Update::newton) explain_newton(block);
            else if (block.members.size() == 1) explain_scalar(block.members[0]);
            else explain_coupled(block);
        }
        text_ +=
            fmt::format("\nHere {0} is the step, and a velocity is the centred difference (q[n+1] - q[n-1])/(2*{0}).\n"
                        "The kernel computes the same sequence in a form that keeps its digits:\n"
                        "  u = v[n] + {0}/2*a[n];  q[n+1] = q[n] + {0}*u;  v[n+1] = u + {0}/2*a[n+1]\n",
                        h_name_);
        return text_;
    }

    [[nodiscard]] std::string latex() const {
        return fmt::format(R"(\begin{{aligned}} {} \end{{aligned}})", fmt::join(formulas_, R"( \\ )"));
    }

private:
    template <class... Values> void line(fmt::format_string<Values...> format, Values&&... values) {
        text_ += "  " + fmt::format(format, std::forward<Values>(values)...) + '\n';
    }
    std::string plain(NodeId node) const { return expr::print(graph_, node, names_); }
    void define(const std::string& name, std::string_view lead, NodeId value, const expr::Labels& labels) {
        line("{}{} = {}", lead, name, expr::print(graph_, value, labels));
        formulas_.push_back(expr::latex_name(name) + " &= " + expr::print_latex(graph_, value, labels));
    }
    Expr named(const std::string& name) { return {graph_, graph_.symbol(name, expr::role::step)}; }

    std::string list(const std::vector<std::string>& names, const Block& block) const {
        std::string joined;
        for (const std::size_t i : block.members) joined += (joined.empty() ? "" : ", ") + names[i];
        return joined;
    }

    /// f in a = f + G*v.
    Expr at_rest(std::size_t i) {
        expr::NodeMap zero;
        for (const NodeId v : model_.v) zero[v] = graph_.number(0);
        return expr::substitute({graph_, model_.accelerations[i]}, std::move(zero));
    }

    /// The three-term formula for a = f + g*v.
    void write_update(std::size_t i, Expr f, Expr g) {
        const std::string& q = model_.coordinates[i];
        const Expr h = named(h_name_);
        const Expr numerator = 2 * Expr{graph_, model_.x[i]} - (1 + h / 2 * g) * named(q + "[n-1]") + pow(h, 2) * f;
        define(q + "[n+1]", "", (numerator / (1 - h / 2 * g)).id, at_step_);
    }

    void explain_explicit(std::size_t i) {
        text_ += fmt::format("{}'' depends on no velocity, so there is nothing to solve:\n", model_.coordinates[i]);
        write_update(i, {graph_, model_.accelerations[i]}, {graph_, graph_.number(0)});
    }

    void explain_scalar(std::size_t i) {
        const Expr f = at_rest(i);
        const Expr g = expr::derivative({graph_, model_.accelerations[i]}, model_.v[i]);
        text_ += fmt::format("{}'' is linear in {}, so the step has a closed form:\n", model_.coordinates[i],
                             model_.velocities[i]);
        line("{}'' = f + G*{}, with f = {} and G = {}", model_.coordinates[i], model_.velocities[i], plain(f.id),
             plain(g.id));
        write_update(i, f, g);
    }

    void write_matrix(std::string_view name, const Block& block) {
        std::string lead = fmt::format("{} = ", name);
        for (const auto& row : expr::jacobian(graph_, expr::pick(model_.accelerations, block.members),
                                              expr::pick(model_.v, block.members))) {
            std::vector<std::string> entries;
            entries.reserve(row.size());
            for (const Expr entry : row) entries.push_back(plain(entry.id));
            line(fmt::runtime(row.size() == 1 ? "{}{}" : "{}[ {} ]"), lead, fmt::join(entries, ",  "));
            lead.assign(lead.size(), ' ');
        }
    }

    void explain_coupled(const Block& block) {
        text_ += fmt::format("The accelerations of q = ({}) are linear in v = ({}), so the step has a closed form:\n",
                             list(model_.coordinates, block), list(model_.velocities, block));
        std::vector<std::string> f;
        f.reserve(block.members.size());
        for (const std::size_t i : block.members) f.push_back(plain(at_rest(i).id));
        line("q'' = f + G*v");
        line("f = [ {} ]", fmt::join(f, ",  "));
        write_matrix("G", block);
        line("q[n+1] = (I - {0}/2*G)^-1 * (2*q[n] - (I + {0}/2*G)*q[n-1] + {0}^2*f)", h_name_);
        formulas_.push_back(fmt::format(
            R"(q_{{n+1}} &= (I - \tfrac{{{0}}}{{2}} G)^{{-1}} (2 q_n - (I + \tfrac{{{0}}}{{2}} G) q_{{n-1}} + {{{0}}}^2 f), )"
            R"(\quad q'' = f + G q')",
            expr::latex_name(h_name_)));
    }

    void explain_newton(const Block& block) {
        const auto culprit_name = names_.extract(block.culprit);
        text_ += fmt::format("{} is not linear in {}, so Newton's method solves the step, to round-off:\n",
                             plain(block.culprit), list(model_.velocities, block));
        for (const std::size_t i : block.members)
            write_update(i, {graph_, model_.accelerations[i]}, {graph_, graph_.number(0)});
        line("with the Jacobian {} - {}/2*G", block.members.size() == 1 ? "1" : "I", h_name_);
        write_matrix("G", block);
    }

    const model::Model& model_;
    expr::Graph graph_;
    std::string h_name_ = model_.scope.find("h") == nullptr ? "h" : "Δt";
    expr::Labels names_;
    expr::Labels at_step_;
    std::string text_;
    std::vector<std::string> formulas_;
};

} // namespace

std::string explain(const model::Model& model) {
    return Explainer{model}.run();
}

std::string explain_in_latex(const model::Model& model) {
    Explainer explainer{model};
    explainer.run();
    return explainer.latex();
}

} // namespace xddot::derive
