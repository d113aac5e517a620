#include "model/model.hpp"

#include "expr/operations.hpp"
#include "expr/tape.hpp"
#include "model/definitions.hpp"
#include "model/derived_functions.hpp"
#include "model/equations.hpp"
#include "model/events.hpp"
#include "model/formula.hpp"
#include "model/jumps.hpp"
#include "model/slips.hpp"
#include "model/state.hpp"
#include "model/variation.hpp"
#include "settings/settings.hpp"
#include "settings/table.hpp"

#include <fmt/format.h>

#include <cmath>
#include <set>

namespace xddot::model {
namespace {

using expr::Op;
using Kind = Statement::Kind;
using Role = Entry::Role;

bool has_new_spelling(Tokens tokens) {
    return std::ranges::any_of(tokens, [](const Token& token) { return token.needs_format_2; });
}

bool has_derivative(Tokens tokens) {
    return std::ranges::any_of(tokens, [](const Token& token) { return token.primes > 0; });
}

class Interpreter {
public:
    explicit Interpreter(const Structure& structure) : structure_(structure) {}

    Model run(std::span<const std::string> watched) {
        if (structure_.fault) throw InputError(*structure_.fault);
        const Nodes symbols = declare_state(structure_.unknowns, model_);
        sort_the_rest();
        imply_swept_parameters();
        const NameSet assigned = assigned_names(events_);
        define_all(definitions_, assigned, model_);
        if (!assigned.empty()) list_variables();
        std::vector<Equation> equations = read_equations(symbols);
        if (!is_complete()) report_what_is_missing();

        define_rates(symbols, solve_for_rates(model_, equations), model_);
        require_small_steps(model_, equations);
        if (const Entry& first = equations_.front(); first.role == Role::acceleration && !first.read->left.empty())
            scope().names["a"].node = model_.accelerations.front();
        read_the_rest();
        scope().require_all_known();
        for (const std::string& text : watched) read(Phrase{text}.tokens);
        model_.continuities = std::exchange(scope().continuities, {});
        keep_possible_jumps(model_.continuities, model_.graph, model_.events);
        name_starts_of_variables(model_, model_.settings);
        note_slips(definitions_, structure_.entries, model_);
        return std::move(model_);
    }

private:
    Scope& scope() { return model_.scope; }
    NodeId read(Tokens tokens) { return read_formula(tokens, scope(), model_.graph); }
    bool is_complete() {
        const auto& unknowns = structure_.unknowns;
        return scope().unknown.empty() && !unknowns.empty() && equations_.size() == unknowns.size() &&
               std::ranges::all_of(unknowns, [](const auto& unknown) { return unknown.equation.has_value(); });
    }

    /// While names are missing, any number serves to check the form of the rest.
    double value_of(NodeId node, Tokens tokens) {
        return scope().unknown.empty() ? constant_value(model_, model_.graph, node, place_of(tokens)) : 2;
    }
    double number(Tokens tokens) {
        return value_of(model_.fixed_formulas.emplace_back(read(tokens), place_of(tokens)).first, tokens);
    }

    void sort_the_rest() {
        for (const Entry& entry : structure_.entries) {
            const Statement& statement = *entry.read;
            // v(t0) = 1 has the form of a function.
            const bool is_start = statement.kind == Kind::applied && model_.state_index(statement.name());
            if (entry.role == Role::definition && !is_start) definitions_.push_back(entry.read);
            else if (entry.role == Role::definition || entry.role == Role::start_or_setting)
                model_.starts_and_settings.push_back(&statement);
        }
    }

    void list_variables() {
        for (const auto& definition : definitions_) {
            const std::string_view name = definition->name().text();
            const NodeId node = scope().find(name)->node;
            if (model_.graph[node].roles != expr::role::variable || model_.graph.find(name) != node) continue;
            model_.variables.push_back(node);
            model_.variable_names.emplace_back(name);
        }
    }

    /// In the order of the unknowns, so that the mass matrix has no structural zero on its diagonal.
    std::vector<Equation> read_equations(const Nodes& symbols) {
        std::vector<std::optional<std::size_t>> unknown_of(equations_.size());
        for (std::size_t i = 0; i < symbols.size(); ++i)
            if (const auto equation = structure_.unknowns[i].equation) unknown_of[*equation] = i;
        std::vector<Equation> equations(symbols.size());
        for (std::size_t e = 0; e < equations_.size(); ++e) {
            const Statement& statement = *equations_[e].read;
            const bool is_bare = equations_[e].role == Role::acceleration;
            if (statement.left.empty()) require_bare(statement);
            const std::size_t first_continuity = scope().continuities.size();
            const NodeId left = is_bare ? scope().find("x''")->node : read(statement.left);
            const std::size_t on_left = scope().continuities.size();
            const NodeId right = read(statement.right);
            const auto i = unknown_of[e];
            if (!i) continue;
            equations[*i] = {&statement, &structure_.unknowns[*i], symbols[*i], left, right};
            const std::size_t end = is_bare || has_derivative(statement.left) ? on_left : scope().continuities.size();
            for (Continuity& own : std::span{scope().continuities}.first(end).subspan(first_continuity))
                own.unknown = scope().find(structure_.unknowns[*i].name)->node;
        }
        return equations;
    }

    void require_bare(const Statement& acceleration) {
        const auto is_of_x = [&](const Token& token) {
            const Meaning* meaning = token.is_name() && token.primes > 1 ? scope().find(token.text()) : nullptr;
            return token.is_name() && token.primes > 1 &&
                   (meaning == nullptr ? !is_builtin_function(token.text()) : token.text() == "x");
        };
        if (std::ranges::any_of(acceleration.tokens, is_of_x))
            fail(acceleration.place.after(), "this equation has no '='; add its other side, such as = 0");
    }

    /// A sweep or a table may be all that gives a parameter its values. The first of them stands in.
    void imply_swept_parameters() {
        const auto varies = [](const Statement* statement) {
            return statement->kind == Kind::setting && !statement->turns_setting_off() &&
                   (statement->setting.text() == "cases" || statement->setting.text() == "sweep");
        };
        if (std::ranges::none_of(model_.starts_and_settings, varies)) return;
        std::set<std::string> mentioned{"x", "v"};
        for (const Entry& entry : structure_.entries)
            for (const Token& token : entry.read->tokens)
                if (token.is_name()) mentioned.insert({std::string{token.text()}, fmt::format("v{}", token.text())});
        const auto imply = [&](const std::string& name, std::string_view value) {
            if (!mentioned.contains(name) || scope().find(name) != nullptr || expr::find_function(name) ||
                std::ranges::any_of(definitions_,
                                    [&](const auto& definition) { return definition->name().text() == name; }))
                return;
            definitions_.push_back(
                model_.implied.emplace_back(read_statements(fmt::format("{} = {}", name, value)).front()));
        };
        for (const Statement* statement : model_.starts_and_settings) {
            if (!varies(statement)) continue;
            if (statement->setting.text() == "cases") {
                table_ = read_cases(statement->value, mentioned);
                for (const Sweep& column : table_)
                    if (const auto name = plain_name(column.name))
                        imply(*name, fmt::format("{}", column.values.front()));
            } else {
                const std::vector<Token> tokens = tokenize(statement->value);
                if (tokens.size() < 3 || !tokens[1].is("=")) continue;
                if (const Tokens first = split(split(Tokens{tokens}.subspan(2), ",")[0], ":")[0]; !first.empty())
                    imply(std::string{tokens[0].text()}, place_of(first).text());
            }
        }
    }

    [[noreturn]] void report_what_is_missing() {
        read_the_rest();
        if (equations_.empty())
            throw IncompleteError(InputError("there is no equation of motion; give one, such as x'' = -x"),
                                  {"an equation of motion"});
        scope().require_all_known();
        std::vector<std::string_view> names;
        names.reserve(structure_.unknowns.size());
        for (const auto& unknown : structure_.unknowns) names.push_back(unknown.name);
        const std::string cause =
            fmt::format("{} {} ({}) need as many equations, but there {}", names.size(),
                        model_.first_order.empty() ? "coordinates" : "unknowns", fmt::join(names, ", "),
                        equations_.size() == 1 ? "is one" : fmt::format("are {}", equations_.size()));
        throw IncompleteError(error_at(equations_.back().read->place, cause), {"another equation"});
    }

    void read_the_rest() {
        for (const auto& event : events_) model_.events.push_back(read_event(*event, model_));
        const bool is_new = scope().needs_format_2 || !model_.first_order.empty() || !model_.variables.empty() ||
                            std::ranges::any_of(structure_.entries, [](const Entry& entry) {
                                return (entry.role != Role::start_or_setting && has_new_spelling(entry.read->tokens)) ||
                                       (entry.role == Role::definition && entry.read->kind == Kind::equation);
                            });
        read_starts_and_settings();
        // Those are saved as numbers.
        scope().needs_format_2 = is_new;
    }

    void read_starts_and_settings() {
        Options& settings = model_.settings;
        model_.initial.assign(model_.layout().moving().size(), 0);
        model_.given.assign(model_.initial.size(), false);
        std::map<std::size_t, std::pair<double, const Statement*>> start_times;
        for (const Statement* statement : model_.starts_and_settings) {
            if (statement->kind == Kind::setting) {
                read_one_setting(*statement);
            } else if (const auto index = read_initial_value(*statement)) {
                start_times[*index] = {number(statement->arguments[0]), statement};
            }
        }
        const auto listed = [&](const Places& places) {
            return std::vector<double>(places.of(model_.initial).begin(), places.of(model_.initial).end());
        };
        settings.x0 = listed(model_.listed_by_x0());
        settings.v0 = listed(model_.listed_by_v0());
        if (start_times.empty() || !scope().unknown.empty()) return;
        const auto [t0, first] = start_times.begin()->second;
        for (const auto& entry : start_times)
            if (const auto [time, statement] = entry.second; time != t0)
                fail(place_of(statement->arguments[0]),
                     fmt::format("all initial values must be at one time, but {} is at t = {}", first->place.text(),
                                 t0));
        settings.t0 = settings.t0.value_or(t0);
    }

    void read_one_setting(const Statement& statement) {
        if (statement.turns_setting_off()) return;
        Options one;
        if (statement.setting.text() == "cases") one.cases = table_;
        else read_setting(statement.setting, statement.value, [this](Tokens tokens) { return number(tokens); }, one);
        // A range may well be written in terms of what it sweeps.
        if (statement.setting.text() == "sweep")
            std::erase_if(model_.fixed_formulas, [&](const auto& entry) {
                return entry.second.source == statement.source.get() && entry.second.begin >= statement.value.begin;
            });
        if (const std::string fault = model_.list_fault(one); !fault.empty() && is_complete())
            fail(statement.value, fault);
        for (const auto& [values, places] :
             {std::pair{one.x0, model_.listed_by_x0()}, std::pair{one.v0, model_.listed_by_v0()}}) {
            for (std::size_t i = 0; i < std::min(values.size(), places.size()); ++i) {
                model_.initial[places[i]] = values[i];
                model_.given[places[i]] = true;
                model_.initial_formulas.erase(places[i]);
            }
        }
        overlay(model_.settings, one);
    }

    std::optional<std::size_t> read_initial_value(const Statement& statement) {
        const Token& name = statement.name();
        if (statement.arguments.size() != 1 || statement.arguments[0].empty())
            fail(place_of(statement.left),
                 "a function's arguments must be plain names, and an initial value has one time, as in x(0)");
        if (statement.arguments[0][0].is_name("t"))
            fail(place_of(statement.left),
                 fmt::format("the motion defines {0}(t); give its equation, or an initial value such as {0}(0)",
                             name.spelling()));
        const auto index = model_.state_index(name);
        if (!index) {
            await_state(statement);
            return std::nullopt;
        }
        model_.initial[*index] = value_of(model_.initial_formulas[*index] = read(statement.right), statement.right);
        model_.given[*index] = true;
        return index;
    }

    void await_state(const Statement& start) {
        const Token& name = start.name();
        const Meaning* meaning = scope().find(name.text());
        if (const Token& time = start.arguments[0][0]; name.primes > 0 && start.arguments[0].size() == 1 &&
                                                       time.is_name() && scope().find(time) == nullptr &&
                                                       !time.is_name("pi"))
            fail(place_of(start.left),
                 fmt::format("the independent variable is always t; write {0}(t) or {0}", name.spelling()));
        if (meaning != nullptr && meaning->kind == Meaning::Kind::state)
            fail(name.place,
                 fmt::format("{} follows from the equations, so it takes no initial value", name.spelling()));
        if (meaning != nullptr)
            fail(name.place,
                 fmt::format("{0} is not a coordinate, a velocity or a first-order state; {1}", name.spelling(),
                             model_.parameters.contains(meaning->node) ? "its value at the start is its definition"
                                                                       : "it follows from its definition"));
        if (assigned_names(events_).contains(name.text()) && name.primes == 0 && is_determined())
            fail(name.place, fmt::format("a variable starts at its definition; write {} = {}", name.text(),
                                         place_of(start.right).text()));
        Token missing = name;
        if (!name.text().starts_with('v')) missing.primes = 2;
        scope().unknown.push_back(missing);
    }

    [[nodiscard]] bool is_determined() const {
        return !equations_.empty() && equations_.size() == structure_.unknowns.size();
    }

    const Structure& structure_;
    std::vector<Entry> equations_ = structure_.equations();
    Statements events_ = structure_.with_role(Role::event);
    Statements definitions_;
    std::vector<Sweep> table_;
    Model model_;
};

} // namespace

std::optional<std::size_t> Model::state_index(const Token& name) const {
    const Meaning* meaning = name.is_name() ? scope.find(name) : nullptr;
    return meaning != nullptr && meaning->kind == Meaning::Kind::state ? std::optional{meaning->index} : std::nullopt;
}

std::vector<std::string> Model::state_names() const {
    std::vector<std::string> names;
    names.reserve(layout().state().size());
    for (const Nodes* part : {&x, &v, &variables})
        for (const NodeId symbol : *part) names.push_back(graph.name(symbol));
    return names;
}

std::vector<double> Model::start(const Options& options) const {
    std::vector<double> values = initial;
    std::ranges::copy(options.x0, listed_by_x0().of(values).begin());
    std::ranges::copy(options.v0, listed_by_v0().of(values).begin());
    for (const NodeId variable : variables) values.push_back(parameters.at(variable));
    return values;
}

std::string Model::list_fault(const Options& options) const {
    if (x.empty() && !options.v0.empty())
        return fmt::format(
            "v0 is for the velocities of coordinates, and there are none; x0 lists the first-order states: {}",
            fmt::join(first_order, ", "));
    const std::size_t count = std::max(options.x0.size(), options.v0.size());
    if (count <= listed_by_x0().size()) return {};
    return fmt::format(
        "{} has {} values, but the {} are: {}{}", count == options.x0.size() ? "x0" : "v0", count,
        x.empty() ? "first-order states" : "coordinates", fmt::join(x.empty() ? first_order : coordinates, ", "),
        !x.empty() && !first_order.empty() ? fmt::format("; give another start as {}(0) = 1", first_order.front())
        : listed_by_x0().size() == 1       ? "; for a decimal comma, write a point"
                                           : "");
}

bool Model::is_listed(std::size_t index, const Options& options) const {
    return index < options.x0.size() || Places{x.size(), options.v0.size()}.contains(index);
}

Model interpret(const Structure& structure, std::span<const std::string> watched) {
    return Interpreter{structure}.run(watched);
}

NodeId read_query(const Model& model, Tokens tokens, expr::Graph& graph) {
    Scope scope = model.scope;
    const NodeId node = read_formula(tokens, scope, graph);
    scope.require_all_known();
    return node;
}

bool needs_format_2(const Model& model, std::span<const std::string> queries) {
    if (queries.empty()) return model.scope.needs_format_2;
    Scope scope = model.scope;
    expr::Graph graph = model.graph;
    for (const std::string& text : queries) {
        const Phrase phrase{text};
        if (!phrase.tokens.empty()) std::ignore = read_formula(phrase.tokens, scope, graph);
        scope.needs_format_2 = scope.needs_format_2 || has_new_spelling(phrase.tokens);
    }
    return scope.needs_format_2;
}

double constant_value(const Model& model, const expr::Graph& graph, NodeId node, const Place& place) {
    if (graph[node].op == Op::Number) return graph[node].number;
    if (!graph[node].only(expr::role::parameter | expr::role::variable))
        fail(place, "this must be a constant, but it depends on the time or the state");
    const expr::Nodes symbols = graph.symbols_in({&node, 1});
    std::vector<double> values;
    for (const NodeId symbol : symbols) values.push_back(model.parameters.at(symbol));
    const double value = expr::Tape{graph, {&node, 1}, symbols}(values)[0];
    if (!std::isfinite(value))
        fail(place, fmt::format("this is not a finite number: it comes to {}", std::isnan(value) ? "NaN" : "infinity"));
    return value;
}

} // namespace xddot::model
