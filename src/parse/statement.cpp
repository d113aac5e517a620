#include "parse/statement.hpp"

#include "parse/encoding.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <locale>
#include <set>

namespace xddot::parsing {
namespace {

using Kind = Statement::Kind;

/// Two sides, or an event's condition and several actions. Each is checked again on its own.
constexpr std::size_t most_expressions = 7;

void check_format_version(const Source& source) {
    if (!source.text.starts_with(format_heading)) return;
    const std::size_t end =
        std::min(source.text.find_first_not_of("0123456789", format_heading.size()), source.text.size());
    const Place version{&source, format_heading.size(), static_cast<std::uint32_t>(end)};
    if (!version.text().empty() && version.text() != std::to_string(format_version))
        fail(version, "this file was saved by a newer xddot; upgrade to read it");
}

void classify_setting(Statement& statement) {
    Place name = statement.place;
    name.end = ++name.begin;
    const std::string& text = statement.source->text;
    while (name.end < statement.place.end && std::isalnum(text[name.end], std::locale::classic())) ++name.end;
    statement.kind = Kind::setting;
    statement.setting = name;
    statement.value = name.after().to(statement.place).trimmed();
    if (statement.value.text().starts_with('=')) {
        ++statement.value.begin;
        statement.value = statement.value.trimmed();
    }
}

void classify_event(Statement& statement) {
    const auto parts = split(Tokens{statement.tokens}.subspan(1), ":");
    if (parts.size() != 2 || parts[0].empty() || parts[1].empty())
        fail(statement.place, "an event is 'when CONDITION: ACTIONS', such as when x < 0: v = -v");
    statement.kind = Kind::event;
    statement.left = parts[0];
    statement.right = parts[1];
}

void classify_assignment(Statement& statement) {
    const Tokens left = statement.left;
    if (left.size() == 1 && left[0].is_name() && left[0].primes == 0) {
        statement.kind = Kind::definition;
    } else if (left.size() > 3 && left[0].is_name() && left[1].is("(") && closing_bracket(left, 1) == left.size() - 1) {
        statement.kind = Kind::applied;
        statement.arguments = split(left.subspan(2, left.size() - 3), ",");
    } else if (left.size() == 1 && left[0].primes == 1) {
        fail(left[0].place, fmt::format("this is a first-order equation; give the acceleration, as in x'' = -x, "
                                        "or an initial velocity, as in {}(0) = 1",
                                        left[0].text() == "v" ? "v" : left[0].spelling()));
    } else if (place_of(left).text().find("d/dt") != std::string_view::npos) {
        fail(place_of(left), "carry out d/dt by hand, and write the result with primes, as in r*θ'' + 2*r'*θ'");
    } else {
        fail(place_of(left), "an equation needs an acceleration such as x'', and a definition needs one name on the "
                             "left; to compare, write ==");
    }
}

void classify(Statement& statement) {
    if (statement.place.text().starts_with(':')) {
        classify_setting(statement);
        return;
    }
    require_short(statement.place, most_expressions);
    statement.tokens = tokenize(statement.place);
    if (statement.name().is_name("when")) {
        classify_event(statement);
        return;
    }
    const Tokens tokens = statement.tokens;
    const std::size_t equals = find_outside_brackets(tokens, "=");
    const auto second_derivative = std::ranges::find(statement.tokens, 2, &Token::primes);
    const bool accelerates = second_derivative != statement.tokens.end();
    if (equals == tokens.size()) {
        if (accelerates) fail(statement.place.after(), "this equation has no '='; add its other side, such as = 0");
        statement.right = tokens;
        return;
    }
    statement.left = tokens.first(equals);
    statement.right = tokens.subspan(equals + 1);
    if (statement.left.empty() || statement.right.empty())
        fail(tokens[equals].place, "'=' needs something on each side");
    if (!accelerates) classify_assignment(statement);
}

/// `a = ...`, or `a(x, v, t) = ...` as notebooks write it.
bool could_be_acceleration(const Statement& statement) {
    const auto is_state = [](Tokens argument) {
        return argument[0].is_name("x") || argument[0].is_name("v") || argument[0].is_name("t");
    };
    return (statement.kind == Kind::definition || statement.has_function_form()) && statement.name().text() == "a" &&
           std::ranges::all_of(statement.arguments, is_state);
}

} // namespace

bool Statement::has_function_form() const {
    const auto is_plain_name = [](Tokens argument) {
        return argument.size() == 1 && argument[0].is_name() && argument[0].primes == 0;
    };
    return kind == Kind::applied && name().primes == 0 && std::ranges::all_of(arguments, is_plain_name);
}

std::vector<std::string> Statement::accelerated() const {
    std::vector<std::string> coordinates;
    std::set<std::string_view> seen;
    for (const Token& token : tokens)
        if (token.primes == 2 && seen.insert(token.text()).second) coordinates.emplace_back(token.text());
    if (coordinates.empty()) coordinates.emplace_back("x");
    return coordinates;
}

void for_each_statement(std::string_view text, std::string file, const std::function<void(StatementPointer)>& visit) {
    const auto source = std::make_shared<const Source>(Source{with_plain_newlines(text), std::move(file)});
    check_format_version(*source);
    const std::string& plain = source->text;
    for (std::size_t begin = 0; begin < plain.size();) {
        std::size_t end = begin;
        while (end < plain.size() && plain[end] != '\n' && plain[end] != ';' && plain[end] != '#') ++end;
        const Place place =
            Place{source.get(), static_cast<std::uint32_t>(begin), static_cast<std::uint32_t>(end)}.trimmed();
        if (!place.text().empty()) {
            auto statement = std::make_shared<Statement>();
            statement->source = source;
            statement->place = place;
            classify(*statement);
            visit(std::move(statement));
        }
        if (end < plain.size() && plain[end] == '#') end = std::min(plain.find('\n', end), plain.size());
        begin = end + 1;
    }
}

Statements read_statements(std::string_view text) {
    Statements statements;
    for_each_statement(text, {}, [&](StatementPointer statement) { statements.push_back(std::move(statement)); });
    return statements;
}

Statements setting_statement(std::string_view name, std::string_view value) {
    const auto statement = std::make_shared<Statement>();
    statement->source = std::make_shared<const Source>(Source{fmt::format(":{} {}", name, value), {}});
    statement->place = whole(*statement->source);
    classify_setting(*statement);
    return {statement};
}

Statements equations_among(const Statements& statements) {
    Statements equations;
    std::ranges::copy_if(statements, std::back_inserter(equations),
                         [](const auto& s) { return s->kind == Kind::equation; });
    if (equations.empty())
        std::ranges::copy_if(statements, std::back_inserter(equations),
                             [](const auto& s) { return could_be_acceleration(*s); });
    return equations;
}

} // namespace xddot::parsing
