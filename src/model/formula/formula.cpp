#include "model/formula/formula.hpp"

#include "model/formula/array_calls.hpp"
#include "model/formula/measures.hpp"
#include "model/formula/reader.hpp"
#include "parse/encoding.hpp"

#include <fmt/format.h>

namespace xddot::model {

// NOLINTBEGIN(misc-no-recursion): an index is an expression, and brackets nest only so deep.
NodeId Reader::run() {
    for (; at_ < tokens_.size(); ++at_) {
        if (token().is("=")) fail(token().place, "'=' cannot stand inside an expression; to compare, write ==");
        if (token().is_operator_word() && has_operators()) continue;
        if (token().is_dotted()) fail(token().place, "a component can only follow a vector, as in r.x");
        if (!wants_value_ && is_degree(token())) {
            read_degrees();
            continue;
        }
        if (!wants_value_ && (token().kind != Token::Kind::symbol || token().is("("))) imply_product();
        if (wants_value_) read_operand();
        else read_operator();
    }
    if (wants_value_) fail(tokens_.back().place, "the expression ends here, but a value must follow");
    require_choices_closed();
    return build(skeleton_, 0);
}

bool Reader::next_is(std::string_view symbol) const {
    return at_ + 1 < tokens_.size() && tokens_[at_ + 1].is(symbol);
}

bool Reader::touches_previous(std::size_t index) const {
    return tokens_[index - 1].place.end == tokens_[index].place.begin;
}

bool Reader::has_operators() const {
    return scope_.is_in_problem && (scope_.find("d") == nullptr || scope_.find("dt") == nullptr);
}

std::size_t Reader::order_of(const Token& bracket) const {
    return bracket.leibniz && !has_operators() ? 0 : bracket.primes;
}

void Reader::add_operand(NodeId node) {
    skeleton_.append("o", token().place);
    skeleton_.operands.push_back(node);
    skeleton_.joints.push_back(joint_);
    wants_value_ = false;
}

void Reader::read_operand() {
    if (token().is("+")) return;
    if (token().is("-")) {
        // muparser takes one sign only, so two in a row cancel here.
        if (sign_end_ == skeleton_.text.size() && sign_end_ > 0) {
            skeleton_.text.pop_back();
            skeleton_.places.pop_back();
            sign_end_ = 0;
        } else {
            skeleton_.append("-", token().place);
            sign_end_ = skeleton_.text.size();
        }
    } else if (token().is("(")) {
        open_bracket({});
    } else if (token().kind == Token::Kind::number) {
        add_operand(graph_.number(token().number()));
    } else if (const std::size_t length = token().is_name() ? length_of_measure(tokens_.subspan(at_), scope_) : 0;
               length > 0) {
        add_operand(read_measure(tokens_.subspan(at_, length), scope_, graph_));
        at_ += length - 1;
        read_indices(false);
    } else if (token().is_name()) {
        read_name();
    } else if (const Operation* operation = token().operation()) {
        read_operation(*operation);
    } else {
        fail(token().place, fmt::format("a value is missing before '{}'", token().place.text()));
    }
}

void Reader::open_bracket(Call call) {
    call.order = order_of(token());
    std::size_t first = at_;
    while (first > 0 && call.order > 0 && tokens_[first - 1].is_operator_word() && !tokens_[first].is_name("d"))
        --first;
    call.place = call.function != nullptr ? call.function->place : tokens_[first].place;
    Level& inner = levels_.emplace_back();
    inner.call = call;
    inner.start = skeleton_.mark();
    inner.first_call = calls_.size();
    inner.bracket = &token();
    skeleton_.append(call.function != nullptr || call.order > 0 ? "f(" : "(", token().place);
}

void Reader::imply_product() {
    const Token& previous = tokens_[at_ - 1];
    if (token().kind == Token::Kind::number)
        fail(token().place, fmt::format("an operator is missing before {}", token().text()));
    if (level().in_denominator)
        fail(token().place, "this is ambiguous: a/b c could be a/(b*c) or (a/b)*c; add the brackets or a *");
    if (const auto power = level().power; power && !previous.is(")")) {
        const bool plain_number = *power + 2 == at_ && previous.kind == Token::Kind::number;
        const bool set_apart = !touches_previous(at_) || token().is("(");
        if (!plain_number || !set_apart || tokens_[*power - 1].is_name("e"))
            fail(token().place, "this is ambiguous: a^b c could be a^(b*c) or (a^b)*c; add the brackets or a *");
    }
    level().power.reset();
    append_operator("*", token().place);
}

void Reader::append_operator(std::string_view symbol, const Place& place) {
    joint_ = {&place, level().has_product_sign};
    if (symbol != "/" && symbol != "^")
        level().has_product_sign = symbol == "*" && (level().has_product_sign || is_product_sign(place));
    skeleton_.append(symbol, place);
    wants_value_ = true;
}

void Reader::read_operator() {
    const Token& symbol = token();
    if (symbol.is(")")) {
        close_bracket();
        return;
    }
    if (symbol.is(",")) check_comma();
    if (symbol.is("?")) level().open_choices.push_back(&token());
    if (symbol.is(":")) {
        if (level().open_choices.empty()) fail(token().place, "this ':' has no '?' before it");
        level().open_choices.pop_back();
    }
    const bool compares = symbol.text().front() == '<' || symbol.text().front() == '>' || symbol.text().back() == '=';
    if (compares && level().compared)
        fail(token().place, "comparisons cannot be chained; for 0 < x < 1, write 0 < x && x < 1");
    if (!symbol.is("+") && !symbol.is("-") && !symbol.is("*") && !symbol.is("/") && !symbol.is("^")) {
        level().compared = compares;
        level().only_arithmetic = false;
    }
    level().power = symbol.is("^") ? std::optional{at_} : std::nullopt;
    if (!symbol.is("^")) level().in_denominator = symbol.is("/");
    if (symbol.is("+") || symbol.is("-")) shorten_long_sum();
    append_operator(symbol.text(), symbol.place);
}

/// Implied products lengthen the text, and muparser's own limit is the same as ours.
void Reader::shorten_long_sum() {
    if (levels_.size() > 1 || !level().only_arithmetic || skeleton_.text.size() < max_characters / 4) return;
    const NodeId so_far = build(skeleton_, 0);
    skeleton_ = {};
    calls_.clear();
    sign_end_ = 0;
    add_operand(so_far);
}

NodeId Reader::build(const Skeleton& skeleton, std::size_t next_call) {
    const auto call = [&](auto arguments) { return value_of_call(calls_[next_call++], arguments, scope_, graph_); };
    return parsing::build(skeleton, graph_, call, scope_.has_vectors ? std::ref(operators_) : OperatorRule{});
}

/// The first comma in square brackets makes them a call.
void Reader::begin_list() {
    scope_.needs_format_2 = scope_.has_vectors = true;
    if (std::exchange(level().is_list, true) || level().call.order > 0) return;
    skeleton_.text.insert(level().start.characters, "f");
    skeleton_.places.insert(skeleton_.places.begin() + static_cast<std::ptrdiff_t>(level().start.characters),
                            &level().bracket->place);
    sign_end_ = 0;
}

void Reader::check_comma() {
    const bool in_number = at_ + 1 < tokens_.size() && tokens_[at_ - 1].kind == Token::Kind::number &&
                           tokens_[at_ + 1].kind == Token::Kind::number && touches_previous(at_ + 1);
    if (in_number) level().call.comma_in_number = &token();
    if (level().call.function == nullptr) {
        if (in_number && scope_.is_in_problem && level().bracket != nullptr && level().bracket->place.text() == "(")
            fail(token().place, fmt::format("{}; a vector has square brackets, as in [1, 0]", decimal_comma));
        if (level().bracket == nullptr || level().bracket->place.text() != "[" || !scope_.is_in_problem)
            fail(token().place, in_number ? decimal_comma
                                          : "a comma belongs only between a function's arguments, or in a vector "
                                            "such as [1, 0]; separate statements with ;");
        begin_list();
        level().has_spaced_comma = level().has_spaced_comma || !touches_previous(at_ + 1);
        if (level().has_spaced_comma && level().call.comma_in_number != nullptr)
            fail(level().call.comma_in_number->place,
                 "this could be a decimal comma; write a point in a number, and a space after a comma");
    }
    require_choices_closed();
}

void Reader::require_choices_closed() {
    if (!level().open_choices.empty())
        fail(level().open_choices.back()->place, "this '?' has no ':'; write condition ? a : b");
}

void Reader::close_bracket() {
    require_choices_closed();
    if (Call call = level().call; call.function != nullptr || call.order > 0 || level().is_list) {
        call.place = call.place.to(token().place);
        calls_.push_back(call);
    }
    const Skeleton::Mark start = level().start;
    const std::size_t first_call = level().first_call;
    levels_.pop_back();
    skeleton_.append(")", token().place);
    if (!index_may_follow() || !(scope_.has_vectors || tokens_[at_ + 1].is_dotted() || tokens_[at_ + 1].opens_index))
        return;
    // Only its value tells whether a bracket that follows is an index.
    const Skeleton bracketed = skeleton_.split_off(start);
    joint_ = bracketed.joints.front();
    add_operand(build(bracketed, first_call));
    calls_.resize(first_call);
    sign_end_ = 0;
    read_indices(false);
}

NodeId read_component(Tokens tokens, Scope& scope, expr::Graph& graph) {
    return Reader{tokens, scope, graph}.run_component();
}

NodeId read_formula(Tokens tokens, Scope& scope, expr::Graph& graph) {
    return require_number(graph, read_value(tokens, scope, graph), place_of(tokens), "this");
}

NodeId read_value(Tokens tokens, Scope& scope, expr::Graph& graph) {
    const auto table =
        place_of(tokens).text().size() > max_characters && scope.is_in_problem ? numbers_in(tokens) : std::nullopt;
    if (!table && tokens[0].operation() == nullptr) require_short(place_of(tokens));
    try {
        if (table) return value_of_table(*table, scope, graph);
        return Reader{tokens, scope, graph}.run();
    } catch (const expr::GraphTooLarge& error) {
        fail(place_of(tokens), error.what());
    }
}
// NOLINTEND(misc-no-recursion)

} // namespace xddot::model
