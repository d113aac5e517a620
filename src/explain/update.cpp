#include "explain/update.hpp"

#include "derive/properties/blocks.hpp"
#include "explain/families.hpp"
#include "explain/mechanics.hpp"
#include "expr/linear_system.hpp"
#include "expr/print.hpp"
#include "expr/transform.hpp"
#include "model/system/pairing.hpp"

#include <fmt/format.h>

namespace xddot::explain {

using namespace derive;

namespace {

using expr::Expr;

class Explainer {
public:
    explicit Explainer(const model::Model& model) : model_(model), lists_(model::paired(model)), graph_(model.graph) {
        for (std::size_t i = 0; i < lists_.v.size(); ++i) {
            velocities_.push_back(graph_.name(lists_.v[i]));
            subjects_.push_back(graph_.name(has_position(i) ? lists_.x[i] : lists_.v[i]));
        }
        for (const auto& [name, meaning] : model.scope.names) {
            const bool is_quantity = meaning.kind == model::Meaning::Kind::value && graph_[meaning.node].arity > 0;
            if (is_quantity && std::ranges::find(model.accelerations, meaning.node) == model.accelerations.end())
                names_.emplace(meaning.node, name);
        }
        for (const auto& [node, name] : names_) at_step_[node] = name + "[n]";
        for (const NodeId symbol : model.time_and_state()) at_step_[symbol] = graph_.name(symbol) + "[n]";
    }

    std::string run() {
        Explanation balances = explain::balances(model_);
        formulas_ = std::move(balances.formulas);
        if (model_.mechanism)
            return fmt::format("update: {}\n\n{}\n{}", to_string(Update::newton), balances.text,
                               mechanism(model_, h_name_));
        const std::vector<Block> blocks = blocks_of(graph_, lists_.accelerations, lists_.v);
        text_ = fmt::format("update: {}\n\n{}{}", to_string(update_of(blocks)), balances.text,
                            balances.text.empty() ? "" : "\n");
        if (expr::has_large_solve(graph_, lists_.accelerations))
            return text_ +
                   "The mass matrix is too large to invert in formulas. The kernel factors it as it runs, and takes\n"
                   "Verlet's step with the accelerations that follow. With tol, it extrapolates the midpoint rule.\n";
        for (std::size_t i = 0; i < lists_.v.size(); ++i) {
            if (i >= model_.x.size() && has_position(i))
                line("{}' = {}, so {} is a coordinate and {} its velocity", subjects_[i], velocities_[i], subjects_[i],
                     velocities_[i]);
            if (!has_position(i) || lists_.accelerations[i] != graph_.find(rate_name(i)))
                define(rate_name(i), "", lists_.accelerations[i], names_);
        }
        for (const NodeId node : graph_.reachable(lists_.accelerations)) {
            if (!names_.contains(node)) continue;
            auto own = names_.extract(node);
            define(own.mapped(), "  where ", node, names_);
            names_.insert(std::move(own));
        }
        for (const Block& block : blocks) {
            text_ += '\n';
            if (!has_position(block.members.back())) explain_trapezoid(block);
            else if (block.update == Update::explicit_) explain_explicit(block.members[0]);
            else if (block.update == Update::newton) explain_newton(block);
            else if (block.members.size() == 1) explain_scalar(block.members[0]);
            else explain_coupled(block);
        }
        if (lists_.x.empty()) {
            text_ += fmt::format("\nHere {} is the step. With tol, the explicit midpoint rule is extrapolated instead, "
                                 "and nothing is solved.\n",
                                 h_name_);
            return text_;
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
    [[nodiscard]] bool has_position(std::size_t i) const { return i < lists_.x.size(); }
    [[nodiscard]] std::string rate_name(std::size_t i) const { return subjects_[i] + (has_position(i) ? "''" : "'"); }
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
        for (const NodeId v : lists_.v) zero[v] = graph_.number(0);
        return expr::substitute({graph_, lists_.accelerations[i]}, std::move(zero));
    }

    /// The three-term formula for a = f + g*v.
    void write_update(std::size_t i, Expr f, Expr g) {
        const std::string& q = subjects_[i];
        const Expr h = named(h_name_);
        const Expr numerator = 2 * Expr{graph_, lists_.x[i]} - (1 + h / 2 * g) * named(q + "[n-1]") + pow(h, 2) * f;
        define(q + "[n+1]", "", (numerator / (1 - h / 2 * g)).id, at_step_);
    }

    void explain_explicit(std::size_t i) {
        text_ += fmt::format("{}'' depends on no velocity, so there is nothing to solve:\n", subjects_[i]);
        write_update(i, {graph_, lists_.accelerations[i]}, {graph_, graph_.number(0)});
    }

    void explain_scalar(std::size_t i) {
        const Expr f = at_rest(i);
        const Expr g = expr::derivative({graph_, lists_.accelerations[i]}, lists_.v[i]);
        text_ += fmt::format("{}'' is linear in {}, so the step has a closed form:\n", subjects_[i], velocities_[i]);
        line("{}'' = f + G*{}, with f = {} and G = {}", subjects_[i], velocities_[i], plain(f.id), plain(g.id));
        write_update(i, f, g);
    }

    void write_matrix(std::string_view name, const Block& block) {
        std::string lead = fmt::format("{} = ", name);
        for (const auto& row : expr::jacobian(graph_, expr::pick(lists_.accelerations, block.members),
                                              expr::pick(lists_.v, block.members))) {
            std::vector<std::string> entries;
            entries.reserve(row.size());
            for (const Expr entry : row) entries.push_back(plain(entry.id));
            line(fmt::runtime(row.size() == 1 ? "{}{}" : "{}[ {} ]"), lead, fmt::join(entries, ",  "));
            lead.assign(lead.size(), ' ');
        }
    }

    void explain_coupled(const Block& block) {
        text_ += fmt::format("The accelerations of q = ({}) are linear in v = ({}), so the step has a closed form:\n",
                             list(subjects_, block), list(velocities_, block));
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
                             plain(block.culprit), list(velocities_, block));
        for (const std::size_t i : block.members)
            write_update(i, {graph_, lists_.accelerations[i]}, {graph_, graph_.number(0)});
        line("with the Jacobian {} - {}/2*G", block.members.size() == 1 ? "1" : "I", h_name_);
        write_matrix("G", block);
    }

    /// A block with first-order states. The velocities in it take the same rule, which for them is Verlet's.
    void explain_trapezoid(const Block& block) {
        const std::string states = list(velocities_, block);
        const auto culprit_name = names_.extract(block.update == Update::newton ? block.culprit : model_.t);
        if (block.update == Update::explicit_)
            text_ += fmt::format(
                "{}' depends on no velocity or first-order state, so the trapezoid rule has nothing to solve:\n",
                states);
        else if (block.update == Update::closed_form)
            text_ += fmt::format("The rates are linear in {}, so the trapezoid rule has a closed form:\n", states);
        else
            text_ +=
                fmt::format("{} is not linear in {}, so Newton's method solves the trapezoid rule, to round-off:\n",
                            plain(block.culprit), states);
        const bool is_scalar = block.update == Update::closed_form && block.members.size() == 1;
        for (const std::size_t i : block.members) {
            const Expr rate{graph_, lists_.accelerations[i]};
            if (is_scalar) write_trapezoid(i, at_rest(i), expr::derivative(rate, lists_.v[i]));
            else write_trapezoid(i, rate, rate.constant(0));
        }
        if (is_scalar || block.update == Update::explicit_) return;
        line("{} {} - {}/2*G",
             block.update == Update::newton ? "with the Jacobian" : "which is one linear solve with the matrix",
             block.members.size() == 1 ? "1" : "I", h_name_);
        write_matrix("G", block);
    }

    /// For the rate f + g*z.
    void write_trapezoid(std::size_t i, Expr f, Expr g) {
        expr::Labels labels;
        for (const auto& [node, label] : at_step_) labels[node] = label.substr(0, label.size() - 1) + "+1]";
        const Expr half = named(h_name_) / 2;
        const Expr z = named(velocities_[i] + "[n]");
        const Expr rate = named(rate_name(i) + "[n]");
        if (has_position(i))
            define(subjects_[i] + "[n+1]", "", (named(subjects_[i] + "[n]") + named(h_name_) * (z + half * rate)).id,
                   labels);
        define(velocities_[i] + "[n+1]", "", ((z + half * (rate + f)) / (1 - half * g)).id, labels);
    }

    const model::Model& model_;
    model::Pairing lists_;
    std::vector<std::string> velocities_;
    std::vector<std::string> subjects_; ///< The position of each, or if it has none, itself.
    expr::Graph graph_;
    std::string h_name_ = model_.scope.find("h") == nullptr ? "h" : "Δt";
    expr::Labels names_;
    expr::Labels at_step_;
    std::string text_;
    std::vector<std::string> formulas_;
};

} // namespace

std::string update(const model::Model& model) {
    return has_many_elements(model) ? families(model) : Explainer{model}.run();
}

std::string update_in_latex(const model::Model& model) {
    if (has_many_elements(model))
        return fmt::format(R"(\begin{{aligned}} & \text{{a system of {} states, in families}} \end{{aligned}})",
                           model.columns.size());
    Explainer explainer{model};
    explainer.run();
    return explainer.latex();
}

} // namespace xddot::explain
