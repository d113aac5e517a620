#include "model/interpreter.hpp"

#include "data/named_columns.hpp"
#include "expr/operations.hpp"
#include "model/algebra/derived_functions.hpp"
#include "model/formula/formula.hpp"
#include "model/formula/measures.hpp"
#include "model/formula/queries.hpp"
#include "model/meaning/definitions.hpp"
#include "model/meaning/events.hpp"
#include "model/meaning/slips.hpp"
#include "model/meaning/starts.hpp"
#include "model/meaning/state.hpp"
#include "model/mechanics/equations.hpp"
#include "model/mechanics/mechanics.hpp"
#include "model/request/variation.hpp"
#include "model/system/jumps.hpp"

#include <fmt/format.h>

#include <set>

namespace xddot::model {
namespace {

using Kind = Statement::Kind;
using Role = Entry::Role;

bool has_derivative(Tokens tokens) {
    return std::ranges::any_of(tokens, [](const Token& token) { return token.primes > 0; });
}

class Interpreter {
public:
    Interpreter(const Structure& structure, Shapes& shapes, Model& model)
        : structure_(structure), shapes_(shapes), model_(model) {}

    void run(const Demands& demands) {
        const Nodes highest = declare_state(structure_, shapes_, model_);
        sort_the_rest();
        Mechanics mechanics{structure_, definitions_, shapes_, model_};
        imply_swept_parameters();
        scope().may_measure = true;
        define_all(definitions_, assigned_, demands.elements, model_);
        scope().may_measure = false;
        if (!assigned_.empty()) list_variables();
        if (model_.columns.size() > model_.state().size()) model_.column_maps = model_.columns.maps();
        std::vector<Equation> equations = read_equations(highest);
        mechanics.read();
        if (!is_complete() || scope().missing_component) report_what_is_missing();

        define_rates(mechanics.solve(equations), model_);
        require_small_steps(model_, equations);
        if (!equations_.empty() && equations_[0].role == Role::acceleration && !equations_[0].read->left.empty())
            scope().names["a"].node = scope().find("x''")->node;
        read_the_rest();
        scope().require_all_known();
        if (!scope().measures.empty()) require_no_measure(model_.expressions(), scope(), model_.graph);
        scope().may_measure = true;
        for (const std::string& text : demands.watched)
            std::ignore = read_typed(Phrase{text}.tokens, scope(), model_.graph);
        model_.continuities = std::exchange(scope().continuities, {});
        keep_possible_jumps(model_.continuities, model_.graph, model_.events);
        spell_out_inputs(model_, model_.settings);
        note_slips(definitions_, (scope().families ? *scope().typed : structure_).entries, model_);
        model_.conserves_energy = model_.conserves_energy && std::ranges::all_of(model_.events, [](const Event& event) {
                                      return event.targets.empty();
                                  });
    }

private:
    Scope& scope() { return model_.scope; }
    NodeId read(Tokens tokens) { return read_value(tokens, scope(), model_.graph); }
    bool is_complete() {
        const auto has_equation = [](const auto& unknown) { return unknown.equation || unknown.is_of_lagrangian; };
        return scope().unknown.empty() && is_determined() && std::ranges::all_of(structure_.unknowns, has_equation);
    }

    void sort_the_rest() {
        for (const Entry& entry : structure_.entries) {
            const Statement& statement = *entry.read;
            // v(t0) = 1 has the form of a function.
            const bool is_start = statement.kind == Kind::applied && model_.is_state(statement.name());
            if (entry.role == Role::definition && !is_start) definitions_.push_back(entry.read);
            else if (entry.role == Role::definition || entry.role == Role::start_or_setting)
                model_.starts_and_settings.push_back(&statement);
        }
    }

    void list_variables() {
        for (const auto& definition : definitions_) {
            const std::string_view name = definition->name().text();
            if (!assigned_.contains(name) || !model_.is_parameter(name)) continue;
            for (const NodeId symbol : entries_of(model_.graph, scope().find(name)->node)) {
                model_.variables.push_back(symbol);
                model_.variable_names.push_back(model_.graph.name(symbol));
                model_.columns.add({{.piece = {}, .stem = model_.graph.name(symbol), .ends = {""}}}, nullptr);
            }
        }
    }

    /// In the order of the unknowns, so that the mass matrix has no structural zero on its diagonal.
    std::vector<Equation> read_equations(const Nodes& symbols) {
        std::vector<std::optional<std::size_t>> unknown_of(equations_.size());
        for (std::size_t i = 0; i < symbols.size(); ++i)
            if (const auto equation = structure_.unknowns[i].equation) unknown_of[*equation] = i;
        std::vector<Equation> wholes(symbols.size());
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
            wholes[*i] = {&statement, &structure_.unknowns[*i], symbols[*i], left, right};
            const std::size_t end = is_bare || has_derivative(statement.left) ? on_left : scope().continuities.size();
            for (Continuity& own : std::span{scope().continuities}.first(end).subspan(first_continuity))
                own.unknown = entries_of(model_.graph, scope().find(structure_.unknowns[*i].name)->node).front();
        }
        std::vector<Equation> equations;
        for (const Equation& whole : wholes)
            if (whole.statement != nullptr && scope().unknown.empty()) add_components(whole, equations);
        return equations;
    }

    void add_components(Equation whole, std::vector<Equation>& equations) {
        expr::Graph& graph = model_.graph;
        const Place& place = whole.statement->place;
        const bool is_solved = whole.left == whole.symbol;
        if (is_solved && is_list(graph, whole.left))
            whole.right = conformed(graph, whole.right, shape_of(graph, whole.left), place_of(whole.statement->right),
                                    whole.unknown->name);
        conform(graph, whole.left, whole.right, place);
        if (const expr::Shape shape = shape_of(graph, whole.left); shape != shape_of(graph, whole.symbol))
            throw ShapeMismatch(
                error_at(place, fmt::format("this equation is {}, but its unknown {} is {}", shape_text(shape),
                                            whole.unknown->name, shape_text(shape_of(graph, whole.symbol)))),
                whole.symbol, shape.empty() ? shape : expr::Shape{shape[0]});
        const std::array parts{entries_of(graph, whole.symbol), entries_of(graph, whole.left),
                               entries_of(graph, whole.right)};
        for (std::size_t i = 0; i < parts[0].size(); ++i)
            equations.push_back({whole.statement, whole.unknown, parts[0][i], parts[1][i], parts[2][i]});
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

    [[nodiscard]] KnownNames mentioned_names() const {
        KnownNames mentioned{"x", "v"};
        for (const Entry& entry : structure_.entries)
            for (const Statement* statement : {entry.typed.get(), entry.read.get()})
                for (const Token& token : statement->tokens)
                    if (token.is_name() && !expr::find_function(token.text()))
                        mentioned.insert({std::string{token.text()}, fmt::format("v{}", token.text())});
        return mentioned;
    }

    void read_measured_table() {
        for (const Statement* statement : model_.starts_and_settings) {
            if (statement->kind != Kind::setting || statement->setting.text() != "fit" ||
                statement->turns_setting_off())
                continue;
            KnownNames names = mentioned_names();
            std::erase_if(names, [&](const std::string& name) {
                const Meaning* meaning = scope().find(name);
                if (meaning == nullptr) return !scope().families;
                return meaning->kind == Meaning::Kind::function ||
                       model_.graph[meaning->node].only(expr::role::parameter);
            });
            measurements_ = columns_of(read_measurements(statement->value, names));
        }
    }

    /// A sweep or a table may be all that gives a parameter its values. The first of them stands in.
    void imply_swept_parameters() {
        const auto varies = [](const Statement* statement) {
            return statement->kind == Kind::setting && !statement->turns_setting_off() &&
                   (statement->setting.text() == "cases" || statement->setting.text() == "sweep");
        };
        if (std::ranges::none_of(model_.starts_and_settings, varies)) return;
        const KnownNames mentioned = mentioned_names();
        const auto imply = [&](const std::string& name, std::string_view value) {
            if (!mentioned.contains(name) || scope().find(name) != nullptr || expr::find_function(name) ||
                std::ranges::any_of(definitions_,
                                    [&](const auto& definition) { return definition->name().text() == name; }))
                return;
            const StatementPointer first = read_statements(fmt::format("{} = {}", name, value)).front();
            if (first->kind != Kind::indexed) definitions_.push_back(model_.implied.emplace_back(first));
        };
        for (const Statement* statement : model_.starts_and_settings) {
            if (!varies(statement)) continue;
            if (statement->setting.text() == "cases") {
                table_ = columns_of(read_cases(statement->value, mentioned));
                for (const Sweep& column : table_)
                    if (const auto name = column.labels.empty() ? plain_name(column.name) : std::nullopt)
                        imply(*name, fmt::format("{}", column.values.front()));
            } else {
                const std::vector<Token> tokens = tokenize(statement->value);
                if (tokens.size() < 3 || !tokens[1].is("=")) continue;
                if (const Tokens first = split(split(Tokens{tokens}.subspan(2), ",")[0], ":")[0]; !first.empty())
                    imply(std::string{tokens[0].text()}, place_of(first).text());
            }
        }
    }

    std::vector<Sweep> columns_of(NamedColumns named) {
        for (const std::string& warning : named.warnings) model_.slips.emplace_back(warning, warning);
        return std::move(named.columns);
    }

    [[noreturn]] void report_what_is_missing() {
        read_the_rest();
        if (structure_.unknowns.empty() && model_.lagrangian)
            throw IncompleteError(error_at(*model_.lagrangian, "this has no coordinate; a coordinate is a name with a "
                                                               "prime or an initial value, such as q(0) = 1"),
                                  {"a coordinate"});
        if (equations_.empty() && !model_.lagrangian)
            throw IncompleteError(
                InputError("there is no equation of motion; give one, such as x'' = -x" + hint_at_lagrangian()),
                {"an equation of motion"});
        scope().require_all_known();
        std::vector<std::string_view> names;
        names.reserve(structure_.unknowns.size());
        for (const auto& unknown : structure_.unknowns)
            if (!unknown.is_of_lagrangian) names.push_back(unknown.name);
        const std::string cause =
            fmt::format("{} {} ({}) need as many equations, but there {}", names.size(),
                        model_.first_order().empty() ? "coordinates" : "unknowns", fmt::join(names, ", "),
                        equations_.size() == 1 ? "is one" : fmt::format("are {}", equations_.size()));
        throw IncompleteError(error_at(equations_.back().read->place, cause), {"another equation"});
    }

    [[nodiscard]] std::string hint_at_lagrangian() const {
        const auto is_energy = [](const StatementPointer& one) {
            return one->name().is_name("L") &&
                   std::ranges::any_of(one->right, [](const Token& token) { return token.is_name(); });
        };
        if (std::ranges::any_of(definitions_, is_energy)) return ", or if L is a Lagrangian, add lagrangian: L";
        const auto moves = [](const StatementPointer& one) { return has_derivative(one->right); };
        return std::ranges::any_of(definitions_, moves) ? ", or the energies, as in lagrangian: T - V" : "";
    }

    void read_the_rest() {
        for (const auto& event : events_) model_.events.push_back(read_event(*event, model_));
        const bool is_new = scope().needs_format_2 || scope().has_vectors || scope().families ||
                            !model_.curves.empty() || !model_.first_order().empty() || !model_.variables.empty() ||
                            std::ranges::any_of(structure_.entries, [](const Entry& entry) {
                                return (entry.role != Role::start_or_setting && has_new_spelling(entry.read->tokens)) ||
                                       (entry.role == Role::definition && entry.read->kind == Kind::equation) ||
                                       entry.role == Role::mechanics;
                            });
        read_measured_table();
        read_starts_and_settings({table_, measurements_, assigned_, is_determined(), is_complete()}, model_);
        // Those are saved as numbers.
        scope().needs_format_2 = is_new;
    }

    [[nodiscard]] bool is_determined() const {
        const auto& unknowns = structure_.unknowns;
        return !unknowns.empty() &&
               std::ssize(equations_) == std::ranges::count(unknowns, false, &Structure::Unknown::is_of_lagrangian);
    }

    const Structure& structure_;
    Shapes& shapes_;
    Model& model_;
    std::vector<Entry> equations_ = structure_.equations();
    Statements events_ = structure_.with_role(Role::event);
    NameSet assigned_ = assigned_names(events_);
    Statements definitions_;
    std::vector<Sweep> table_;
    std::vector<Sweep> measurements_;
};

} // namespace

Model interpret_expanded(const Structure& structure, const Scope& scope, const Demands& demands) {
    if (structure.fault) throw InputError(*structure.fault);
    for (Shapes shapes{structure};;) {
        Model model;
        model.scope = scope;
        try {
            Interpreter{structure, shapes, model}.run(demands);
            return model;
        } catch (const ShapeMismatch& mismatch) {
            if (!shapes.learn_from(mismatch, model.graph)) throw InputError(mismatch);
        }
    }
}

} // namespace xddot::model
