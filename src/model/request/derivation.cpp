#include "model/request/derivation.hpp"

#include "expr/arrays.hpp"
#include "expr/transform.hpp"

#include <cmath>

namespace xddot::model {

/// The tape's inputs are what is varied, the unknowns, the weights, and then a 0 for each parameter that is probed.
/// That is added to the parameter, so that all which follows from it can be differentiated.
class Derivation::Writer {
public:
    Writer(Derivation& made, const Model& model, const Variation& variation)
        : made_(made), model_(model), variation_(variation) {
        for (const auto& input : variation.inputs) {
            const NodeId symbol = new_input();
            if (!input.state_index && !input.is_label) known_[input.parameter] = symbol;
        }
        for (std::size_t i = 0; i < variation.unknowns.size() * (1 + made.search_directions_); ++i) new_input();
        for (const auto& unknown : variation.unknowns) probe(unknown);
        for (const Extension::Probe& one : probes_) {
            if (one.input) probe(*one.input);
            changing_.insert(one.parameters.begin(), one.parameters.end());
        }
        for (const auto& [parameter, formula] : model.formulas) define(parameter, formula);
        for (const auto& unknown : variation.unknowns)
            give(no_target, unknown.state_index ? graph_.number(0) : known_.at(unknown.parameter));
    }

    void write_state(const Options& given) {
        std::vector<std::pair<NodeId, std::vector<std::size_t>>> starts; // Later ones overrule earlier ones.
        starts.reserve(model_.initial_arrays.size() + model_.initial_formulas.size() + model_.variables.size());
        for (const auto& [target, formula] : model_.initial_arrays)
            starts.emplace_back(expr::spread_like(graph_, {&formula, 1}, {&target, 1}).front(),
                                model_.columns_of(graph_, target));
        for (const auto& [column, formula] : model_.initial_formulas) starts.push_back({formula, {column}});
        for (std::size_t i = 0; i < model_.variables.size(); ++i)
            starts.push_back({model_.variables[i], {model_.initial.size() + i}});
        for (auto& [formula, columns] : starts) {
            for (std::size_t& column : columns)
                if (column < model_.initial.size() && model_.is_listed(column, given)) column = no_target;
            give_start(expr::replace(graph_, {&formula, 1}, known_).front(), columns);
        }
        for (std::size_t i = 0; i < variation_.inputs.size(); ++i)
            if (const auto column = variation_.inputs[i].state_index) give_start(inputs_[i], {&*column, 1});
    }

    void write_parameters(const ValueLayout& layout) {
        std::map<std::string, NodeId> displacements;
        for (std::size_t d = 0; d < probes_.size(); ++d)
            for (const NodeId parameter : probes_[d].parameters)
                displacements[displacement_name(graph_.name(parameter), d)] = displaced(known_.at(parameter), d);
        for (std::size_t i = 0; i < layout.names.size(); ++i) {
            const Meaning* own = model_.scope.find(layout.names[i]);
            made_.varies_.push_back(own == nullptr || changing_.contains(own->node));
            if (made_.varies_.back())
                give(layout.place_of_name(i),
                     own == nullptr ? displacements.at(layout.names[i]) : known_.at(own->node));
        }
        made_.input_count_ = inputs_.size();
        made_.tape_ = {graph_, roots_, inputs_};
    }

private:
    NodeId new_input() {
        return inputs_.emplace_back(graph_.own_symbol("input", inputs_.size(), expr::role::parameter));
    }
    void probe(const Variation::Input& input) {
        if (!input.state_index && !nudges_.contains(input.parameter)) nudges_[input.parameter] = new_input();
    }

    void define(NodeId parameter, NodeId formula) {
        const NodeId* varied = known_.find(parameter);
        NodeId value = varied != nullptr               ? *varied
                       : changing_.contains(parameter) ? expr::replace(graph_, {&formula, 1}, known_).front()
                                                       : graph_.number(model_.parameters.at(parameter));
        const auto unknown = std::ranges::find(variation_.unknowns, Variation::Input{{}, parameter});
        if (unknown != variation_.unknowns.end()) {
            const NodeId chosen =
                inputs_[variation_.inputs.size() + static_cast<std::size_t>(unknown - variation_.unknowns.begin())];
            value = graph_.make(expr::Op::Select, {graph_.make(expr::Op::IsNumber, {chosen}), chosen, value});
        }
        if (const NodeId* nudge = nudges_.find(parameter)) value = graph_.make(expr::Op::Add, {value, *nudge});
        known_[parameter] = value;
    }

    NodeId displaced(NodeId value, std::size_t direction) {
        expr::NodeMap rates;
        if (const auto& input = probes_[direction].input; input && !input->state_index)
            rates[nudges_.at(input->parameter)] = graph_.number(1);
        const std::size_t count = variation_.unknowns.size();
        for (std::size_t i = 0; i < count && direction < made_.search_directions_; ++i)
            if (const auto& unknown = variation_.unknowns[i]; !unknown.state_index)
                rates[nudges_.at(unknown.parameter)] = inputs_[variation_.inputs.size() + (1 + direction) * count + i];
        return expr::spread_like(graph_, expr::differentiate(graph_, {&value, 1}, rates), {&value, 1}).front();
    }

    void give(std::size_t place, NodeId value) {
        roots_.push_back(value);
        made_.targets_.push_back(place);
    }

    void give_start(NodeId value, std::span<const std::size_t> columns) {
        for (std::size_t block = 0; block <= probes_.size(); ++block) {
            roots_.push_back(block == 0 ? value : displaced(value, block - 1));
            const std::size_t first = made_.state_[block == 0 ? 0 : made_.extension_->displacements(block - 1).first()];
            for (const std::size_t column : columns)
                made_.targets_.push_back(column == no_target ? no_target : first + column);
        }
    }

    Derivation& made_;
    const Model& model_;
    const Variation& variation_;
    std::span<const Extension::Probe> probes_ =
        made_.extension_ != nullptr ? made_.extension_->probes() : std::span<const Extension::Probe>{};
    expr::Graph graph_ = model_.graph;
    std::set<NodeId> changing_ = variation_.changing;
    Nodes inputs_;
    Nodes roots_;
    expr::NodeMap known_;
    expr::NodeMap nudges_;
};

Derivation::Derivation(const Model& model, const Variation& variation, const Extension* extension,
                       const ValueLayout& layout, const Options& given)
    : extension_(extension), state_(layout.state), unknown_count_(variation.unknowns.size()) {
    for (std::size_t i = 0; i < unknown_count_; ++i)
        if (const auto column = variation.unknowns[i].state_index) state_probes_.push_back({*column, i});
    for (std::size_t d = 0; extension != nullptr && d < extension->probes().size(); ++d) {
        const auto& input = extension->probes()[d].input;
        if (!input) ++search_directions_;
        else if (input->state_index) state_probes_.push_back({*input->state_index, std::nullopt, d});
    }
    Writer writer{*this, model, variation};
    writer.write_state(given);
    writer.write_parameters(layout);
}

void Derivation::apply(std::span<const double> varied, const Choice& choice, std::span<double> values,
                       std::vector<double>& unknowns, std::vector<double>& scratch) const {
    scratch.assign(targets_.size() + input_count_ - varied.size(), 0);
    const std::span results = std::span{scratch}.first(targets_.size());
    const std::span chosen = std::span{scratch}.subspan(targets_.size());
    std::ranges::fill(chosen.first(unknown_count_), NAN);
    std::ranges::copy(choice.unknowns, chosen.begin());
    std::ranges::copy(choice.weights, chosen.subspan(unknown_count_).begin());
    tape_.evaluate(varied, results, chosen);
    for (std::size_t i = 0; i < targets_.size(); ++i)
        if (targets_[i] != no_target) values[targets_[i]] = results[i];
    unknowns.assign(scratch.data(), scratch.data() + unknown_count_);
    probe_states(choice, state_.of(values), unknowns);
}

void Derivation::apply(const expr::Columns& varied, expr::Columns& values, expr::Columns& scratch) const {
    assert(is_plain());
    tape_.evaluate(varied, scratch);
    for (std::size_t i = 0; i < targets_.size(); ++i)
        if (targets_[i] != no_target) expr::copy_column(scratch[i], values[targets_[i]]);
}

void Derivation::probe_states(const Choice& choice, std::span<double> state, std::vector<double>& unknowns) const {
    for (const auto& [column, unknown, direction] : state_probes_) {
        if (!unknown) {
            state[extension_->displacements(direction)[column]] = 1;
            continue;
        }
        const std::size_t index = *unknown;
        if (!choice.unknowns.empty()) state[column] = choice.unknowns[index];
        unknowns[index] = state[column];
        for (std::size_t d = 0; d < extension_->probes().size(); ++d)
            state[extension_->displacements(d)[column]] =
                d < search_directions_ && !choice.weights.empty() ? choice.weights[d * unknown_count_ + index] : 0;
    }
}

} // namespace xddot::model
