#include "run/stepping/cases.hpp"

#include "expr/arrays.hpp"
#include "expr/transform.hpp"
#include "model/variation.hpp"

#include <fmt/format.h>

namespace xddot::run {

Cases::Cases(const model::Model& model, const model::System& system, const ExtraColumns* columns,
             const Options& options, const Options& given)
    : options_(options), parameters_(0, system.parameters.size()), state_(parameters_.next(model.columns.size())) {
    values_.reserve(state_.past());
    for (const expr::NodeId symbol : system.parameters) values_.push_back(model.parameter(system.graph.name(symbol)));
    std::ranges::copy(model.start(options), std::back_inserter(values_));
    for (std::size_t i = 0; columns != nullptr && i < columns->parameters.size(); ++i)
        values_.push_back(model.parameter(columns->graph.name(columns->parameters[i])));
    if (options.has_many_runs()) {
        count_cases();
        derive_values(model, system, columns, given);
    }
    if (model.mechanism) fit_to_mechanism(model, system, given);
}

void Cases::fit_to_mechanism(const model::Model& model, const model::System& system, const Options& given) {
    fit_.emplace(model, system, model::given_starts(model, given, options_), options_.t0.value_or(0));
    if (are_many()) return;
    remarks_ = fit_->fit(parameters_.of(values_), state_.of(values_));
    fit_.reset();
}

void Cases::count_cases() {
    double count = options_.cases.empty() ? 1 : static_cast<double>(options_.cases.front().size());
    for (const auto* list : {&options_.cases, &options_.sweep}) {
        for (const Sweep& sweep : *list) {
            if (sweep.size() < 1 || !is_finite(sweep.values) || !std::isfinite(sweep.last - sweep.first))
                throw InputError(fmt::format("'{}' needs at least one value, and only finite ones", sweep.name));
            const auto is_label = [&](double value) {
                return value >= 0 && value < static_cast<double>(sweep.labels.size());
            };
            if (!sweep.labels.empty() &&
                (list == &options_.sweep || sweep.values.empty() || !std::ranges::all_of(sweep.values, is_label)))
                throw InputError(fmt::format(
                    "'{}' has labels, so it must be among the cases, with values that number them", sweep.name));
            if (list == &options_.sweep) count *= static_cast<double>(sweep.size());
            else if (sweep.size() != list->front().size())
                throw InputError(
                    fmt::format("the columns '{}' and '{}' differ in length", list->front().name, sweep.name));
            names_.push_back(sweep.name);
        }
    }
    if (count > 1e9) throw InputError(fmt::format("these are {:.3g} cases, and the limit is 1e9", count));
    count_ = static_cast<std::int64_t>(count);
}

void Cases::derive_values(const model::Model& model, const model::System& system, const ExtraColumns* columns,
                          const Options& given) {
    const model::Variation variation{model, options_};
    for (const auto& [formula, place] : model.fixed_formulas) variation.require_fixed(model.graph, formula, place);
    if (columns != nullptr) variation.require_fixed_indices(columns->index_parameters);
    expr::Graph graph = model.graph;
    expr::Nodes roots;
    // Later ones overrule earlier ones.
    const auto give = [&](std::size_t place, expr::NodeId formula) {
        roots.push_back(formula);
        targets_.push_back(place);
    };
    for (const auto& [target, formula] : model.initial_arrays) {
        roots.push_back(expr::spread_like(graph, {&formula, 1}, {&target, 1}).front());
        for (const std::size_t column : model.columns_of(graph, target))
            targets_.push_back(model.is_listed(column, given) ? no_target : state_[column]);
    }
    for (const auto& [column, formula] : model.initial_formulas)
        if (!model.is_listed(column, given)) give(state_[column], formula);
    for (std::size_t i = 0; i < model.variables.size(); ++i)
        give(state_.past() - model.variables.size() + i, model.variables[i]);
    for (const std::size_t i : parameters_) {
        give(i, model.scope.find(system.graph.name(system.parameters[i]))->node);
        if (variation.changing.contains(roots.back())) varying_.push_back(system.parameters[i]);
    }
    for (std::size_t i = 0; columns != nullptr && i < columns->parameters.size(); ++i)
        give(state_.past() + i, model.scope.find(columns->graph.name(columns->parameters[i]))->node);

    expr::Nodes inputs;
    expr::NodeMap known;
    for (const auto& input : variation.inputs) {
        inputs.push_back(graph.own_symbol("input", inputs.size(), expr::role::parameter));
        known[inputs.back()] = inputs.back();
        if (input.state_index) give(state_[*input.state_index], inputs.back());
        else if (!input.is_label) known[input.parameter] = inputs.back();
    }
    for (const auto& [parameter, formula] : model.formulas)
        known.try_emplace(parameter, variation.changing.contains(parameter)
                                         ? expr::replace(graph, {&formula, 1}, known).front()
                                         : graph.number(model.parameters.at(parameter)));
    tape_ = {graph, expr::replace(graph, roots, known), inputs};
}

void Cases::fill(std::int64_t index, Case& one) const {
    if (are_many() || fit_) one.values = values_;
    if (are_many()) {
        one.varied.resize(names_.size());
        for (std::size_t axis = options_.sweep.size(); axis-- > 0;) {
            const Sweep& sweep = options_.sweep[axis];
            // A count below 1e9 fits, and this division is several times quicker than that of 64 bits.
            const auto [slower, own] = std::div(static_cast<int>(index), static_cast<int>(sweep.size()));
            one.varied[options_.cases.size() + axis] = sweep[own];
            index = slower;
        }
        for (std::size_t column = 0; column < options_.cases.size(); ++column)
            one.varied[column] = options_.cases[column][index];
        one.derived.resize(targets_.size());
        tape_.evaluate(one.varied, one.derived);
        for (std::size_t i = 0; i < targets_.size(); ++i)
            if (targets_[i] != no_target) one.values[targets_[i]] = one.derived[i];
    }
    one.fault.clear();
    try {
        one.remarks = fit_ ? fit_->fit(parameters_.of(one.values), state_.of(one.values)) : remarks_;
    } catch (const InputError& error) {
        one.fault = error.what();
    }
    const std::span<const double> all{are_many() || fit_ ? one.values : values_};
    one.start = {parameters_.of(all), state_.of(all), one.fault, one.remarks.warnings};
    one.column_parameters = all.subspan(state_.past());
}

} // namespace xddot::run
