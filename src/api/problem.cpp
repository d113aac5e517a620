#include "api/access.hpp"
#include "data/file_calls.hpp"
#include "expr/arrays.hpp"
#include "expr/curve.hpp"
#include "expr/lookups.hpp"
#include "expr/operations.hpp"
#include "model/meaning/slips.hpp"
#include "model/request/saving.hpp"
#include "model/request/start_fit.hpp"
#include "model/request/variation.hpp"
#include "model/structure/replacement.hpp"
#include "parse/encoding.hpp"
#include "settings/settings.hpp"

#include <xddot/xddot.hpp>

#include <fmt/format.h>

#include <atomic>
#include <mutex>
#include <set>

namespace xddot {
namespace {

void require_written_out(const model::Model& model) {
    if (expr::uses_arrays(model.graph, expr::join({model.accelerations, model.v})))
        throw InputError(
            "the equations of a large family stay loops, and are no Expression; show gives their values, as in q[1]''");
    if (!expr::lookups_in(model.graph, model.accelerations).empty())
        throw InputError("equations with a table are no Expression; show gives their values, as in x''");
}

/// The times come first, and columns without a name are the first states.
void put_in_order(std::vector<Sweep>& measurements, const model::Model& model) {
    const auto times = std::ranges::find(measurements, "t", &Sweep::name);
    if (times == measurements.end() || measurements.size() < 2)
        throw InputError("fit needs a column t, and one of what was measured");
    std::rotate(measurements.begin(), times, times + 1);
    for (std::size_t i = 1; i < measurements.size(); ++i) {
        if (!measurements[i].name.empty()) continue;
        if (measurements.size() > 2 || model.listed_by_x0().size() > 1)
            throw InputError(fmt::format("the table of fit needs a header that says what was measured, such as t,{}",
                                         model.columns.name(0)));
        measurements[i].name = model.columns.name(0);
    }
}

std::vector<std::string> lines_of_axis(const std::string& axis, const model::Model& model) {
    // More would be no lines in a plot, but a heat map.
    constexpr std::size_t most_lines = 8;
    try {
        std::vector<std::string> parts = component_texts(model, axis);
        if (!model.scope.families || parts.size() <= most_lines) return parts;
    } catch (const IncompleteError&) { // NOLINT(bugprone-empty-catch): the run may add a column of that name.
    }
    return {axis};
}

std::string lines_of(const model::Structure& structure, parsing::Place (*shown)(const parsing::Place&)) {
    std::string lines;
    for (const model::Entry& entry : structure.entries)
        if (!entry.typed->turns_setting_off()) lines += fmt::format("{}\n", shown(entry.typed->place).text());
    return lines;
}

std::string curve_definition(std::string_view name, std::string_view function, std::span<const double> arguments,
                             std::span<const double> values) {
    if (!parsing::plain_name(std::string{name}))
        throw InputError(fmt::format("'{}' cannot be the name of a {}", name, function));
    if (const std::string fault = expr::Curve::fault_in(arguments, values); !fault.empty())
        throw InputError(fmt::format("in the {} {}, {}", function, name, fault));
    return fmt::format("{} = {}", name, parsing::curve_text(function, arguments, values));
}

} // namespace

struct Problem::Data : model::InForce {
    explicit Data(InForce in_force) : InForce(std::move(in_force)) {}

    model::Demands demands;
    // The meaning is worked out on first use, since statements that are yet to come may change it.
    mutable std::mutex mutex;
    mutable std::unique_ptr<model::Model> model;
    mutable std::atomic<bool> interpreted = false;
    /// Lists of the columns from a first one on, which for a large family few callers need.
    mutable std::map<std::pair<std::size_t, std::size_t>, std::vector<std::string>> names;

    const std::vector<std::string>& names_of(model::Places columns) const {
        const std::scoped_lock lock{mutex};
        const auto [entry, is_new] = names.try_emplace({columns.first(), columns.size()});
        if (is_new) entry->second = model->columns.names(columns);
        return entry->second;
    }
};

const model::Model& ProblemAccess::model(const Problem& problem) {
    const Problem::Data& data = *problem.data_;
    if (data.interpreted) return *data.model;
    const std::scoped_lock lock{data.mutex};
    if (!data.interpreted) {
        data.model = std::make_unique<model::Model>(model::interpret(data.structure, data.demands));
        data.interpreted = true;
    }
    return *data.model;
}

Problem ProblemAccess::demanding(const Problem& problem, const model::Demands& more) {
    auto data = std::make_shared<Problem::Data>(model::InForce{*problem.data_});
    data->demands = problem.data_->demands;
    std::ranges::copy(more.watched, std::back_inserter(data->demands.watched));
    data->demands.elements.insert(more.elements.begin(), more.elements.end());
    return Problem{std::move(data)};
}

Problem::Problem(std::shared_ptr<const Data> data) : data_(std::move(data)) {}

Problem::Problem() : Problem(std::string_view{}) {}

Problem::Problem(std::string_view statements) : Problem(statements, Files::cases) {}

Problem::Problem(std::string_view statements, Files files)
    : data_(std::make_shared<Data>(model::read_in_force({std::string{statements}, {}, files}))) {}

Problem Problem::load(const std::filesystem::path& file) {
    return Problem{std::make_shared<Data>(model::read_in_force(
        {parsing::read_text_file(file, parsing::max_file_megabytes, {"# xddot format 2", parsing::max_saved_megabytes}),
         file.string(), Files::any}))};
}

Problem Problem::with(std::string_view statements) const {
    return with(Problem{statements});
}

Problem Problem::with(const Problem& later) const {
    if (data_->structure.entries.empty()) return later;
    if (later.data_->structure.entries.empty()) return *this;
    return Problem{std::make_shared<Data>(model::combine(*data_, *later.data_))};
}

Problem Problem::with_setting(std::string_view name, std::string_view value) const {
    return Problem{std::make_shared<Data>(model::with_setting(*data_, name, value))};
}

Problem Problem::with_table(std::string_view name, std::span<const double> arguments,
                            std::span<const double> values) const {
    return with(curve_definition(name, "table", arguments, values));
}

Problem Problem::with_spline(std::string_view name, std::span<const double> arguments,
                             std::span<const double> values) const {
    return with(curve_definition(name, "spline", arguments, values));
}

void Problem::check() const {
    ProblemAccess::model(*this);
}

std::string Problem::text() const {
    return lines_of(data_->structure, parsing::as_typed);
}

std::string Problem::text_with_data() const {
    return lines_of(data_->structure, [](const parsing::Place& place) { return place; });
}

std::vector<std::string> Problem::equations() const {
    std::vector<std::string> typed;
    if (const model::Entry* lagrangian = lagrangian_in(data_->structure.entries))
        typed.emplace_back(lagrangian->typed->place.text());
    for (const model::Entry& equation : data_->structure.equations())
        typed.push_back(fmt::format(
            "{}{}",
            equation.typed->left.empty() && equation.typed->kind != parsing::Statement::Kind::indexed ? "x'' = " : "",
            equation.typed->place.text()));
    return typed;
}

std::vector<std::string> Problem::names() const {
    std::set<std::string> names;
    for (const model::Entry& entry : data_->structure.entries)
        for (const parsing::Statement* statement : {entry.typed.get(), entry.read.get()})
            for (const parsing::Token& token : statement->tokens)
                if (token.is_name() && !token.is_name("°") && !expr::find_function(token.text()))
                    names.emplace(token.text());
    return {names.begin(), names.end()};
}

const std::vector<std::string>& Problem::coordinates() const {
    return data_->names_of(ProblemAccess::model(*this).coordinates());
}

const std::vector<std::string>& Problem::velocities() const {
    return data_->names_of(ProblemAccess::model(*this).velocities());
}

const std::vector<std::string>& Problem::first_order_states() const {
    return data_->names_of(ProblemAccess::model(*this).first_order());
}

const std::vector<std::string>& Problem::variables() const {
    return ProblemAccess::model(*this).variable_names;
}

std::vector<std::string> Problem::states() const {
    return ProblemAccess::model(*this).state_names();
}

std::vector<Family> Problem::families() const {
    const model::Model& model = ProblemAccess::model(*this);
    std::vector<Family> all;
    for (std::size_t i = 0; model.expanded && i < model.expanded->unknowns.size(); ++i) {
        const std::string& name = model.expanded->unknowns[i].name;
        const family::Family* owner = model.scope.families->owner_of(name);
        if (owner == nullptr) continue;
        if (std::ranges::count(all, owner->name, &Family::name) == 0)
            all.push_back({owner->name, owner->rank, 0, entries_of(model.graph, model.scope.find(name)->node).size()});
        std::ranges::find(all, owner->name, &Family::name)->size +=
            static_cast<std::size_t>(model.scope.families->length_of(name));
    }
    return all;
}

std::vector<std::string> Problem::columns_of(const std::string& text) const {
    return component_texts(ProblemAccess::model(*this), text);
}

bool Problem::conserves_energy() const {
    return ProblemAccess::model(*this).conserves_energy;
}

bool Problem::are_alike(const std::vector<std::string>& columns) const {
    const auto kind_of = [&](std::string_view column) -> std::string_view {
        if (column.ends_with(".x") || column.ends_with(".y") || column.ends_with(".z"))
            return column.substr(0, column.size() - 2);
        return column.ends_with(']') ? column.substr(0, column.rfind('[')) : "";
    };
    const auto are_among = [&](const std::vector<std::string>& names) {
        return std::ranges::all_of(columns, [&](const std::string& one) { return std::ranges::count(names, one) > 0; });
    };
    return are_among(coordinates()) || are_among(velocities()) ||
           std::ranges::all_of(columns, [&](const std::string& one) {
               return !kind_of(one).empty() && kind_of(one) == kind_of(columns.front());
           });
}

std::vector<std::string> Problem::warnings(std::string_view other_text) const {
    std::vector<std::string> all;
    for (const auto& doubt : data_->doubts) all.push_back(doubt.second);
    std::ranges::move(model::slip_warnings(ProblemAccess::model(*this), other_text), std::back_inserter(all));
    return all;
}

Expression Problem::acceleration(std::string_view coordinate) const {
    const model::Model& model = ProblemAccess::model(*this);
    const auto column = model.columns.find(coordinate);
    if (!column || !model.coordinates().contains(*column))
        throw InputError(fmt::format("'{}' is not a coordinate; they are: {}", coordinate,
                                     listed_names(model, model.coordinates())));
    require_written_out(model);
    return ExpressionAccess::extract(model.graph, model.accelerations[*column]);
}

Expression Problem::rate(std::string_view state) const {
    const model::Model& model = ProblemAccess::model(*this);
    require_written_out(model);
    const model::Meaning* meaning = model.scope.find(state);
    if (meaning != nullptr && meaning->kind == model::Meaning::Kind::state)
        return ExpressionAccess::extract(model.graph, model.scope.rates.at(meaning->node));
    if (std::ranges::count(model.variable_names, state) > 0) return Expression{0};
    throw InputError(fmt::format("'{}' is not a part of the state; they are: {}", state,
                                 listed_names(model, {0, model.columns.size()})));
}

Values Problem::parameters() const {
    const model::Model& model = ProblemAccess::model(*this);
    Values values;
    for (const auto& [symbol, value] : model.parameters)
        if (!expr::is_handle(model.graph, symbol)) values[model.graph.name(symbol)] = value;
    return values;
}

std::vector<std::string> Problem::assumed_zero(const Options& options) const {
    const model::Model& model = ProblemAccess::model(*this);
    const double t0 = options.t0.value_or(model.settings.t0.value_or(0));
    std::vector<std::string> missing;
    const std::vector<bool> given = model::given_starts(model, options, resolve(options));
    const std::vector<bool> fitted = model::constrained_states(model);
    for (std::size_t i = 0; i < given.size(); ++i)
        if (!given[i] && (!model.mechanism || !fitted[i]))
            missing.push_back(fmt::format("{}({})", model.columns.name(i), t0));
    return missing;
}

void Problem::read_setting(std::string_view name, std::string_view value, Options& options) const {
    const model::Model& model = ProblemAccess::model(*this);
    const parsing::Source source{fmt::format("--{} {}", name, value), {}, Files::any};
    const parsing::Place name_place{&source, 2, static_cast<std::uint32_t>(2 + name.size())};
    const parsing::Place value_place = name_place.after().to(parsing::whole(source));
    std::optional<expr::Graph> graph;
    const auto evaluate = [&](parsing::Tokens tokens) {
        if (!graph) graph = model.graph;
        const expr::NodeId node = model::read_query(model, tokens, *graph);
        if ((model.settings.has_many_runs() || !model.settings.find.empty()) &&
            !parsing::may_differ_between_cases(name))
            model::Variation{model, model.settings}.require_fixed(*graph, node, parsing::place_of(tokens));
        return model::constant_value(model, *graph, node, parsing::place_of(tokens));
    };
    parsing::read_setting(name_place, value_place.trimmed(), evaluate, options);
}

Options Problem::resolve(const Options& options) const {
    const model::Model& model = ProblemAccess::model(*this);
    parsing::check_options(options);
    if (const std::string fault = model.list_fault(options); !fault.empty()) throw InputError(fault);
    Options resolved = model.settings;
    for (const auto& [list, places] :
         {std::pair{&resolved.x0, model.listed_by_x0()}, std::pair{&resolved.v0, model.listed_by_v0()}})
        list->assign(places.of(model.initial).begin(), places.of(model.initial).end());
    if (model.variables.empty() && options.find.empty()) {
        parsing::overlay(resolved, options);
    } else {
        Options renamed = options;
        model::spell_out_inputs(model, renamed);
        parsing::overlay(resolved, renamed);
    }
    if (!resolved.fit.empty()) put_in_order(resolved.fit, model);
    for (const std::string& axis : model.scope.has_vectors || model.scope.families ? std::exchange(resolved.axes, {})
                                                                                   : std::vector<std::string>{})
        std::ranges::move(lines_of_axis(axis, model), std::back_inserter(resolved.axes));
    return resolved;
}

std::string Problem::continuation(const Options& options, double t, std::span<const double> state) const {
    return model::saved_text(data_->structure, ProblemAccess::model(*this), resolve(options), t, state, {});
}

std::string Problem::continuation(const Options& options, const Report& report) const {
    return model::saved_text(data_->structure, ProblemAccess::model(*this), resolve(options), report.t, report.state,
                             report.found);
}

std::string_view version() {
    return XDDOT_VERSION;
}

} // namespace xddot
