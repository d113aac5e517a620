// Chooses whether families are written out or stay loops.
#include "expr/arrays.hpp"
#include "expr/operations.hpp"
#include "model/formula/queries.hpp"
#include "model/interpreter.hpp"
#include "model/request/variation.hpp"

#include <fmt/format.h>

namespace xddot::model {
namespace {

using family::Form;

/// A family's unknowns go by their indices, from the place of its first.
void sort_unknowns(Structure& structure, const family::Expansion& families) {
    std::map<std::string, family::Key, std::less<>> keys;
    std::map<const family::Family*, std::size_t> firsts;
    std::map<std::string, std::tuple<bool, bool, std::size_t, family::Key>> ranks;
    for (const Structure::Unknown& unknown : structure.unknowns) {
        const family::Family* family = families.owner_of(unknown.name);
        std::size_t first = ranks.size();
        if (family != nullptr) {
            const auto [entry, is_new] = firsts.try_emplace(family, first);
            first = entry->second;
            for (auto at = family->stretches().rbegin(); is_new && at != family->stretches().rend(); ++at)
                keys[family->pieces[at->second.piece.value_or(0)].name] = at->first;
        }
        ranks[unknown.name] = {!unknown.is_of_lagrangian, unknown.order == 1, first, keys[unknown.name]};
    }
    std::ranges::stable_sort(structure.unknowns, {}, [&](const Structure::Unknown& one) { return ranks.at(one.name); });
}

bool holds_back_motion(expr::Expr value) {
    const bool is_direction = value.op() == expr::Op::Div && is_norm(value.operand(1)) &&
                              (value.operand(1).node().roles & expr::role::velocity) != 0;
    const bool jumps = expr::is_discontinuous(value.op()) || value.op() == expr::find_function("cbrt");
    return is_direction || (jumps && (value.node().roles & expr::role::velocity) != 0);
}

/// What the drivers decide for each number of the state on its own.
void require_fit_for_loops(Model& model, const Place& place) {
    expr::Graph& graph = model.graph;
    const auto refuse = [&](std::string_view what, std::string_view instead) {
        fail(place,
             fmt::format("{} needs the families written out, and these are too large for that: the limit is 1,000 "
                         "coordinates, and 100,000 terms; {}",
                         what, instead));
    };
    if (model.mechanism && graph.has_arrays())
        refuse("a mass that depends on the motion", "use coordinates in which it is constant");
    if (expr::uses_arrays(graph, expr::join({model.accelerations, model.v})) &&
        std::ranges::any_of(graph.reachable(model.accelerations),
                            [&](NodeId id) { return holds_back_motion({graph, id}); }))
        refuse("friction, or any jump with a velocity or a first-order state,",
               "smooth it, as in tanh(v/0.001), or write v*|v| for drag");
    for (const Continuity& continuity : model.continuities)
        if (expr::uses_arrays(graph, {&continuity.value, 1}))
            refuse(fmt::format("watching {} for a jump", continuity.derivative),
                   "write it with max, min or abs, which cannot jump");
}

/// Its switches are then located as exactly, and as quickly, as those of any other problem.
bool is_better_unrolled(const Model& model) {
    constexpr std::int64_t most_work = 400;
    const expr::Graph& graph = model.graph;
    const auto switches = [&](NodeId id) {
        const expr::Op op = graph[id].op;
        return graph[id].length > 1 && !graph[id].only(expr::role::parameter) &&
               (expr::is_discontinuous(op) || op == expr::Op::Abs || op == expr::Op::Min || op == expr::Op::Max);
    };
    return expr::work_of(graph, model.accelerations) <= most_work && model.v.size() < max_block &&
           std::ranges::any_of(graph.reachable(model.accelerations), switches);
}

Model interpret_in(Form form, const Structure& typed, const Demands& demands) {
    Scope scope;
    scope.typed = &typed;
    scope.families = expansion_of(typed, form);
    scope.index_parameters = scope.families->index_parameters();
    std::vector<Entry> entries;
    for (const auto& [plain, origin] : scope.families->statements()) entries.push_back({origin, plain});
    const auto structure = std::make_shared<Structure>(structure_of(std::move(entries)));
    sort_unknowns(*structure, *scope.families);
    Model model = interpret_expanded(*structure, scope, demands);
    model.expanded = structure;
    require_fit_for_loops(model, structure->unknowns.front().place);
    return model;
}

Model interpret_families(const Structure& typed, const Demands& demands) {
    try {
        Model model = interpret_in(Form::small, typed, demands);
        if (model.v.size() <= max_block || model.mechanism) return model;
    } catch (const family::TooLong&) { // NOLINT(bugprone-empty-catch): they are not small.
    }
    std::optional<Model> looped;
    std::optional<InputError> obstacle;
    try {
        looped = interpret_in(Form::loops, typed, demands);
        if (!is_better_unrolled(*looped)) return std::move(*looped);
    } catch (const IncompleteError&) {
        throw;
    } catch (const InputError& error) {
        obstacle = error;
    }
    try {
        return interpret_in(Form::unrolled, typed, demands);
    } catch (const family::TooLong&) {
        if (obstacle) throw InputError(*obstacle);
    } catch (const InputError&) {
        if (obstacle) throw;
    }
    return std::move(looped).value();
}

Model interpret_typed(const Structure& structure, const Demands& demands) {
    if (structure.awaits_expansion) return interpret_families(structure, demands);
    Scope scope;
    scope.typed = &structure;
    return interpret_expanded(structure, scope, demands);
}

} // namespace

Model interpret(const Structure& structure, Demands demands) {
    Model model = interpret_typed(structure, demands);
    if (!model.settings.has_many_runs() && model.settings.find.empty()) return model;
    try {
        std::ignore = Variation{model, model.settings};
    } catch (const ElementsNeeded& needed) {
        demands.elements.insert(needed.names.begin(), needed.names.end());
        return interpret_typed(structure, demands);
    } catch (const InputError&) { // NOLINT(bugprone-empty-catch): a run's own options may yet replace these.
    }
    return model;
}

} // namespace xddot::model
