#include "family/names.hpp"

#include "expr/operations.hpp"

namespace xddot::family {
namespace {

using Kind = Clause::Kind;

NameSet bound_names(Tokens tokens) {
    NameSet names;
    for (std::size_t i = 1; i + 1 < tokens.size(); ++i)
        if ((tokens[i - 1].is_name("for") || tokens[i - 1].is(",")) && tokens[i].is_name() &&
            (tokens[i + 1].is("=") || tokens[i + 1].is_name("in")))
            names.insert(tokens[i].text());
    return names;
}

/// `q[1]'`, whose primes have moved to the name, or `q[i]'`.
bool has_primes_after_index(const Reference& reference) {
    return std::ranges::any_of(reference.indices, [](const Reference::Index& index) {
        return !index.open->is_dotted() && index.close->place.text() != "]";
    });
}

bool is_vector_literal(const Statement& definition) {
    return definition.right[0].may_open_index() &&
           std::ranges::any_of(definition.right, [](const Token& token) { return token.is(","); });
}

} // namespace

Names::Names(std::span<const StatementPointer> statements) {
    for (const StatementPointer& statement : statements) {
        note_uses(*statement);
        note_subject(Clause{statement});
    }
    for (const auto& [name, use] : uses_)
        if (use.least_rank != SIZE_MAX && makes_family(name, use)) families_.insert(name);
    // A velocity is no family of its own, unless it has an equation or a definition.
    NameSet own;
    for (const std::string_view name : families_.keys()) {
        const Use& use = use_of(name);
        const bool is_velocity = name.starts_with('v') && (name == "v" || families_.contains(name.substr(1)));
        if (!is_velocity || use.has_element_equation || use.has_element_defined) own.insert(name);
    }
    families_ = std::move(own);
    need_expansion_ = need_expansion_ || !families_.empty() || std::ranges::any_of(uses_, [](const auto& entry) {
                          const Use& use = entry.second;
                          return use.has_formula_for_index && use.definition != nullptr &&
                                 use.definition->arguments.empty() && is_vector_literal(*use.definition);
                      });
}

const Names::Use& Names::use_of(std::string_view name) const {
    static const Use none;
    const Use* found = uses_.find(name);
    return found == nullptr ? none : *found;
}

void Names::note_uses(const Statement& statement) {
    if (statement.kind == Statement::Kind::setting && statement.setting.text() == "sweep") {
        const std::string_view value = statement.value.text();
        uses_[value.substr(0, value.find_first_of(" ="))].is_swept = true;
    }
    const Tokens tokens = statement.tokens;
    const bool is_ranged = has_range(tokens);
    const NameSet bound = is_ranged ? bound_names(tokens) : NameSet{};
    need_expansion_ = need_expansion_ || is_ranged;
    for (std::size_t i = 0; i < tokens.size(); ++i) {
        if (!tokens[i].is_name()) continue;
        Use& use = uses_[tokens[i].text()];
        if (!is_indexed(tokens, i)) {
            use.is_bare = true;
            const bool is_call = i + 2 < tokens.size() && tokens[i + 1].is("(") && !tokens[i + 2].is_name("t");
            if (tokens[i].primes > 0) (is_call ? use.is_primed_call : use.is_primed) = true;
            continue;
        }
        const Reference reference{tokens.subspan(i)};
        use.least_rank = std::min(use.least_rank, reference.rank());
        use.has_element_moving = use.has_element_moving || has_primes_after_index(reference);
        for (const Token& token : reference.indices.front().formula) {
            use.has_formula_for_index = use.has_formula_for_index || token.is_name();
            use.has_bound_index = use.has_bound_index || (token.is_name() && bound.contains(token.text()));
        }
    }
}

void Names::note_subject(const Clause& clause) {
    const Statement& statement = *clause.typed;
    has_lagrangian_ = has_lagrangian_ || (clause.kind == Kind::energy && !statement.name().is_name("dissipation"));
    if (clause.kind == Kind::event)
        for (const Tokens action : split(clause.right, ","))
            if (!action.empty() && action[0].primes == 0) uses_[action[0].text()].is_assigned = true;
    const bool is_of_element = std::ranges::any_of(clause.subjects, [](const Reference& one) {
        return one.rank() > 0 && (one.primes == 0 || has_primes_after_index(one));
    });
    if (!is_of_element) {
        const bool defines = statement.kind == Statement::Kind::definition || statement.has_function_form() ||
                             (clause.kind == Kind::definition && clause.left.size() == 1);
        if (defines && !clause.has_binder()) uses_[statement.name().text()].definition = &statement;
        has_plain_equation_ = has_plain_equation_ || statement.kind == Statement::Kind::equation ||
                              statement.is_mechanics() || (defines && statement.name().text() == "a");
    }
    for (const Reference& subject : clause.subjects) {
        if (subject.rank() == 0) continue;
        Use& use = uses_[subject.name().text()];
        const bool is_defined = clause.kind == Kind::definition || clause.kind == Kind::constraint;
        use.has_element_defined = use.has_element_defined || (is_defined && !statement.has_function_form());
        use.has_element_equation =
            use.has_element_equation || (clause.kind == Kind::equation && !subject.indices.empty() &&
                                         (subject.primes == 0 || is_of_element || clause.has_binder()));
        use.has_element_moving = use.has_element_moving || clause.kind == Kind::start;
        use.is_subject_of_range = use.is_subject_of_range || (clause.has_binder() && clause.kind != Kind::start);
    }
}

/// As x is in a bare acceleration, and v or vy beside any equation.
bool Names::is_implied_state(std::string_view name) const {
    return has_plain_equation_ &&
           (name == "x" || name == "v" || (name.starts_with('v') && use_of(name.substr(1)).is_bare));
}

bool Names::makes_family(std::string_view name, const Use& use) const {
    if (use.definition != nullptr)
        return use.definition->arguments.empty() ? use.has_element_defined : use.is_subject_of_range;
    if (use.is_primed) return use.is_subject_of_range;
    if (expr::find_function(name) && !use.is_subject_of_range) return false;
    if (use.has_bound_index || (use.has_element_equation && use.has_element_moving)) return true;
    const bool may_be_state =
        is_implied_state(name) || (use.is_bare && (has_plain_equation_ || !use.has_element_defined));
    return !may_be_state && (use.has_element_defined || (use.has_element_moving && has_lagrangian_));
}

std::string_view Names::coordinate_of(std::string_view velocity) const {
    if (!velocity.starts_with('v') || is_family(velocity) || definition_of(velocity) != nullptr) return {};
    if (velocity != "v") return is_family(velocity.substr(1)) ? velocity.substr(1) : "";
    std::vector<std::string_view> moving = families_.keys();
    std::erase_if(moving, [&](std::string_view name) { return !use_of(name).has_element_moving; });
    return moving.size() == 1 ? moving.front() : "";
}

bool Names::moves(std::string_view name) const {
    // x(t0) = 1 has the form of a function.
    const Statement* definition = definition_of(name);
    return name == "t" || ((definition == nullptr || !definition->arguments.empty()) &&
                           (use_of(name).is_primed || is_implied_state(name) || !coordinate_of(name).empty()));
}

} // namespace xddot::family
