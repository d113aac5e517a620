#include "model/structure/entry.hpp"

#include <algorithm>

namespace xddot::model {

bool Entry::mentions(std::string_view name) const {
    return std::ranges::any_of(read->tokens,
                               [&](const Token& token) { return token.is_name() && token.text() == name; });
}

bool is_doubtful_definition(const Statement& statement) {
    if (statement.is_mechanics()) return false;
    const bool is_named = statement.left.size() == 1 && statement.name().is_name(statement.name().text());
    return (is_named || statement.has_function_form()) &&
           std::ranges::any_of(statement.right, [](const Token& token) { return token.primes > 0; });
}

const Entry* lagrangian_in(std::span<const Entry> entries) {
    const auto found = std::ranges::find_if(entries, [](const Entry& entry) {
        return entry.read->kind == Statement::Kind::lagrangian && entry.role != Entry::Role::replaced;
    });
    return found == entries.end() ? nullptr : &*found;
}

NameSet started_names(std::span<const Entry> entries) {
    NameSet names;
    for (const Entry& entry : entries)
        if (entry.role == Entry::Role::start_or_setting && entry.read->kind != Statement::Kind::setting)
            names.insert(entry.read->name().text());
    return names;
}

NameSet swept_names(std::span<const Entry> entries) {
    NameSet names;
    for (const Entry& entry : entries) {
        if (entry.read->kind != Statement::Kind::setting || entry.read->setting.text() != "sweep") continue;
        if (const std::vector<Token> tokens = tokenize(entry.read->value); tokens.size() > 1 && tokens[1].is("="))
            names.insert(tokens[0].text());
    }
    return names;
}

} // namespace xddot::model
