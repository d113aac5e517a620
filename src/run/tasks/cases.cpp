#include "run/tasks/cases.hpp"

#include <fmt/format.h>

namespace xddot::run {
namespace {

model::ValueLayout layout_for(const model::Model& model, const Cases::Users& users) {
    std::vector<std::string> names;
    for (const expr::NodeId symbol : users.extended.parameters) names.push_back(users.extended.graph.name(symbol));
    const Places parameters{0, names.size()};
    names.insert(names.end(), users.column_parameters.begin(), users.column_parameters.end());
    return {std::move(names), parameters,
            parameters.next(users.extension != nullptr ? users.extension->state_size() : model.columns.size())};
}

} // namespace

Cases::Cases(const model::Model& model, const Users& users, const Options& options, const Options& given)
    : options_(options), extension_(users.extension), layout_(layout_for(model, users)),
      own_parameters_(0, users.plain.parameters.size()), own_state_(layout_.state.first(), model.columns.size()),
      values_(layout_.size()) {
    for (std::size_t i = 0; i < layout_.names.size(); ++i)
        if (model.scope.find(layout_.names[i]) != nullptr)
            values_[layout_.place_of_name(i)] = model.parameter(layout_.names[i]);
    std::ranges::copy(model.start(options), own_state_.of(values_).begin());
    if (options.has_many_runs()) count_cases();
    const bool is_searched = !options.find.empty() || options.periodic;
    if (are_many() || (extension_ != nullptr && !extension_->probes().empty())) {
        const model::Variation variation{model, options};
        for (const auto& [formula, place] : model.fixed_formulas) variation.require_fixed(model.graph, formula, place);
        if (extension_ != nullptr) variation.require_fixed_indices(extension_->scope.index_parameters);
        derivation_ = std::make_shared<const model::Derivation>(model, variation, extension_, layout_, given);
        for (const std::size_t i : layout_.parameters)
            if (derivation_->varies(i)) varying_.push_back(users.extended.parameters[i]);
    }
    if (model.mechanism)
        fit_ = std::make_shared<const model::StartFit>(model, users.plain, model::given_starts(model, given, options),
                                                       options.t0.value_or(0));
    if (are_many() || (!derivation_ && !fit_)) return;
    Case one;
    derive(0, one, {});
    if (fit_) fit_to_mechanism(one);
    remarks_ = one.remarks;
    if (is_searched) return;
    values_ = std::move(one.values);
    derivation_.reset();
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

void Cases::vary(std::int64_t first, std::size_t count, std::span<double> columns) const {
    std::int64_t cases_to_value = 1;
    for (std::size_t column = names_.size(); column-- > 0;) {
        const bool is_listed = column < options_.cases.size();
        const Sweep& sweep = is_listed ? options_.cases[column] : options_.sweep[column - options_.cases.size()];
        const std::int64_t size = sweep.size();
        std::int64_t place = first / cases_to_value % size;
        std::int64_t repeats = first % cases_to_value;
        for (double& value : columns.subspan(column * count, count)) {
            value = sweep[place];
            if (++repeats < cases_to_value) continue;
            repeats = 0;
            if (++place == size) place = 0;
        }
        if (!is_listed) cases_to_value *= size;
    }
}

void Cases::derive(std::int64_t index, Case& one, const model::Choice& choice) const {
    one.values = values_;
    one.varied.resize(names_.size());
    vary(index, 1, one.varied);
    if (derivation_) derivation_->apply(one.varied, choice, one.values, one.unknowns, one.scratch);
}

void Cases::fill(std::int64_t first, std::size_t count, Batch& batch) const {
    batch.varied.reset(names_.size(), count);
    vary(first, count, batch.varied.all());
    batch.values.reset(values_.size(), count);
    for (std::size_t i = 0; i < values_.size(); ++i) std::ranges::fill(batch.values[i], values_[i]);
    derivation_->apply(batch.varied, batch.values, batch.scratch);
}

void Cases::fit_to_mechanism(Case& one) const {
    const std::size_t directions =
        extension_ != nullptr && !extension_->model.constraints().empty() ? extension_->probes().size() : 0;
    const std::vector<double> unfitted = directions > 0 ? one.values : std::vector<double>{};
    one.remarks = fit_->fit(own_parameters_.of(one.values), own_state_.of(one.values));
    for (std::size_t direction = 0; direction < directions; ++direction)
        fit_displacement(direction, unfitted, one.values);
}

/// The start that fits the constraints comes from a search with rules of its own, so its change is found by
/// differences.
void Cases::fit_displacement(std::size_t direction, std::span<const double> unfitted, std::span<double> values) const {
    // These of fourth order lose as much to truncation as to round-off at about this share: 1e-12.
    constexpr double relative_step = 2e-4;
    constexpr std::array<std::pair<double, double>, 4> stencil{
        {{-2, 1.0 / 12}, {-1, -8.0 / 12}, {1, 8.0 / 12}, {2, -1.0 / 12}}};
    const std::span displaced =
        extension_->displacements(direction).of(layout_.state.of(values)).first(own_state_.size());
    std::vector<double> change(unfitted.size());
    std::ranges::copy(displaced, own_state_.of(change).begin());
    double steepest = 0;
    for (const std::size_t i : own_parameters_) {
        const auto own = std::ranges::find(layout_.names, model::displacement_name(layout_.names[i], direction));
        if (own != layout_.names.end())
            change[i] = unfitted[layout_.place_of_name(static_cast<std::size_t>(own - layout_.names.begin()))];
    }
    for (std::size_t i = 0; i < change.size(); ++i)
        steepest = std::max(steepest, std::abs(change[i] / (values[i] == 0 ? 1 : values[i])));
    if (steepest == 0) return;
    const double step = relative_step / steepest;
    std::ranges::fill(displaced, 0);
    for (const auto& [multiple, weight] : stencil) {
        std::vector<double> moved = to_point(unfitted);
        for (std::size_t i = 0; i < moved.size(); ++i) moved[i] += multiple * step * change[i];
        try {
            std::ignore = fit_->fit(own_parameters_.of(moved), own_state_.of(moved));
        } catch (const InputError&) {
            throw InputError("the initial values fit the constraints, but would not once an unknown or the input of a "
                             "sensitivity changes; "
                             "write them as formulas that do, as in x(0) = L*sin(a), or leave some out");
        }
        for (std::size_t i = 0; i < displaced.size(); ++i)
            displaced[i] += weight / step * (moved[own_state_[i]] - values[own_state_[i]]);
    }
}

void Cases::fill(std::int64_t index, Case& one, const model::Choice& choice) const {
    one.fault = fault_;
    if (derivation_) derive(index, one, choice);
    try {
        if (fit_) fit_to_mechanism(one);
        else one.remarks = remarks_;
    } catch (const InputError& error) {
        one.fault = error.what();
    }
    const std::span<const double> all{derivation_ ? one.values : values_};
    one.start = {layout_.parameters.of(all), layout_.state.of(all), one.fault, one.remarks.warnings};
    one.column_parameters = all.subspan(layout_.state.past());
}

Cases Cases::only(const Case& one) const {
    Cases single = *this;
    single.count_ = 1;
    single.names_.clear();
    if (derivation_) single.values_ = one.values;
    single.derivation_.reset();
    single.fit_.reset();
    single.remarks_ = one.remarks;
    single.fault_ = one.fault;
    return single;
}

} // namespace xddot::run
