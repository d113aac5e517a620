#include "model/meaning/starts.hpp"

#include "expr/arrays.hpp"
#include "model/algebra/vectors.hpp"
#include "model/formula/formula.hpp"
#include "model/formula/queries.hpp"
#include "settings/settings.hpp"

#include <fmt/format.h>

namespace xddot::model {
namespace {

class StartReader {
public:
    StartReader(const StartContext& context, Model& model) : context_(context), model_(model) {}

    void run() {
        Options& settings = model_.settings;
        model_.initial.assign(model_.layout().moving().size(), 0);
        model_.given.assign(model_.initial.size(), false);
        const std::optional<double> searched_start = start_of_search();
        std::vector<std::pair<double, const Statement*>> times;
        std::vector<std::int32_t> time_of(model_.initial.size(), -1); // Among those, for each initial value.
        std::map<std::string, std::int32_t> by_subject;
        std::vector<std::int32_t> overruled;
        for (const Statement* statement : model_.starts_and_settings) {
            if (statement->kind == Statement::Kind::setting) {
                read_one_setting(*statement);
            } else if (searched_start && is_timed_value(*statement) && time_in(*statement) != *searched_start) {
                read_condition(*statement);
            } else if (const std::vector<std::size_t> columns = read_initial_value(*statement); !columns.empty()) {
                const auto index = static_cast<std::int32_t>(times.size());
                for (const std::size_t column : columns) time_of[column] = index;
                if (const auto [earlier, is_new] = by_subject.try_emplace(spelling_of(statement->subject()), index);
                    !is_new && statement->name().text().find('[') == std::string_view::npos &&
                    times[static_cast<std::size_t>(earlier->second)].second->source == statement->source)
                    overruled.push_back(earlier->second);
                times.emplace_back(number(statement->arguments[0]), statement);
                model_.baked_formulas.push_back(model_.fixed_formulas.back().first);
            }
        }
        settings.x0 = settings.v0 = {};
        if (searched_start) settings.t0 = searched_start;
        std::erase(time_of, -1);
        time_of.insert(time_of.begin(), overruled.begin(), overruled.end());
        if (time_of.empty() || !scope().unknown.empty()) return;
        const auto [t0, first] = times[static_cast<std::size_t>(time_of.front())];
        for (const std::int32_t own : time_of)
            if (const auto [time, statement] = times[static_cast<std::size_t>(own)]; time != t0)
                throw IncompleteError(
                    error_at(place_of(statement->arguments[0]),
                             fmt::format("all initial values must be at one time, but {} is at t = "
                                         "{}; to meet a later value, name an unknown with find{}",
                                         first->place.text(), t0, settings.fit.empty() ? "" : ", and no fit")),
                    {"find"});
        settings.t0 = settings.t0.value_or(t0);
    }

private:
    Scope& scope() { return model_.scope; }
    NodeId read(Tokens tokens) {
        const bool is_expanded = std::ranges::any_of(tokens, [](const Token& token) { return token.needs_format_2; });
        return (is_expanded ? read_formula : read_typed_formula)(tokens, scope(), model_.graph);
    }

    /// While names are missing, any number serves to check the form of the rest.
    double value_of(NodeId node, Tokens tokens) {
        return scope().unknown.empty() ? constant_value(model_, model_.graph, node, place_of(tokens)) : 2;
    }
    double number(Tokens tokens) {
        return value_of(model_.fixed_formulas.emplace_back(read(tokens), place_of(tokens)).first, tokens);
    }

    [[nodiscard]] const Statement* setting(std::string_view name) const {
        const auto found = std::ranges::find_if(model_.starts_and_settings, [&](const Statement* one) {
            return one->kind == Statement::Kind::setting && one->setting.text() == name && !one->turns_setting_off();
        });
        return found == model_.starts_and_settings.end() ? nullptr : *found;
    }
    [[nodiscard]] bool is_timed_value(const Statement& statement) const {
        return statement.kind != Statement::Kind::setting && statement.arguments.size() == 1 &&
               !statement.arguments[0].empty() && !statement.arguments[0][0].is_name("t") &&
               model_.is_state(statement.name());
    }
    double time_in(const Statement& value) { return value_of(read(value.arguments[0]), value.arguments[0]); }

    /// When the run starts, if values at other times are for `find` to meet: at the time that an unknown names, or at
    /// t0, or else at the earliest of two times, or at 0.
    std::optional<double> start_of_search() {
        const Statement* find = setting("find");
        if (find == nullptr || setting("fit") != nullptr || setting("periodic") != nullptr || !scope().unknown.empty())
            return std::nullopt;
        const std::vector<Token> names = tokenize(find->value);
        for (const Tokens name : split(names, ","))
            if (const std::size_t open = name.empty() ? 0 : length_of_component(name);
                name.size() > open + 2 && name[open].is("(") && !name[open + 1].is(")")) {
                const Tokens time = name.subspan(open + 1, closing_bracket(name, open) - open - 1);
                return value_of(read(time), time);
            }
        if (const Statement* t0 = setting("t0"); t0 != nullptr && !t0->value.text().empty()) {
            const std::vector<Token> time = tokenize(t0->value);
            return value_of(read(time), time);
        }
        std::set<double> times;
        for (const Statement* statement : model_.starts_and_settings)
            if (is_timed_value(*statement)) times.insert(time_in(*statement));
        return times.empty() ? std::nullopt : std::optional{times.size() > 1 ? *times.begin() : 0};
    }

    void read_condition(const Statement& statement) {
        expr::Graph& graph = model_.graph;
        const auto [targets, formulas] = sides_of(statement);
        for (std::size_t i = 0; i < targets.size() && scope().unknown.empty(); ++i) {
            std::ignore = constant_values(model_, graph, formulas[i], place_of(statement.right));
            expr::Length place = 0;
            for (const std::size_t column : model_.columns_of(graph, targets[i])) {
                const auto own = [&](NodeId all) {
                    return graph[all].length == 1 ? all : expr::element({graph, all}, place).id;
                };
                std::erase_if(model_.conditions, [&](const Condition& other) {
                    return other.column == column && other.time == read(statement.arguments[0]);
                });
                model_.conditions.push_back({own(targets[i]), column, own(formulas[i]), read(statement.arguments[0]),
                                             time_in(statement), std::string{as_typed(statement.place).text()}});
                ++place;
            }
        }
    }

    void read_one_setting(const Statement& statement) {
        if (statement.turns_setting_off()) return;
        Options one;
        const std::size_t first_formula = model_.fixed_formulas.size();
        if (statement.setting.text() == "cases") one.cases = context_.table;
        else if (statement.setting.text() == "fit") one.fit = context_.measurements;
        else read_setting(statement.setting, statement.value, [this](Tokens tokens) { return number(tokens); }, one);
        // A range may well be written in terms of what it sweeps.
        if (statement.setting.text() == "sweep" || may_differ_between_cases(statement.setting.text()))
            model_.fixed_formulas.resize(first_formula);
        // A search replaces the end that an earlier text has set, but not that of its own.
        if (const Statement* until = setting("until");
            one.has_search() && until != nullptr && until->source == statement.source) {
            one.until = model_.settings.until;
            one.formulas.insert(one.formulas.begin(), model_.settings.formulas.begin(), model_.settings.formulas.end());
        }
        if (const std::string fault = model_.list_fault(one);
            !fault.empty() && context_.is_complete && scope().unknown.empty())
            fail(statement.value, fault);
        for (const auto& [values, places] :
             {std::pair{one.x0, model_.listed_by_x0()}, std::pair{one.v0, model_.listed_by_v0()}}) {
            for (std::size_t i = 0; i < std::min(values.size(), places.size()); ++i) {
                model_.initial[places[i]] = values[i];
                model_.given[places[i]] = true;
                if (model_.initial_arrays.empty()) model_.initial_formulas.erase(places[i]);
                else model_.initial_formulas[places[i]] = model_.graph.number(values[i]);
            }
        }
        overlay(model_.settings, one);
    }

    /// Returns the places in the state that it gives.
    std::vector<std::size_t> read_initial_value(const Statement& statement) {
        const Token& name = statement.name();
        if (statement.arguments.size() != 1 || statement.arguments[0].empty())
            fail(place_of(statement.left),
                 "a function's arguments must be plain names, and an initial value has one time, as in x(0)");
        if (statement.arguments[0][0].is_name("t"))
            fail(place_of(statement.left),
                 fmt::format("the motion defines {0}(t); give its equation, or an initial value such as {0}(0)",
                             name.spelling()));
        if (!model_.is_state(name)) {
            await_state(statement);
            return {};
        }
        const auto [targets, formulas] = sides_of(statement);
        std::vector<std::size_t> indices;
        for (std::size_t i = 0; i < targets.size(); ++i) {
            const std::vector<std::size_t> columns = model_.columns_of(model_.graph, targets[i]);
            give(columns, targets[i], formulas[i], statement.right);
            indices.insert(indices.end(), columns.begin(), columns.end());
        }
        return indices;
    }

    /// The parts of the state, and their values.
    std::pair<Nodes, Nodes> sides_of(const Statement& statement) {
        expr::Graph& graph = model_.graph;
        const NodeId target = read_component(statement.subject(), scope(), graph);
        if (is_list(graph, target) && statement.left.back().place.text() == "]")
            fail(place_of(statement.left), fmt::format("an initial value has its time in round brackets, as in {}(0)",
                                                       place_of(statement.left).text()));
        NodeId value = read_value(statement.right, scope(), graph);
        if (!scope().unknown.empty()) value = expr::map_entries(graph, target, [&](NodeId) { return graph.number(0); });
        const Nodes formulas =
            entries_of(graph, conformed(graph, value, shape_of(graph, target), place_of(statement.right),
                                        place_of(statement.subject()).text()));
        return {entries_of(graph, target), formulas};
    }

    void give(std::span<const std::size_t> columns, NodeId target, NodeId formula, Tokens typed) {
        for (const std::size_t column : columns) model_.given[column] = true;
        if (columns.size() == 1) {
            model_.initial[columns[0]] = value_of(model_.initial_formulas[columns[0]] = formula, typed);
            return;
        }
        const std::vector<double> values = constant_values(model_, model_.graph, formula, place_of(typed));
        for (std::size_t i = 0; i < columns.size(); ++i) {
            model_.initial[columns[i]] = values[values.size() == 1 ? 0 : i];
            model_.initial_formulas.erase(columns[i]);
        }
        model_.initial_arrays.emplace_back(target, formula);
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
        if (context_.assigned.contains(name.text()) && name.primes == 0 && context_.is_determined)
            fail(name.place, fmt::format("a variable starts at its definition; write {} = {}", name.text(),
                                         place_of(start.right).text()));
        Token missing = name;
        if (!name.text().starts_with('v')) missing.primes = 2;
        scope().unknown.push_back(missing);
    }

    const StartContext& context_;
    Model& model_;
};

} // namespace

void read_starts_and_settings(const StartContext& context, Model& model) {
    StartReader{context, model}.run();
}

} // namespace xddot::model
