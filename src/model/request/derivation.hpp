#pragma once

#include "expr/tape.hpp"
#include "model/request/extension.hpp"

namespace xddot::model {

/// Where the values of one run stand: the system's parameters, a row's state, and the parameters of columns.
struct ValueLayout {
    std::vector<std::string> names; ///< Of both kinds of parameter.
    Places parameters;
    Places state;

    [[nodiscard]] std::size_t size() const { return names.size() + state.size(); }
    [[nodiscard]] std::size_t place_of_name(std::size_t index) const {
        return index < parameters.size() ? index : index + state.size();
    }
};

/// What a search has chosen for one run.
struct Choice {
    std::vector<double> unknowns; ///< With none, the problem's own values stand.
    /// For each direction of the search, how far it displaces each unknown. With none, it displaces nothing.
    std::vector<double> weights;
};

/// Works out the values of a run, and their displacements, from what is varied and chosen.
class Derivation {
public:
    /// `given` are the caller's own options, and `extension` may be null.
    Derivation(const Model& model, const Variation& variation, const Extension* extension, const ValueLayout& layout,
               const Options& given);

    /// Whether a parameter may differ between runs.
    [[nodiscard]] bool varies(std::size_t index) const { return varies_[index]; }
    /// Changes `values`, and leaves in `unknowns` those that it used.
    void apply(std::span<const double> varied, const Choice& choice, std::span<double> values,
               std::vector<double>& unknowns, std::vector<double>& scratch) const;
    /// Whether the values follow from what is varied alone, with nothing to choose or to displace.
    [[nodiscard]] bool is_plain() const {
        return unknown_count_ == 0 && (extension_ == nullptr || extension_->probes().empty());
    }
    /// If so, for several runs at once.
    void apply(const expr::Columns& varied, expr::Columns& values, expr::Columns& scratch) const;

private:
    static constexpr std::size_t no_target = SIZE_MAX;
    /// An initial value that is an unknown, or that a sensitivity is to.
    struct StateProbe {
        std::size_t column;
        std::optional<std::size_t> unknown;
        std::size_t direction = 0;
    };
    class Writer;

    void probe_states(const Choice& choice, std::span<double> state, std::vector<double>& unknowns) const;

    const Extension* extension_;
    Places state_;
    std::size_t unknown_count_;
    std::size_t search_directions_ = 0;
    std::size_t input_count_ = 0;
    expr::Tape tape_;                  ///< Gives the unknowns, and then some of the values,
    std::vector<std::size_t> targets_; ///< for these places.
    std::vector<StateProbe> state_probes_;
    std::vector<bool> varies_;
};

} // namespace xddot::model
