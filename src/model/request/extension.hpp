#pragma once

#include "model/request/variation.hpp"
#include "model/system/system.hpp"

namespace xddot::model {

/// What one request asks about a model, and what the system needs in order to answer: states for integrals, extremes
/// for the driver to keep, and tangents.
///
/// A row of such a run is t; the state and the integrals; for each direction their displacements, and the delay of an
/// event; and the extremes. Queries are formulas of a row and of parameters.
class Extension {
public:
    /// A displacement by one input, or for a search, by a blend of the unknowns that each run chooses.
    struct Probe {
        std::optional<Variation::Input> input;
        std::set<NodeId> parameters; ///< Those that it moves.
        std::string name{};          ///< Of the input, as typed.
    };

    /// `direction` is that of time. The first directions are those of a search. The arguments must outlive this.
    Extension(const Model& own, const Options& resolved, double direction, std::size_t search_directions);

    /// Throws InputError.
    [[nodiscard]] NodeId read(const std::string& text);
    /// The change of a query's value, to first order.
    [[nodiscard]] NodeId displacement_of(NodeId value, std::size_t direction, std::string_view text);
    /// Has the run see to the ends of the tables that these use.
    void watch_tables(std::span<const NodeId> shown);

    [[nodiscard]] bool changes_system() const {
        return options_.lyapunov || !probes_.empty() || !integrals_.empty() || !extremes_.empty() || !unread_.empty();
    }
    [[nodiscard]] System applied_to(System system) const;
    /// Equal for extensions of one system that one kernel can serve.
    [[nodiscard]] std::string fingerprint() const;
    /// What the fixed step would not be checked for, if anything.
    [[nodiscard]] std::string_view beyond_fixed_step() const;
    /// Whether a query has the derivative of something that could jump, and the model does not check.
    [[nodiscard]] bool has_unwatched_derivatives();
    /// The texts of the measures and sensitivities that have been read.
    [[nodiscard]] std::vector<std::string> measures() const;
    [[nodiscard]] bool has_gates() const { return !gates_.empty(); }

    [[nodiscard]] std::span<const Probe> probes() const { return probes_; }
    /// The numbers of the state and the integrals.
    [[nodiscard]] std::size_t block_size() const { return model.columns.size() + integrals_.size(); }
    /// Where the displacements stand among the values that follow t.
    [[nodiscard]] Places displacements(std::size_t direction) const {
        return {block_size() + direction * (block_size() + 1), block_size()};
    }
    /// Without the extremes, and with them.
    [[nodiscard]] std::size_t state_size() const { return displacements(probes_.size()).first(); }
    [[nodiscard]] std::size_t row_size() const { return state_size() + extremes_.size(); }
    /// The symbols of a row after t, in another graph, for which `copied` notes them.
    [[nodiscard]] Nodes row_symbols(expr::Graph& other, expr::NodeMap& copied) const;

    const Model& model;
    expr::Graph graph = model.graph;
    Scope scope = model.scope;
    std::vector<std::pair<NodeId, std::string>> differentiated; ///< By each sensitivity, with its text.
    std::vector<Variation::Input> unknowns;                     ///< Those of `find`.

private:
    struct Added {
        NodeId symbol;
        NodeId value;
        std::optional<NodeId> gate{};
    };

    [[nodiscard]] NodeId provide(const Measure& measure, NodeId of);
    [[nodiscard]] NodeId highest_of(const Measure& measure);
    [[nodiscard]] expr::Expr while_counting(const Measure& measure, expr::Expr value, double otherwise);
    [[nodiscard]] NodeId elapsed(const Measure& measure);
    NodeId state_with_rate(std::vector<Added>& states, std::string_view name, NodeId rate);
    [[nodiscard]] std::size_t direction_for(const Measure& sensitivity);
    void require_derivative_by(const Probe& probe, const Measure& sensitivity);

    const Options& options_;
    double direction_;
    expr::NodeMap provided_; ///< For each measure's symbol.
    std::vector<Added> integrals_;
    std::vector<Added> unread_;
    std::vector<Added> extremes_;
    std::vector<std::pair<NodeId, std::string>> gates_;
    std::vector<Probe> probes_;
};

} // namespace xddot::model
