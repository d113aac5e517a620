#include "model/model.hpp"

#include "expr/operations.hpp"
#include "expr/tape.hpp"
#include "model/definitions.hpp"
#include "model/equations.hpp"
#include "model/formula.hpp"
#include "model/slips.hpp"
#include "settings/settings.hpp"
#include "settings/table.hpp"

#include <fmt/format.h>

#include <cmath>
#include <set>

namespace xddot::model {
namespace {

using expr::NodeId;
using expr::Op;
using Kind = Statement::Kind;

class Interpreter {
public:
    explicit Interpreter(const Statements& statements) : all_(statements) {}

    Model run() {
        declare_state();
        sort_the_rest();
        imply_swept_parameters();
        define_all(definitions_, model_);
        std::vector<std::pair<NodeId, NodeId>> sides;
        for (const auto& equation : equations_) {
            const bool bare = equation->left.empty() || equation->kind != Kind::equation;
            const NodeId left = bare ? scope().find("x''")->node : read(equation->left);
            sides.emplace_back(left, read(equation->right));
        }
        if (!is_complete()) report_what_is_missing();

        model_.accelerations = solve_for_accelerations(model_, equations_, sides, unknowns_);
        for (std::size_t i = 0; i < size(); ++i)
            scope().names[model_.coordinates[i] + "''"].node = model_.accelerations[i];
        if (equations_.front()->kind != Kind::equation) scope().names["a"].node = model_.accelerations.front();
        read_the_rest();
        scope().require_all_known();
        note_slips(definitions_, all_, model_);
        return std::move(model_);
    }

private:
    Scope& scope() { return model_.scope; }
    [[nodiscard]] std::size_t size() const { return model_.coordinates.size(); }
    NodeId read(Tokens tokens) { return read_formula(tokens, scope(), model_.graph); }
    bool is_complete() { return scope().unknown.empty() && size() > 0 && equations_.size() == size(); }

    /// While names are missing, any number serves to check the form of the rest.
    double value_of(NodeId node, Tokens tokens) {
        return scope().unknown.empty() ? constant_value(model_, model_.graph, node, place_of(tokens)) : 2;
    }
    double number(Tokens tokens) {
        return value_of(model_.fixed_formulas.emplace_back(read(tokens), place_of(tokens)).first, tokens);
    }

    void declare_state() {
        model_.t = model_.graph.symbol("t", expr::role::time);
        scope().names["t"].node = model_.t;

        std::vector<Place> places;
        for (const auto& equation : equations_) {
            for (const std::string& name : equation->accelerated()) {
                if (name == "t") fail(equation->place, "t is the time, and cannot be a coordinate");
                if (scope().find(name) != nullptr) continue;
                model_.coordinates.push_back(name);
                model_.x.push_back(declare(name, expr::role::position));
                places.push_back(equation->place);
            }
        }
        for (std::size_t i = 0; i < size(); ++i) {
            const std::string& name = model_.coordinates[i];
            if (scope().find("v" + name) != nullptr)
                fail(places[i],
                     fmt::format("v{0} is the velocity of {0}, and cannot be a coordinate too; rename one", name));
            model_.velocities.push_back(size() == 1 && name != "v" ? "v" : "v" + name);
            model_.v.push_back(declare(model_.velocities.back(), expr::role::velocity));
            for (const std::string& alias : {name + "'", "v" + name})
                scope().names[alias] = {.kind = Meaning::Kind::state, .node = model_.v.back()};
            unknowns_.push_back(declare(name + "''", expr::role::acceleration));
        }
    }

    NodeId declare(const std::string& name, expr::Roles role) {
        const NodeId symbol = model_.graph.symbol(name, role);
        scope().names[name] = {.kind = Meaning::Kind::state, .node = symbol};
        return symbol;
    }

    void sort_the_rest() {
        for (const auto& statement : all_) {
            if (statement->kind == Kind::equation || (!equations_.empty() && statement == equations_.front())) continue;
            if (statement->kind == Kind::event) events_.push_back(statement.get());
            else if (statement->kind == Kind::definition ||
                     (statement->has_function_form() && !model_.state_index(statement->name())))
                definitions_.push_back(statement);
            else model_.starts_and_settings.push_back(statement.get());
        }
    }

    /// A sweep or a table may be all that gives a parameter its values. The first of them stands in.
    void imply_swept_parameters() {
        const auto varies = [](const Statement* statement) {
            return statement->kind == Kind::setting && !statement->turns_setting_off() &&
                   (statement->setting.text() == "cases" || statement->setting.text() == "sweep");
        };
        if (std::ranges::none_of(model_.starts_and_settings, varies)) return;
        std::set<std::string> mentioned{"x", "v"};
        for (const auto& statement : all_)
            for (const Token& token : statement->tokens)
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
        const std::string cause = fmt::format(
            "{} coordinates ({}) need as many equations, but there {}", size(), fmt::join(model_.coordinates, ", "),
            equations_.size() == 1 ? "is one" : fmt::format("are {}", equations_.size()));
        throw IncompleteError(error_at(equations_.back()->place, cause), {"another equation"});
    }

    void read_the_rest() {
        for (const Statement* event : events_) model_.events.push_back(read_event(*event));
        Options& settings = model_.settings;
        settings.x0.assign(size(), 0);
        settings.v0.assign(size(), 0);
        model_.given.assign(2 * size(), false);
        std::map<std::size_t, std::pair<double, const Statement*>> start_times;
        for (const Statement* statement : model_.starts_and_settings) {
            if (statement->kind == Kind::setting) {
                read_one_setting(*statement);
            } else if (const auto index = read_initial_value(*statement)) {
                start_times[*index] = {number(statement->arguments[0]), statement};
            }
        }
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
        if (const std::size_t count = std::max(one.x0.size(), one.v0.size()); count > size() && is_complete())
            fail(statement.value, fmt::format("these are {} values, but the coordinates are: {}", count,
                                              fmt::join(model_.coordinates, ", ")));
        for (std::size_t i = 0; i < 2 * size(); ++i) {
            if (i % size() >= (i < size() ? one.x0 : one.v0).size()) continue;
            model_.given[i] = true;
            model_.initial_formulas.erase(i);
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
                 fmt::format("the motion defines {0}(t); give an acceleration, or an initial value such as {0}(0)",
                             name.spelling()));
        const auto index = model_.state_index(name);
        if (!index) {
            await_coordinate(name);
            return std::nullopt;
        }
        (*index < size() ? model_.settings.x0 : model_.settings.v0)[*index % size()] =
            value_of(model_.initial_formulas[*index] = read(statement.right), statement.right);
        model_.given[*index] = true;
        return index;
    }

    void await_coordinate(const Token& name) {
        if (scope().find(name.spelling()) != nullptr)
            fail(name.place,
                 fmt::format(
                     "{} is not a coordinate or a velocity; to switch any other value, define it as condition ? a : b",
                     name.spelling()));
        Token missing = name;
        if (!name.text().starts_with('v')) missing.primes = 2;
        scope().unknown.push_back(missing);
    }

    Event read_event(const Statement& statement) {
        Event event;
        event.condition = read(statement.left);
        if (const Op op = model_.graph[event.condition].op;
            !expr::is_comparison(op) && op != Op::And && op != Op::Or && op != Op::Select && scope().unknown.empty())
            fail(place_of(statement.left), "an event's condition must be a comparison, such as x < 0");
        for (const Tokens action : split(statement.right, ",")) {
            if (action.size() == 1 && (action[0].is_name("stop") || action[0].is_name("mark"))) {
                event.stops = event.stops || action[0].is_name("stop");
                continue;
            }
            if (action.size() < 3 || !action[0].is_name() || !action[1].is("="))
                fail(place_of(action.empty() ? statement.right : action),
                     !action.empty() && action[0].kind == Token::Kind::number
                         ? "a decimal comma is not allowed; write a point, as in 0.5"
                         : "an action is stop, mark, or an assignment such as v = -v");
            const auto index = model_.state_index(action[0]);
            if (!index) await_coordinate(action[0]);
            if (index && std::ranges::count(event.targets, model_.state()[*index]) > 0)
                fail(action[0].place, "this event assigns to it twice");
            if (index) event.targets.push_back(model_.state()[*index]);
            event.values.push_back(read(action.subspan(2)));
        }
        return event;
    }

    const Statements& all_;
    Statements equations_ = equations_among(all_);
    Statements definitions_;
    std::vector<const Statement*> events_;
    expr::Nodes unknowns_;
    std::vector<Sweep> table_;
    Model model_;
};

} // namespace

std::optional<std::size_t> Model::state_index(const Token& name) const {
    const Meaning* meaning = name.is_name() && name.primes < 2 ? scope.find(name) : nullptr;
    if (meaning == nullptr || meaning->kind != Meaning::Kind::state) return std::nullopt;
    const auto& part = graph[meaning->node].roles == expr::role::position ? x : v;
    return static_cast<std::size_t>(std::ranges::lower_bound(part, meaning->node) - part.begin()) +
           (&part == &x ? 0 : x.size());
}

std::vector<std::string> Model::state_names() const {
    std::vector<std::string> names;
    for (const NodeId symbol : state()) names.push_back(graph.name(symbol));
    return names;
}

std::vector<double> Model::start(const Options& options) const {
    std::vector<double> values(layout().state().size());
    std::ranges::copy(options.x0, values.begin());
    std::ranges::copy(options.v0, values.begin() + std::ssize(x));
    return values;
}

bool Model::is_listed(std::size_t index, const Options& options) const {
    return index < options.x0.size() || Places{x.size(), options.v0.size()}.contains(index);
}

Model interpret(const Statements& statements) {
    return Interpreter{statements}.run();
}

NodeId read_query(const Model& model, Tokens tokens, expr::Graph& graph) {
    Scope scope = model.scope;
    const NodeId node = read_formula(tokens, scope, graph);
    scope.require_all_known();
    return node;
}

double constant_value(const Model& model, const expr::Graph& graph, NodeId node, const Place& place) {
    if (graph[node].op == Op::Number) return graph[node].number;
    if (!graph[node].only(expr::role::parameter))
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
