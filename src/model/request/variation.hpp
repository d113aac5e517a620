#pragma once

#include "model/meaning/model.hpp"

#include <set>

namespace xddot::model {

/// Inputs name elements of constant vectors, which are no parameters of this model. Demands can make them so.
class ElementsNeeded : public InputError {
public:
    explicit ElementsNeeded(std::vector<std::string> elements)
        : InputError(elements.front() + " is written into the equations, and no parameter"),
          names(std::move(elements)) {}

    std::vector<std::string> names;
};

/// What the names in a table and in the sweeps stand for.
struct Variation {
    struct Input {
        std::optional<std::size_t> state_index; ///< If it is an initial value.
        expr::NodeId parameter = 0;             ///< Otherwise, unless it is a column of labels.
        bool is_label = false;

        bool operator==(const Input&) const = default;
    };

    /// Throws InputError for a name that is no input, or is given twice.
    Variation(const Model& model, const Options& options);

    /// Refuses a value that would have to differ between the cases.
    void require_fixed(const expr::Graph& graph, expr::NodeId value, const Place& place) const;
    /// Refuses to vary any of these, on which the layout of families depends.
    void require_fixed_indices(const std::set<std::string>& index_parameters) const;

    std::vector<Input> inputs;       ///< The table's columns, then the sweeps.
    std::vector<Input> unknowns;     ///< Those of `find`.
    std::set<expr::NodeId> changing; ///< The varied and the unknown parameters, and those defined from them.

private:
    std::vector<std::string> varied_names_;
};

/// Throws InputError if the name is no parameter or initial value. `kind` says where it stands.
[[nodiscard]] Variation::Input input_named(const Model& model, const std::string& name, std::string_view kind,
                                           double t0);
/// These parameters, and those that are defined from them.
[[nodiscard]] std::set<expr::NodeId> with_followers(const Model& model, std::set<expr::NodeId> parameters);

/// An unknown vector or family becomes its elements. A variable has a column of its own, so that of its varied start is
/// named `q(0)`.
void spell_out_inputs(const Model& model, Options& options);

/// For each position and velocity, whether the text, the options, a sweep or a search gives its initial value.
[[nodiscard]] std::vector<bool> given_starts(const Model& model, const Options& given, const Options& resolved);

} // namespace xddot::model
