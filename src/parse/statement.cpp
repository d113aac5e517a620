#include "parse/statement.hpp"

#include "parse/brackets.hpp"
#include "parse/encoding.hpp"
#include "parse/latex_fractions.hpp"
#include "parse/number_table.hpp"
#include "parse/quotes.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstring>
#include <locale>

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
    const bool is_known =
        version.text().size() == 1 && version.text()[0] >= '1' && version.text()[0] <= '0' + newest_format;
    if (!version.text().empty() && !is_known) fail(version, "this file was saved by a newer xddot; upgrade to read it");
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

/// No other statement has a colon of its own, so the keywords stay free as names.
bool classify_mechanics(Statement& statement) {
    constexpr std::array<std::pair<std::string_view, Kind>, 5> keywords{{{"lagrangian", Kind::lagrangian},
                                                                         {"Lagrangian", Kind::lagrangian},
                                                                         {"dissipation", Kind::dissipation},
                                                                         {"force", Kind::force},
                                                                         {"constraint", Kind::constraint}}};
    const Tokens tokens = statement.tokens;
    if (tokens.size() < 2 || !tokens[0].is_name() || !(tokens[1].is(":") || tokens[1].is_name())) return false;
    const std::size_t colon = find_outside_brackets(tokens, ":");
    if (colon >= find_outside_brackets(tokens, "=")) return false;
    const auto* const keyword = std::ranges::find(keywords, tokens[0].text(), &decltype(keywords)::value_type::first);
    if (keyword == keywords.end()) {
        if (colon > 1) return false;
        fail(tokens[0].place, "before a colon stands lagrangian, dissipation, force NAME, constraint or when");
    }
    statement.kind = keyword->second;
    const Tokens left = statement.left = tokens.subspan(1, colon - 1);
    statement.right = tokens.subspan(colon + 1);
    if (statement.right.empty()) fail(tokens[colon].place, "a formula must follow this colon");
    if (statement.kind == Kind::force) {
        if (left.empty() ||
            (left[0].is_name() ? length_of_component(left) != left.size() : left[0].operation() == nullptr))
            fail(place_of(tokens.first(colon + 1)), "a force names what it acts on, as in force x: F*cos(t)");
    } else if (statement.kind == Kind::constraint) {
        if (!left.empty() && (left.size() > 1 || !left[0].is_name(left[0].text())))
            fail(place_of(left), "a multiplier has one plain name, as in constraint N: y >= 0");
    } else if (!left.empty() || find_outside_brackets(statement.right, "=") < statement.right.size()) {
        fail(statement.place, fmt::format("write {}: and then one formula, with no name and no =", keyword->first));
    }
    return true;
}

bool is_primed(const Token& token) {
    return token.primes > 0;
}

/// The dx of dy/dx, in plain text or in a fraction.
void refuse_other_variable(Tokens tokens) {
    for (std::size_t i = 0; i + 1 < tokens.size(); ++i) {
        const Token& below = tokens[std::min(i + (tokens[i + 1].is("(") ? 2 : 1), tokens.size() - 1)];
        if (!tokens[i].is("/") || !below.is_name() || !below.text().starts_with('d')) continue;
        if (below.text().starts_with("dt"))
            fail(below.place, "this derivative cannot be read; write dx/dt, d2x/dt2 or d/dt( ... )");
        fail(below.place, "the independent variable is always t; write this as a derivative by t, as in dy/dt");
    }
}

/// `r[1](0) = 1`
bool classify_start_of_component(Statement& statement) {
    const Tokens left = statement.left;
    const std::size_t open = length_of_component(left);
    if (open > 1 && open == left.size() && left[1].is_dotted())
        fail(place_of(left), "a component cannot have an equation or a definition of its own; give the whole vector "
                             "one, or write an initial value as in r.x(0) = 1");
    if (open < 2 || left.size() < open + 3 || !left[open].is("(") || closing_bracket(left, open) != left.size() - 1 ||
        std::ranges::any_of(left.subspan(1), is_primed) || std::ranges::any_of(statement.right, is_primed) ||
        std::ranges::any_of(left.subspan(1, open - 1), [](const Token& token) { return token.is_name(); }))
        return false;
    statement.arguments = split(left.subspan(open + 1, left.size() - open - 2), ",");
    statement.kind = Kind::applied;
    return true;
}

void classify_sides(Statement& statement) {
    if (classify_start_of_component(statement)) return;
    const Tokens left = statement.left;
    const bool is_applied = left.size() > 3 && left[0].is_name() && left[0].text() != "|" &&
                            !left[0].is_operator_word() && left[1].is("(") && left[1].primes == 0 &&
                            closing_bracket(left, 1) == left.size() - 1;
    if (is_applied) statement.arguments = split(left.subspan(2, left.size() - 3), ",");
    const auto accelerates = [](Tokens tokens) {
        return std::ranges::any_of(tokens, [](const Token& token) { return token.primes > 1; });
    };
    const bool is_of_time = is_applied && left.size() == 4 && left[2].is_name("t");
    // x''(0) is an initial value, but x''(1 + x^2) a product.
    const bool is_start = is_applied && left.size() == 4 && !is_of_time && !accelerates(statement.right);
    if ((accelerates(statement.tokens) && !is_start) || (is_of_time && is_primed(left[0])) ||
        (is_applied && std::ranges::any_of(left.subspan(1), is_primed)))
        return;
    if (is_applied) {
        statement.kind = Kind::applied;
    } else if (left.size() == 1 && left[0].is_name() && !is_primed(left[0])) {
        statement.kind = Kind::definition;
    } else if (std::ranges::none_of(statement.tokens, is_primed)) {
        refuse_other_variable(statement.tokens);
        fail(place_of(left), "an equation needs a derivative such as x'' or z', and a definition needs one name on the "
                             "left; to hold this during the motion, write constraint: before it; to compare, write ==");
    }
}

/// dx(t)/dt is a quotient where it can be, since dx and dt may be defined. Not so in an equation that would have no
/// derivative otherwise.
void join_derivatives_of_calls(std::vector<Token>& tokens) {
    const Tokens left = Tokens{tokens}.first(find_outside_brackets(tokens, "="));
    const bool is_named = left.size() < 2 || (left[1].is("(") && closing_bracket(left, 1) == left.size() - 1);
    if (is_named || left.size() == tokens.size() || std::ranges::any_of(tokens, is_primed)) return;
    latex::join_slashed_derivatives(tokens);
    for (Token& token : tokens) token.needs_format_2 = true;
}

void classify_tokens(Statement& statement) {
    if (statement.name().is_name("when")) {
        classify_event(statement);
        return;
    }
    if (classify_mechanics(statement)) return;
    join_derivatives_of_calls(statement.tokens);
    const Tokens tokens = statement.tokens;
    const std::size_t equals = find_outside_brackets(tokens, "=");
    if (equals == tokens.size()) {
        statement.right = tokens;
        return;
    }
    statement.left = tokens.first(equals);
    statement.right = tokens.subspan(equals + 1);
    if (statement.left.empty() || statement.right.empty())
        fail(tokens[equals].place, "'=' needs something on each side");
    classify_sides(statement);
}

/// Returns false if it says nothing, as \begin{aligned} does not.
bool classify(Statement& statement) {
    if (statement.place.text().starts_with(':')) {
        classify_setting(statement);
        return true;
    }
    if (!lists_numbers(statement.place.text())) require_short(statement.place, most_expressions);
    statement.tokens = tokenize(statement.place);
    join_derivatives_of_elements(statement.tokens);
    const Tokens tokens = statement.tokens;
    if (tokens.empty()) return false;
    const std::size_t name = tokens[0].is_name("constraint") ? 1 : 0;
    const bool is_of_element = tokens.size() > name + 1 && tokens[name].is_name() && tokens[name + 1].may_open_index();
    try {
        if (find_binder(tokens) < tokens.size()) statement.kind = Kind::indexed;
        else classify_tokens(statement);
    } catch (const InputError&) {
        // If it is of no family after all, the error comes again.
        if (!is_of_element) throw;
        statement.kind = Kind::indexed;
    }
    return true;
}

/// Where the statement that starts at `begin` ends, and where what follows it starts.
std::pair<std::size_t, std::size_t> extent_from(const Source& source, std::size_t begin) {
    const std::string& text = source.text;
    for (std::size_t end = begin; (end += std::strcspn(&text[end], "\n;#\\(,")) < text.size(); ++end) {
        if (text[end] == '(' || text[end] == ',') {
            if (const auto quoted = quoted_after(source, end)) end = quoted->whole.end - 1;
            continue;
        }
        if (text[end] == '\n' || text[end] == ';') return {end, end + 1};
        if (text[end] == '#') return {end, std::min(text.find('\n', end), text.size()) + 1};
        // A setting may name a file, in which a backslash is no command.
        if (text[end] != '\\' || text[text.find_first_not_of(" \t", begin)] == ':') continue;
        const std::string_view rest = std::string_view{text}.substr(end + 1);
        if (rest.starts_with(';')) ++end;
        // Pages print a system in one line, with a comma and a wide space between its equations.
        if (rest.starts_with("quad") || rest.starts_with("qquad")) {
            const std::string_view before = std::string_view{text}.substr(begin, end - begin);
            const std::size_t comma = before.find_last_not_of(' ');
            if (comma != std::string_view::npos && before[comma] == ',' &&
                before.find("when") == std::string_view::npos)
                return {begin + comma, end};
        }
        if (!rest.starts_with('\\')) continue;
        // LaTeX's end of a row, perhaps with a gap such as [6pt].
        const std::size_t close = rest.starts_with("\\[") ? rest.find_first_not_of("0123456789.-ptemxc", 2) : 0;
        const bool has_gap =
            close > 3 && close < rest.size() && rest[close] == ']' && rest[close - 1] > '9' && rest[2] <= '9';
        return {end, end + 2 + (has_gap ? close : 0)};
    }
    return {text.size(), text.size()};
}

} // namespace

bool Statement::may_concern_family() const {
    return kind == Kind::indexed || std::ranges::any_of(tokens, [](const Token& token) {
               return token.is("..") || (token.is("(") && token.place.text() == "[");
           });
}

bool Statement::has_function_form() const {
    const auto is_plain_name = [](Tokens argument) {
        return argument.size() == 1 && argument[0].is_name() && argument[0].primes == 0;
    };
    return !arguments.empty() && name().primes == 0 && subject().size() == 1 &&
           std::ranges::all_of(arguments, is_plain_name);
}

void for_each_statement(Source typed, const std::function<void(StatementPointer)>& visit, Rewriter rewrite) {
    typed.text = with_plain_newlines(typed.text);
    const auto source = std::make_shared<const Source>(std::move(typed));
    check_format_version(*source);
    const std::string& plain = source->text;
    for (std::size_t begin = 0; begin < plain.size();) {
        const auto [end, next] = extent_from(*source, begin);
        const Place place =
            Place{source.get(), static_cast<std::uint32_t>(begin), static_cast<std::uint32_t>(end)}.trimmed();
        if (!place.text().empty()) {
            auto statement = std::make_shared<Statement>();
            statement->source = source;
            statement->place = place;
            if (auto other = rewrite == nullptr || place.text().starts_with(':') ? std::nullopt : rewrite(place)) {
                statement->source = std::make_shared<const Source>(
                    Source{.text = std::move(*other),
                           .file = {},
                           .origin = std::make_shared<const Origin>(Origin{source, place})});
                statement->place = whole(*statement->source);
            }
            if (classify(*statement)) visit(std::move(statement));
        }
        begin = next;
    }
}

Statements read_statements(std::string_view text) {
    Statements statements;
    for_each_statement({std::string{text}, {}},
                       [&](StatementPointer statement) { statements.push_back(std::move(statement)); });
    return statements;
}

StatementPointer setting_statement(std::string_view name, std::string_view value) {
    const auto statement = std::make_shared<Statement>();
    statement->source = std::make_shared<const Source>(Source{fmt::format(":{} {}", name, value), {}, Files::any});
    statement->place = whole(*statement->source);
    classify_setting(*statement);
    return statement;
}

StatementPointer with_tokens(const Statement& statement, std::vector<Token> tokens, std::string_view unknown) {
    const auto other = std::make_shared<Statement>();
    other->source = statement.source;
    other->place = statement.place;
    other->tokens = std::move(tokens);
    other->unknown = unknown;
    classify_tokens(*other);
    return other;
}

} // namespace xddot::parsing
