#include "model/meaning/shapes.hpp"

#include "model/formula/formula.hpp"
#include "model/meaning/definitions.hpp"

#include <set>

namespace xddot::model {
namespace {

bool may_hold_vector(const Entry& entry) {
    const Tokens tokens = entry.read->tokens;
    return std::ranges::any_of(tokens, [](const Token& token) { return token.is(","); }) &&
           std::ranges::any_of(
               tokens, [](const Token& token) { return token.may_open_index() || token.operation() != nullptr; });
}

/// The unknown of which this is a name, or nothing.
std::string_view unknown_named(std::string_view name, const Structure& structure) {
    const auto& all = structure.unknowns;
    if (std::ranges::count(all, name, &Structure::Unknown::name) > 0) return name;
    const bool is_alone = all.size() == 1 || (all.size() > 1 && all[1].order == 1);
    for (const auto& unknown : all)
        if (unknown.order > 1 && (name == "v" + unknown.name || (name == "v" && is_alone))) return unknown.name;
    return {};
}

/// Those that the statements use, directly or through others.
Statements definitions_for(Statements users, const Statements& definitions) {
    expr::FlatMap<std::string_view, StatementPointer> unused;
    for (const StatementPointer& definition : definitions) unused[definition->name().text()] = definition;
    const auto first = std::ssize(users);
    for (std::size_t i = 0; i < users.size(); ++i)
        for (const Token& token : Tokens{users[i]->right})
            if (token.is_name() && unused.contains(token.text()) && unused[token.text()])
                users.push_back(std::move(unused[token.text()]));
    return {users.begin() + first, users.end()};
}

} // namespace

Shapes::Shapes(const Structure& structure) {
    if (std::ranges::none_of(structure.entries, may_hold_vector)) return;
    try {
        take_from_starts(structure);
    } catch (const InputError&) { // NOLINT(bugprone-empty-catch): reading the whole problem will meet it again.
    }
}

void Shapes::take_from_starts(const Structure& structure) {
    Statements starts;
    Statements definitions;
    for (const Entry& entry : structure.entries) {
        const Statement& statement = *entry.read;
        if (entry.role != Entry::Role::definition && entry.role != Entry::Role::start_or_setting) continue;
        if (statement.arguments.empty() || unknown_named(statement.name().text(), structure).empty()) {
            if (entry.role == Entry::Role::definition) definitions.push_back(entry.read);
        } else if (const Tokens own = statement.subject();
                   own.size() == 1 || (own.size() == 4 && own[2].operation() != nullptr)) {
            starts.push_back(entry.read);
        }
    }
    Model constants;
    define_all(definitions_for(starts, definitions), {}, {}, constants);
    for (const StatementPointer& start : starts) {
        const std::string name{family::stem_of(unknown_named(start->name().text(), structure))};
        if (known_.contains(name)) continue;
        const NodeId value = read_value(start->right, constants.scope, constants.graph);
        if (value != constants.graph.number(0)) known_.try_emplace(name, shape_of(constants.graph, value));
    }
}

expr::Shape Shapes::of(std::string_view name) const {
    const auto found = known_.find(family::stem_of(name));
    return found == known_.end() ? expr::Shape{} : found->second;
}

/// One for each term: the last factor that is open, since factors are written before what they multiply.
std::vector<std::string> Shapes::open_names_in(NodeId value, const expr::Graph& graph) const {
    using expr::Op;
    std::map<NodeId, std::set<std::string>> found;
    for (const NodeId id : graph.reachable({&value, 1})) {
        const expr::Node node = graph[id];
        const auto of = [&](std::size_t operand) -> const auto& { return found.at(node.slots.at(operand)); };
        const auto both = [&](std::size_t first) {
            std::set<std::string> names = of(first);
            names.insert(of(first + 1).begin(), of(first + 1).end());
            return names;
        };
        std::set<std::string> own;
        if (const auto owner = owners_.find(id); owner != owners_.end() && !known_.contains(owner->second))
            own = {owner->second};
        else if (node.op == Op::Neg || node.op == Op::Div || node.op == Op::Sign || node.op == Op::Gather ||
                 node.op == Op::Sum)
            own = of(0);
        else if (node.op == Op::Mul) own = of(1).empty() ? of(0) : of(1);
        else if (node.op == Op::Add || node.op == Op::Sub || node.op == Op::Append) own = both(0);
        else if (node.op == Op::Select) own = both(1);
        found[id] = std::move(own);
    }
    return {found.at(value).begin(), found.at(value).end()};
}

bool Shapes::learn_from(const ShapeMismatch& mismatch, const expr::Graph& graph) {
    // Each costs a reading of the problem.
    constexpr std::size_t most_lessons = 100;
    const std::vector<std::string> names = open_names_in(mismatch.value, graph);
    owners_.clear();
    if (names.empty() || mismatch.wanted.empty() || ++lessons_ > most_lessons) return false;
    for (const std::string& name : names) known_[name] = mismatch.wanted;
    return true;
}

} // namespace xddot::model
