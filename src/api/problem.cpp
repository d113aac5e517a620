#include "api/access.hpp"
#include "expr/operations.hpp"
#include "model/replacement.hpp"
#include "model/slips.hpp"
#include "model/variation.hpp"
#include "parse/encoding.hpp"
#include "settings/settings.hpp"

#include <xddot/xddot.hpp>

#include <fmt/format.h>

#include <atomic>
#include <mutex>
#include <set>

namespace xddot {

using parsing::Statement;

struct Problem::Data : model::InForce {
    explicit Data(InForce in_force) : InForce(std::move(in_force)) {}

    // The meaning is worked out on first use, since statements that are yet to come may change it.
    mutable std::mutex mutex;
    mutable std::unique_ptr<model::Model> model;
    mutable std::atomic<bool> interpreted = false;
};

const model::Model& ProblemAccess::model(const Problem& problem) {
    const Problem::Data& data = *problem.data_;
    if (data.interpreted) return *data.model;
    const std::scoped_lock lock{data.mutex};
    if (!data.interpreted) {
        data.model = std::make_unique<model::Model>(model::interpret(data.statements));
        data.interpreted = true;
    }
    return *data.model;
}

Problem::Problem(std::shared_ptr<const Data> data) : data_(std::move(data)) {}

Problem::Problem() : Problem(std::string_view{}) {}

Problem::Problem(std::string_view statements) : data_(std::make_shared<Data>(model::read_in_force(statements))) {}

Problem Problem::load(const std::filesystem::path& file) {

    return Problem{std::make_shared<Data>(
        model::read_in_force(parsing::read_text_file(file, parsing::max_file_megabytes), file.string()))};
}

Problem Problem::with(std::string_view statements) const {
    return with(Problem{statements});
}

Problem Problem::with(const Problem& later) const {
    if (data_->statements.empty()) return later;
    if (later.data_->statements.empty()) return *this;
    return Problem{std::make_shared<Data>(model::combine(*data_, *later.data_))};
}

Problem Problem::with_setting(std::string_view name, std::string_view value) const {
    return Problem{std::make_shared<Data>(model::combine(*data_, {parsing::setting_statement(name, value)}))};
}

void Problem::check() const {
    ProblemAccess::model(*this);
}

std::string Problem::text() const {
    std::string lines;
    for (const auto& statement : data_->statements)
        if (!statement->turns_setting_off()) lines += fmt::format("{}\n", statement->place.text());
    return lines;
}

std::vector<std::string> Problem::equations() const {
    std::vector<std::string> typed;
    for (const auto& equation : parsing::equations_among(data_->statements))
        typed.push_back(fmt::format("{}{}", equation->left.empty() ? "x'' = " : "", equation->place.text()));
    return typed;
}

std::vector<std::string> Problem::names() const {
    std::set<std::string> names;
    for (const auto& statement : data_->statements)
        for (const parsing::Token& token : statement->tokens)
            if (token.is_name() && !expr::find_function(token.text())) names.emplace(token.text());
    return {names.begin(), names.end()};
}

const std::vector<std::string>& Problem::coordinates() const {
    return ProblemAccess::model(*this).coordinates;
}

const std::vector<std::string>& Problem::velocities() const {
    return ProblemAccess::model(*this).velocities;
}

std::vector<std::string> Problem::warnings(std::string_view other_text) const {
    std::vector<std::string> all;
    for (const auto& doubt : data_->doubts) all.push_back(doubt.second);
    std::ranges::move(model::slip_warnings(ProblemAccess::model(*this), other_text), std::back_inserter(all));
    return all;
}

Expression Problem::acceleration(std::string_view coordinate) const {
    const model::Model& model = ProblemAccess::model(*this);
    const auto found = std::ranges::find(model.coordinates, coordinate);
    if (found == model.coordinates.end())
        throw InputError(
            fmt::format("'{}' is not a coordinate; they are: {}", coordinate, fmt::join(model.coordinates, ", ")));
    return ExpressionAccess::extract(model.graph,
                                     model.accelerations[static_cast<std::size_t>(found - model.coordinates.begin())]);
}

Values Problem::parameters() const {
    const model::Model& model = ProblemAccess::model(*this);
    Values values;
    for (const auto& [symbol, value] : model.parameters) values[model.graph.name(symbol)] = value;
    return values;
}

std::vector<std::string> Problem::assumed_zero(const Options& options) const {
    const model::Model& model = ProblemAccess::model(*this);
    const std::size_t n = model.coordinates.size();
    const double t0 = options.t0.value_or(model.settings.t0.value_or(0));
    std::vector<std::string> missing;
    std::vector<bool> given = model.given;
    for (const auto& input : model::Variation{model, resolve(options)}.inputs)
        if (input.state_index) given[*input.state_index] = true;
    for (std::size_t i = options.x0.size(); i < n; ++i)
        if (!given[i]) missing.push_back(fmt::format("{}({})", model.coordinates[i], t0));
    for (std::size_t i = options.v0.size(); i < n; ++i)
        if (!given[n + i]) missing.push_back(fmt::format("{}({})", model.velocities[i], t0));
    return missing;
}

void Problem::read_setting(std::string_view name, std::string_view value, Options& options) const {
    const model::Model& model = ProblemAccess::model(*this);
    const parsing::Source source{fmt::format("--{} {}", name, value), {}};
    const parsing::Place name_place{&source, 2, static_cast<std::uint32_t>(2 + name.size())};
    const parsing::Place value_place = name_place.after().to(parsing::whole(source));
    std::optional<expr::Graph> graph;
    const auto evaluate = [&](parsing::Tokens tokens) {
        if (!graph) graph = model.graph;
        const expr::NodeId node = model::read_query(model, tokens, *graph);
        if (model.settings.has_many_runs())
            model::Variation{model, model.settings}.require_fixed(*graph, node, parsing::place_of(tokens));
        return model::constant_value(model, *graph, node, parsing::place_of(tokens));
    };
    parsing::read_setting(name_place, value_place.trimmed(), evaluate, options);
}

Options Problem::resolve(const Options& options) const {
    const model::Model& model = ProblemAccess::model(*this);
    parsing::check_options(options);
    if (const std::size_t count = std::max(options.x0.size(), options.v0.size()); count > model.coordinates.size())
        throw InputError(fmt::format("{} has {} values, but the coordinates are: {}{}",
                                     count == options.x0.size() ? "x0" : "v0", count,
                                     fmt::join(model.coordinates, ", "),
                                     model.coordinates.size() == 1 ? "; for a decimal comma, write a point" : ""));
    Options resolved = model.settings;
    parsing::overlay(resolved, options);
    return resolved;
}

std::string Problem::continuation(const Options& options, double t, std::span<const double> state) const {
    const model::Model& model = ProblemAccess::model(*this);
    const std::size_t n = model.coordinates.size();
    if (state.size() != 2 * n)
        throw InputError(fmt::format("the state must have {} values, not {}", 2 * n, state.size()));

    std::string text = fmt::format("{}{}\n", parsing::format_heading, parsing::format_version);
    const std::set<const Statement*> superseded(model.starts_and_settings.begin(), model.starts_and_settings.end());
    for (const auto& statement : data_->statements)
        if (!superseded.contains(statement.get())) text += fmt::format("{}\n", statement->place.text());
    for (std::size_t i = 0; i < n; ++i)
        text += fmt::format("{0}({1}) = {2}; {0}'({1}) = {3}\n", model.coordinates[i], t, state[i], state[n + i]);

    // The next run is as long as this one was meant to be.
    Options settings = resolve(options);
    const double elapsed = t - settings.t0.value_or(0);
    if (settings.until) *settings.until += elapsed;
    for (double& time : settings.at) time += elapsed;
    settings.x0 = settings.v0 = {};
    settings.t0.reset();
    settings.cpu.reset();
    text += parsing::write_settings(settings);
    if (text.size() > parsing::max_file_megabytes * 1'000'000)
        throw InputError("this problem cannot be saved: its file would pass the limit of 10 MB, and not open again");
    return text;
}

std::string_view version() {
    return XDDOT_VERSION;
}

} // namespace xddot
