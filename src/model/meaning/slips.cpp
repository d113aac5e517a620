#include "model/meaning/slips.hpp"

#include "parse/units.hpp"

#include <fmt/format.h>

#include <locale>

namespace xddot::model {
namespace {

std::string unused_warning(std::string_view name) {
    return fmt::format("nothing uses the parameter {}", name);
}

bool mentions(std::string_view text, std::string_view name) {
    // A digit may come before a name, as in 2k, but one after it makes another name.
    const auto is_at = [&](std::size_t at, std::ctype_base::mask kind) {
        return at < text.size() &&
               (std::use_facet<std::ctype<char>>(std::locale::classic()).is(kind, text[at]) || text[at] == '_');
    };
    std::size_t at = text.find(name);
    while (at != std::string_view::npos &&
           (is_at(at - 1, std::ctype_base::alpha) || is_at(at + name.size(), std::ctype_base::alnum)))
        at = text.find(name, at + 1);
    return at != std::string_view::npos;
}

bool names_file(const Statement& setting) {
    return setting.setting.text() == "cases" || setting.setting.text() == "fit";
}

void note_unused(const Statements& definitions, std::span<const Entry> all, Model& model) {
    NameSet used;
    const auto note = [&](Tokens tokens) {
        for (const Token& token : tokens)
            if (token.is_name()) used.insert(token.text());
    };
    for (const Entry& entry : all) {
        const StatementPointer& statement = entry.read;
        if (statement->kind == Statement::Kind::setting)
            note(names_file(*statement) ? Tokens{} : tokenize(statement->value));
        else
            note(Tokens{statement->tokens}.subspan(
                entry.role != Entry::Role::equation && statement->kind == Statement::Kind::definition ? 1 : 0));
    }
    // Nothing depends on these, so they were defined in the order of the text.
    std::vector<std::string_view> idle;
    for (const auto& parameter : model.formulas)
        if (const std::string& name = model.graph.name(parameter.first); !used.contains(name) && !name.ends_with(']'))
            idle.emplace_back(name);
    auto next_idle = idle.begin();
    const auto& known_settings = settings();
    model.unused.reserve(idle.size());
    for (const auto& definition : definitions) {
        const std::string_view name = definition->name().text();
        if (name == "a" && !used.contains(name))
            model.slips.emplace_back(
                name, "nothing uses a: it is the acceleration only when there is no other equation; write x'' = ...");
        if (next_idle == idle.end() || *next_idle != name) continue;
        ++next_idle;
        if (name == "a") continue;
        const std::string_view value = place_of(definition->right).text();
        const std::string_view stem = name.substr(0, name.size() - (name.ends_with("_0") ? 2 : 1));
        const Meaning* start_of = name.ends_with('0') ? model.scope.find(stem) : nullptr;
        std::string advice;
        if (start_of != nullptr && start_of->kind == Meaning::Kind::state)
            advice = fmt::format("; for an initial value, write {}(0) = {}", stem, value);
        else if (std::ranges::any_of(known_settings, [&](const Setting& setting) { return setting.name == name; }))
            advice = fmt::format("; for the setting, write :{} {}", name, value);
        if (advice.empty()) model.unused.emplace_back(name);
        else model.slips.emplace_back(name, unused_warning(name) + advice);
    }
}

/// Euler's number is nearly always raised to a formula. A charge or an eccentricity is not.
bool has_bare_e(const StatementPointer& statement) {
    for (Tokens rest = statement->tokens; !rest.empty(); rest = rest.subspan(1)) {
        if (!rest[0].is_name("e")) continue;
        if (rest.size() < 3 || !rest[1].is("^") || rest[2].kind == Token::Kind::number) return true;
    }
    return false;
}

/// y^{(4)} is a derivative in LaTeX, but a power in a statement that has no other mark of it.
void note_doubtful_orders(Tokens tokens, Model& model) {
    constexpr std::size_t length = 7;
    for (; tokens.size() >= length; tokens = tokens.subspan(1)) {
        if (!tokens[1].is("^") || tokens[2].place.text() != "{" || tokens[3].place.text() != "(" ||
            tokens[4].kind != Token::Kind::number || !tokens[5].is(")") || !tokens[6].is(")"))
            continue;
        const std::string_view typed = place_of(tokens.first(length)).text();
        model.slips.emplace_back(
            typed, fmt::format("{} is read as a power; for a derivative, put the equation between $ signs", typed));
        return;
    }
}

/// `r(0) = [1 -2]` is a difference in brackets, and no vector.
void note_missing_comma(Tokens value, Model& model) {
    if (value.empty() || value[0].place.text() != "[" || value.back().place.text() != "]") return;
    const Tokens inside = value.subspan(1, value.size() - 2);
    const auto touch = [&](std::size_t i) { return inside[i].place.end == inside[i + 1].place.begin; };
    if (std::ranges::any_of(inside, [](const Token& token) { return token.is(","); })) return;
    for (std::size_t i = 1; i + 1 < inside.size(); ++i) {
        const bool is_signed = (inside[i].is("-") || inside[i].is("+")) && touch(i);
        if (touch(i - 1) || !is_signed || (inside[i - 1].kind == Token::Kind::symbol && !inside[i - 1].is(")")))
            continue;
        const std::string_view typed = place_of(value).text();
        model.slips.emplace_back(typed,
                                 fmt::format("{} is read as one number; a vector has commas, as in [1, -2]", typed));
        return;
    }
}

/// `l = 0.5 m` is half the mass m.
void note_unit(const Statement& statement, Model& model) {
    Tokens value = statement.right;
    if (!value.empty() && value[0].is("-")) value = value.subspan(1);
    if (statement.kind != Statement::Kind::definition && statement.kind != Statement::Kind::applied) return;
    if (value.size() < 2 || value[0].kind != Token::Kind::number || value[0].place.end == value[1].place.begin) return;
    const Tokens unit = value.subspan(1);
    const auto is_part = [&](const Token& token) {
        if (!token.is_name()) return token.is("/") || token.is("^") || token.kind == Token::Kind::number;
        return is_unit_word(token.text()) && model.is_parameter(token.text());
    };
    const auto are_factors = [](const Token& a, const Token& b) { return !a.is("/") && b.is_name(); };
    if (std::ranges::adjacent_find(unit, are_factors) != unit.end()) return;
    // A small multiple of g is an acceleration, and a large one a mass in grams.
    if (unit[0].is_name("g") && value[0].number() < 20) return;
    // Of the others, a product is far likelier: F = 2 T, and x(0) = 0.1 L.
    constexpr std::array likely{"m", "g", "s", "N", "kg"};
    if (std::ranges::count(likely, unit[0].text()) == 0 || !std::ranges::all_of(unit, is_part)) return;
    const std::string_view typed = place_of(value).text();
    model.slips.emplace_back(typed, fmt::format("{0} is read as a product with the parameter {1}, and not as a unit; "
                                                "leave the unit out, or for the product write {2}*{3}",
                                                typed, unit[0].text(), value[0].place.text(), place_of(unit).text()));
}

/// Beside other equations, `y >= 0` is meant as a constraint, and is read as an acceleration of 1 or 0.
void note_bare_comparison(const Statement& statement, Model& model) {
    if (statement.kind != Statement::Kind::equation || !statement.left.empty()) return;
    const auto has_outside_brackets = [&](std::string_view sign) { return split(statement.right, sign).size() > 1; };
    if (std::ranges::any_of(statement.right, [](const Token& token) { return token.is("?"); }) ||
        std::ranges::none_of(std::array{"<", "<=", ">", ">="}, has_outside_brackets))
        return;
    const std::string_view typed = statement.place.text();
    model.slips.emplace_back(
        typed,
        fmt::format("{0} is read as the acceleration of x, which is 1 or 0; for a contact, write constraint: {0}",
                    typed));
}

} // namespace

void note_slips(const Statements& definitions, std::span<const Entry> all, Model& model) {
    note_unused(definitions, all, model);
    const bool has_more_motion = lagrangian_in(all) != nullptr || std::ranges::count_if(all, &Entry::is_equation) > 1;
    for (const Entry& entry : all) {
        note_unit(*entry.read, model);
        if (has_more_motion) note_bare_comparison(*entry.read, model);
        note_doubtful_orders(entry.read->tokens, model);
        note_missing_comma(entry.read->right, model);
    }
    const auto takes_e = [](const StatementPointer& statement) {
        return std::ranges::any_of(statement->arguments,
                                   [](Tokens one) { return one.size() == 1 && one[0].is_name("e"); });
    };
    if (model.scope.find("e") == nullptr && std::ranges::any_of(all, has_bare_e, &Entry::read) &&
        std::ranges::none_of(all, takes_e, &Entry::read))
        model.slips.emplace_back("e", "e is taken as Euler's number; if it is a charge or an eccentricity, define it");
}

std::vector<std::string> slip_warnings(const Model& model, std::string_view other_text) {
    constexpr std::size_t most_named = 20;
    std::vector<std::string> warnings;
    for (const auto& [name, warning] : model.slips)
        if (!mentions(other_text, name)) warnings.push_back(warning);
    std::size_t unused = 0;
    for (const std::string& name : model.unused)
        if (!mentions(other_text, name) && ++unused <= most_named) warnings.push_back(unused_warning(name));
    if (unused > most_named)
        warnings.push_back(fmt::format("nothing uses {} more of the parameters", unused - most_named));
    return warnings;
}

} // namespace xddot::model
