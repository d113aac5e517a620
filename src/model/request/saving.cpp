#include "model/request/saving.hpp"

#include "expr/list.hpp"
#include "model/request/variation.hpp"
#include "parse/encoding.hpp"
#include "settings/settings.hpp"

#include <fmt/format.h>

#include <set>

namespace xddot::model {
namespace {

bool starts_variable(const Entry& entry, const Model& model) {
    if (entry.role != Entry::Role::definition) return false;
    const std::string_view name = entry.read->name().text();
    return model.is_parameter(name) && model.graph[model.scope.find(name)->node].roles == expr::role::variable;
}

/// Where there are families, a typed statement stands for any number of entries.
std::string statements_text(const Structure& structure, const Model& model) {
    const std::set<const Statement*> superseded(model.starts_and_settings.begin(), model.starts_and_settings.end());
    std::set<const Statement*> dropped;
    if (model.scope.families)
        for (const auto& statement : model.scope.families->statements()) dropped.insert(statement.second.get());
    std::map<const Statement*, const Statement*> kept;
    for (const Entry& entry : structure.entries) {
        const bool is_element =
            entry.read->kind != Statement::Kind::setting && entry.read->name().text().find('[') != std::string::npos;
        // A list of initial values makes no coordinates of a Lagrangian's elements, as these may have done.
        const bool may_make_coordinates =
            is_element && model.lagrangian && !model.column_maps.empty() && family::is_indexed(entry.typed->tokens, 0);
        if (superseded.contains(entry.read.get()) ? may_make_coordinates : is_element || !starts_variable(entry, model))
            kept[entry.typed.get()] = entry.read.get();
        else dropped.insert(entry.typed.get());
    }
    std::string text;
    for (const Entry& entry : (model.scope.families ? *model.scope.typed : structure).entries)
        if (kept.contains(entry.typed.get()) || !dropped.contains(entry.typed.get()))
            text += fmt::format(
                "{}{}\n", entry.typed->source->origin ? fmt::format("# {}\n", as_typed(entry.typed->place).text()) : "",
                entry.typed->place.text());
    return text;
}

class StateWriter {
public:
    StateWriter(const Model& model, double t, std::span<const double> values) : model_(model), t_(t), values_(values) {}

    std::string run(const Structure& structure) {
        std::string text;
        for (const auto& unknown : structure.unknowns)
            if (unknown.order > 1) text += starts(unknown, structure, 0, 2);
        for (const auto& unknown : structure.unknowns)
            for (std::size_t primes = unknown.order == 1 ? 0 : 2; primes < unknown.order; ++primes)
                text += starts(unknown, structure, primes, primes + 1);
        for (const Entry& entry : structure.entries)
            if (starts_variable(entry, model_))
                text += fmt::format("{} = {}\n", entry.read->name().text(),
                                    value_text(value_named(entry.read->name().text(), 0), 0));
        return text;
    }

private:
    [[nodiscard]] NodeId value_named(std::string_view name, std::size_t primes) const {
        return model_.scope.find(std::string{name}.append(primes, '\''))->node;
    }

    // NOLINTNEXTLINE(misc-no-recursion): a matrix is a list of lists.
    [[nodiscard]] std::string value_text(NodeId value, expr::Length place) const {
        if (!is_list(model_.graph, value)) {
            const std::size_t index = indices_.at(value);
            return fmt::format("{}",
                               values_[model_.column_maps.empty()
                                           ? index
                                           : static_cast<std::size_t>(model_.column_maps[index]->from(place).offset)]);
        }
        std::vector<std::string> elements;
        for (const NodeId element : elements_of(model_.graph, value)) elements.push_back(value_text(element, place));
        return fmt::format("[{}]", fmt::join(elements, ", "));
    }

    /// Those of the derivatives from `first` to below `end`. A family with arrays gets them all with its first piece.
    std::string starts(const Structure::Unknown& unknown, const Structure& structure, std::size_t first,
                       std::size_t end) {
        const family::Family* family =
            model_.column_maps.empty() ? nullptr : model_.scope.families->owner_of(unknown.name);
        std::vector<std::string> statements;
        for (std::size_t primes = first; primes < end; ++primes) {
            if (family == nullptr)
                statements.push_back(start(unknown.name, primes, value_text(value_named(unknown.name, primes), 0)));
            else if (written_.emplace(family, primes).second) add_family(*family, structure, primes, statements);
        }
        return statements.empty() ? "" : fmt::format("{}\n", fmt::join(statements, family == nullptr ? "; " : "\n"));
    }

    void add_family(const family::Family& family, const Structure& structure, std::size_t primes,
                    std::vector<std::string>& statements) {
        std::vector<std::string> values;
        std::vector<family::Key> keys;
        bool is_list_enough = true;
        for (const auto& [first, stretch] : family.stretches()) {
            const family::Piece& piece = family.pieces[stretch.piece.value_or(0)];
            if (!piece.is_unknown) continue;
            const bool has_it =
                primes < std::ranges::find(structure.unknowns, piece.name, &Structure::Unknown::name)->order;
            const NodeId value = has_it ? value_named(piece.name, primes) : 0;
            is_list_enough = is_list_enough && has_it && shape_of(model_.graph, value).size() < 2;
            family::Key key = first;
            for (expr::Length k = 0; has_it && k < stretch.count; ++k, ++key.at(family.rank - 1)) {
                values.push_back(value_text(value, stretch.offset + k));
                keys.push_back(key);
            }
        }
        if (is_list_enough)
            statements.push_back(start(family.name, primes, fmt::format("[{}]", fmt::join(values, ", "))));
        for (std::size_t i = 0; !is_list_enough && i < keys.size(); ++i)
            statements.push_back(start(family::element_name(family.name, keys[i], family.rank), primes, values[i]));
    }

    [[nodiscard]] std::string start(std::string_view name, std::size_t primes, std::string_view value) const {
        return fmt::format("{}{}({}) = {}", name, std::string(primes, '\''), t_, value);
    }

    const Model& model_;
    double t_;
    std::span<const double> values_;
    expr::NodeMap indices_ = [this] {
        expr::NodeMap indices;
        for (const NodeId symbol : model_.state()) indices.try_emplace(symbol, static_cast<NodeId>(indices.size()));
        return indices;
    }();
    std::set<std::pair<const family::Family*, std::size_t>> written_;
};

/// As the model spells it: `g.z` is `g[3]`.
std::string parameter_named(const std::string& unknown, const Model& model) {
    try {
        return model.graph.name(input_named(model, unknown, "the unknown", 0).parameter);
    } catch (const ElementsNeeded& needed) {
        return needed.names.front();
    }
}

/// The numbers of a constant, with those of `values` in the place of the elements that they name.
// NOLINTNEXTLINE(misc-no-recursion): a matrix is a list of lists.
std::string vector_text(NodeId constant, const std::string& name, const std::map<std::string, double>& values,
                        const Model& model) {
    if (values.contains(name)) return fmt::format("{}", values.at(name));
    if (!is_list(model.graph, constant))
        return fmt::format("{}", constant_value(model, model.graph, constant, place_of(Phrase{name}.tokens)));
    std::vector<std::string> texts;
    for (const NodeId element : elements_of(model.graph, constant))
        texts.push_back(vector_text(element, fmt::format("{}[{}]", name, texts.size() + 1), values, model));
    return fmt::format("[{}]", fmt::join(texts, ", "));
}

/// They replace the guesses.
std::string definitions_of(std::span<const Found> found, const Options& settings, const Model& model) {
    if (found.size() != settings.find.size())
        throw InputError("to carry on after find, give continuation the report, which has what was found");
    std::map<std::string, double> values;
    for (std::size_t i = 0; i < found.size(); ++i)
        if (!settings.find[i].ends_with(')')) values[parameter_named(settings.find[i], model)] = found[i].value;
    std::map<std::string_view, std::string> definitions;
    for (const auto& [name, value] : values) {
        const std::string_view stem = family::stem_of(name);
        if (!model.is_constant_vector(stem)) definitions[name] = fmt::format("{}", value);
        else if (!definitions.contains(stem))
            definitions[stem] = vector_text(model.scope.find(stem)->node, std::string{stem}, values, model);
    }
    std::string text;
    for (const auto& [name, value] : definitions) text += fmt::format("{} = {}\n", name, value);
    return text;
}

} // namespace

std::string saved_text(const Structure& typed, const Model& model, Options settings, double t,
                       std::span<const double> state, std::span<const Found> found) {
    if (settings.modes) throw InputError("save carries on a run from its last state, and modes makes no run");
    const Structure& structure = model.expanded ? *model.expanded : typed;
    if (const std::size_t size = model.layout().state().size(); state.size() != size)
        throw InputError(fmt::format("the state must have {} values, not {}", size, state.size()));
    const int format = settings.check || settings.only || !settings.draw.empty() ||
                               needs_format_2(model, settings.show) || needs_format_2(model, settings.axes)
                           ? 2
                           : 1;
    std::string text = fmt::format("{}{}\n{}{}{}", format_heading, format, statements_text(structure, model),
                                   definitions_of(found, settings, model), StateWriter{model, t, state}.run(structure));
    if (!settings.until && settings.has_search()) settings.until = t;
    settings.periodic.reset();
    settings.find.clear();
    settings.fit.clear();

    // The next run is as long as this one was meant to be.
    const double elapsed = t - settings.t0.value_or(0);
    if (settings.until) *settings.until += elapsed;
    for (double& time : settings.at) time += elapsed;
    settings.x0 = settings.v0 = {};
    settings.t0.reset();
    settings.cpu.reset();
    text += write_settings(settings);
    // No number takes more room, so a trial with zeros tells for any state.
    constexpr std::size_t bytes_of_number = 27;
    const bool has_allowance = format > 1 && bulk_of(text) <= max_file_megabytes * 1'000'000;
    const std::size_t limit = (has_allowance ? max_saved_megabytes : max_file_megabytes) * 1'000'000;
    if (std::max(text.size(), bytes_of_number * state.size()) > limit)
        throw InputError(fmt::format(
            "this problem cannot be saved: its file would pass the limit of {} MB{}, and not open again",
            limit / 1'000'000, format > 1 && !has_allowance ? ", even without the digits in its lists" : ""));
    return text;
}

} // namespace xddot::model
