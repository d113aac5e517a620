#include "family/writer.hpp"

#include "expr/operations.hpp"

#include <fmt/format.h>

namespace xddot::family {
namespace {

/// The index of the first of these symbols outside brackets, or the size. It knows nothing of choices.
std::size_t find_symbol(Tokens tokens, std::string_view symbol) {
    for (std::size_t i = 0; i < tokens.size(); ++i) {
        if (tokens[i].is("(")) i = closing_bracket(tokens, i);
        else if (tokens[i].is(symbol)) return i;
    }
    return tokens.size();
}

} // namespace

// NOLINTBEGIN(misc-no-recursion): brackets and calls nest only so deep.
void Writer::write(Tokens tokens, const Batch& batch, const Bindings& bindings) {
    const std::size_t guards = guards_.size();
    while (!tokens.empty()) {
        const std::size_t mark = find_symbol(tokens, "?");
        const std::size_t end = std::min({find_symbol(tokens.first(mark), ","), find_symbol(tokens.first(mark), ":"),
                                          find_symbol(tokens.first(mark), "=")});
        write_plain(tokens.first(end), batch, bindings);
        if (end < tokens.size()) written.push_back(tokens[end]);
        const Tokens condition = tokens.first(end);
        const bool is_choice = end == mark && mark < tokens.size();
        if (is_choice && condition.empty()) fail(tokens[mark].place, "a condition must come before this");
        tokens = tokens.subspan(std::min(end + 1, tokens.size()));
        if (!is_choice) {
            guards_.resize(guards);
            continue;
        }
        const std::size_t colon = find_outside_brackets(tokens, ":");
        guards_.push_back({condition, &bindings, true});
        write(tokens.first(colon), batch, bindings);
        guards_.back().holds = false;
        if (colon < tokens.size()) written.push_back(tokens[colon]);
        tokens = tokens.subspan(std::min(colon + 1, tokens.size()));
    }
    guards_.resize(guards);
}

void Writer::write_plain(Tokens tokens, const Batch& batch, const Bindings& bindings) {
    for (std::size_t at = 0; at < tokens.size();) {
        const Token& token = tokens[at];
        if (token.is("..")) fail(token.place, "a range belongs after for, at the end of a statement or within sum( )");
        if (token.is_name()) {
            at += write_name(tokens.subspan(at), batch, bindings);
        } else if (token.is("(")) {
            const std::size_t close = closing_bracket(tokens, at);
            const Tokens inside = tokens.subspan(at + 1, close - at - 1);
            if (const std::size_t word = find_binder(inside); word < inside.size())
                fail(place_of(inside.subspan(word)),
                     "within brackets, only sum( ) takes a range; a family's name is the vector of its elements");
            const bool is_index = at > 0 && tokens[at - 1].is(")") && tokens[at - 1].place.end == token.place.begin &&
                                  token.place.text() == "[" && inside.size() == 1 && bindings.has_index_in(inside);
            if (is_index) {
                Reference anonymous{tokens.subspan(at - 1)};
                anonymous.indices = {{inside, &token, &tokens[close]}};
                write_components(anonymous, 0, batch, bindings);
                written.back() = tokens[close];
                written[written.size() - 3].primes = token.primes;
            } else {
                written.push_back(token);
                write(inside, batch, bindings);
                written.push_back(tokens[close]);
            }
            at = close + 1;
        } else {
            written.push_back(tokens[at++]);
        }
    }
}

std::size_t Writer::write_name(Tokens tokens, const Batch& batch, const Bindings& bindings) {
    const Token& name = tokens[0];
    const Bindings::One* bound = bindings.find(name.text());
    if (bound != nullptr && (bound->index || bound->caller != nullptr) && name.primes > 0)
        fail(name.place, bound->index
                             ? "an index has no derivative"
                             : "a function does not know how its argument changes in time; differentiate its call");
    if (bound != nullptr && bound->index) {
        write_value(batch.holds_fixed(*bound->index)
                        ? Operation{Operation::Kind::number, batch.row_from(0).indices[*bound->index]}
                        : Operation{.kind = Operation::Kind::index, .map = batch.map_of(*bound->index)},
                    name.place);
        return 1;
    }
    if (bound != nullptr && bound->caller != nullptr) {
        write_call({Operation::Kind::terms}, name.place, 1,
                   [&](std::size_t) { write(bound->argument, batch, *bound->caller); });
        if (!is_indexed(tokens, 0) || !bindings.has_index_in(Reference{tokens}.tokens.subspan(1))) return 1;
        write_components(Reference{tokens}, 0, batch, bindings);
        return length_of_component(tokens);
    }
    if (const Family* family = family_for(name, bindings, is_indexed(tokens, 0)))
        return write_reference(*family, tokens, batch, bindings);
    if (const std::size_t taken = bound == nullptr ? write_bracketed_call(tokens, batch, bindings) : 0) return taken;
    written.push_back(name);
    if (!is_indexed(tokens, 0)) return 1;
    const Reference reference{tokens};
    const Statement* definition = families_.names.definition_of(name.text());
    const auto shape = bound == nullptr ? families_.constants.shape_of(name) : std::nullopt;
    const bool is_function =
        definition != nullptr ? !definition->arguments.empty() : expr::find_function(name.text()).has_value();
    if (shape && !shape->empty() && reference.primes == 0 && !families_.names.is_assigned(name.text())) {
        written.pop_back();
        write_from_vector(*shape, reference, batch, bindings);
    } else if (!is_function && bindings.has_index_in(reference.tokens.subspan(1))) {
        if (shape)
            fail(place_of(reference.tokens),
                 fmt::format("{0} is a number, and has no elements; write {0}, or define {0}[i] = ... for i = 1..N",
                             name.text()));
        written.back().primes = static_cast<std::uint8_t>(std::min(reference.primes, max_primes));
        write_components(reference, 0, batch, bindings);
    } else {
        return 1;
    }
    return reference.tokens.size();
}

/// A sum, a sensitivity, or a call that is written out. It takes no tokens if they are none of these.
std::size_t Writer::write_bracketed_call(Tokens tokens, const Batch& batch, const Bindings& bindings) {
    const Token& name = tokens[0];
    if (tokens.size() < 2 || !tokens[1].is("(") || name.primes > 0) return 0;
    const Tokens bracket = tokens.subspan(1, closing_bracket(tokens, 1));
    const Tokens inside = bracket.subspan(1, bracket.size() - 2);
    const std::size_t binder = name.is_name("sum") ? find_binder(inside) : inside.size();
    const Statement* function = families_.names.definition_of(name.text());
    if (const auto arguments = name.is_name("sensitivity") ? split(inside, ",") : std::vector<Tokens>{};
        function == nullptr && arguments.size() == 2 && !arguments[1].empty()) {
        // Its input is a name to look up, as it was typed, and no value to expand.
        written.insert(written.end(), {name, bracket.front()});
        write(arguments[0], batch, bindings);
        written.insert(written.end(),
                       {inside[arguments[0].size()], {Token::Kind::name, "t", place_of(arguments[1])}, bracket.back()});
        return 1 + bracket.size();
    }
    if (binder == inside.size() && (function == nullptr || function->arguments.empty() || !is_written_out(*function))) {
        if (name.is_name("sum") && function == nullptr && !families_.names.moves("sum"))
            fail(name.place.to(bracket.back().place), "a sum has a range, as in sum(m[i] for i = 1..N)");
        return 0;
    }
    const Place place = name.place.to(bracket.back().place);
    if (binder == 0) fail(place, "a sum has its term before its range, as in sum(m[i] for i = 1..N)");
    write_call({Operation::Kind::terms}, place, 1, [&](std::size_t) {
        written.push_back(bracket.front());
        if (binder < inside.size()) {
            write_sum(inside.first(binder), Binder{inside.subspan(binder)}, place, batch, bindings);
        } else {
            families_.spend(families_.form == Form::small ? 0 : 1, place);
            write(function->right, batch, bindings.for_call(*function, name, bracket));
        }
        written.push_back(bracket.back());
    });
    return 1 + bracket.size();
}

bool Writer::is_written_out(const Statement& function) {
    const std::string_view name = function.name().text();
    if (name == "a" || families_.names.moves(name)) return false;
    const auto [known, is_new] = written_out_.try_emplace(&function, false);
    if (!is_new) return known->second;
    Bindings own;
    for (const Tokens argument : function.arguments) own.all.push_back({argument[0].text(), 0});
    const Tokens body = function.right;
    bool is_needed = has_range(body);
    for (std::size_t at = 0; at < body.size() && !is_needed; ++at) {
        if (!body[at].is_name() || own.find(body[at].text()) != nullptr) continue;
        const Statement* inner = families_.names.definition_of(body[at].text());
        const auto shape = is_indexed(body, at) ? families_.constants.shape_of(body[at]) : std::nullopt;
        if (inner != nullptr && !inner->arguments.empty()) is_needed = is_written_out(*inner);
        else if (family_for(body[at], own, is_indexed(body, at)) != nullptr || (shape && !shape->empty()))
            is_needed = own.has_index_in(Reference{body.subspan(at)}.tokens);
    }
    return known->second = is_needed;
}

// NOLINTEND(misc-no-recursion)

void Writer::write_value(Operation operation, const Place& place) {
    written.emplace_back(operations_.emplace_back(std::move(operation)), place).needs_format_2 = true;
}

void Writer::write_call(Operation operation, const Place& place, std::size_t count,
                        const std::function<void(std::size_t)>& write_argument) {
    write_value(std::move(operation), place);
    write_symbol("(", place);
    for (std::size_t i = 0; i < count; ++i) {
        if (i > 0) write_symbol(",", place);
        write_argument(i);
    }
    write_symbol(")", place);
}

} // namespace xddot::family
