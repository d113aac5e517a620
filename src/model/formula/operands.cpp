// What a name in an expression stands for, with the brackets, indices and units that follow it.
#include "expr/operations.hpp"
#include "model/algebra/derived_functions.hpp"
#include "model/formula/array_calls.hpp"
#include "model/formula/derivatives.hpp"
#include "model/formula/formula.hpp"
#include "model/formula/reader.hpp"
#include "parse/spellings.hpp"

#include <fmt/format.h>

#include <cmath>
#include <numbers>

namespace xddot::model {
namespace {

using expr::Op;

constexpr double degree = std::numbers::pi / 180;

} // namespace

// NOLINTBEGIN(misc-no-recursion): an index is an expression, and brackets nest only so deep.
NodeId Reader::run_component() {
    add_operand(scope_.find(token())->node);
    read_indices(true);
    if (at_ + 1 < tokens_.size()) fail(place_of(tokens_.subspan(at_ + 1)), "this is no component of a vector");
    return skeleton_.operands.back();
}

bool Reader::is_degree(const Token& name) const {
    return name.is_name("°") || (name.is_name("deg") && scope_.is_in_problem && scope_.find("deg") == nullptr);
}

/// Its arguments are read apart, since a sum may have more terms than an expression has room for.
void Reader::read_operation(const Operation& operation) {
    const Place& place = token().place;
    Nodes arguments;
    if (operation.is_call()) {
        const std::size_t close = closing_bracket(tokens_, at_ + 1);
        for (const Tokens argument : split(tokens_.subspan(at_ + 2, close - at_ - 2), ",")) {
            // The commas that part its arguments were never typed.
            if (const Place& next = std::to_address(argument.end())->place; next.text() == ",")
                fail(next, "a comma cannot stand here; write a decimal point, as in 0.5, or a vector, as in [1, 0]");
            if (argument.empty()) fail(place, "a term is missing here");
            arguments.push_back(Reader{argument, scope_, graph_}.run());
        }
        at_ = close;
    }
    add_operand(value_of_operation(operation, std::move(arguments), place, scope_, graph_));
    read_indices(false);
}

/// The unit belongs to the value before it, so that x/30° is x/(30°).
void Reader::read_degrees() {
    const Token& unit = token();
    const bool follows_bracket = tokens_[at_ - 1].is(")");
    const bool in_quotient =
        level().in_denominator && (follows_bracket || tokens_[at_ - 3].kind == Token::Kind::number);
    if (level().power || in_quotient) fail(unit.place, "it is not clear what is in degrees; put that in brackets");
    if (at_ + 1 < tokens_.size() && unit.is_name("°") && touches_previous(at_ + 1) &&
        (tokens_[at_ + 1].is_name("C") || tokens_[at_ + 1].is_name("F") || tokens_[at_ + 1].is_name("K")))
        fail(unit.place.to(tokens_[at_ + 1].place), "° is for angles; write a temperature as a plain number");
    scope_.needs_format_2 = true;
    if (skeleton_.text.back() == 'o' && !is_list(graph_, skeleton_.operands.back())) {
        skeleton_.operands.back() = graph_.make(Op::Mul, {skeleton_.operands.back(), graph_.number(degree)});
    } else {
        append_operator("*", unit.place);
        add_operand(graph_.number(degree));
    }
}

/// The index of the bracket that would hold a function's arguments, after any power.
std::optional<std::size_t> Reader::arguments_ahead() const {
    if (next_is("(")) return at_ + 1;
    if (!next_is("^") || at_ + 3 >= tokens_.size()) return std::nullopt;
    const std::size_t last =
        tokens_[at_ + 2].is("(") ? closing_bracket(tokens_, at_ + 2) : at_ + (tokens_[at_ + 2].is("-") ? 3 : 2);
    return last + 1 < tokens_.size() && tokens_[last + 1].is("(") ? std::optional{last + 1} : std::nullopt;
}

void Reader::read_function() {
    const Token& name = token();
    const auto open = arguments_ahead();
    if (!open)
        fail(name.place, fmt::format("{0} is a function and needs its argument in brackets: {0}(x){1}", name.spelling(),
                                     next_is("^") ? "^2" : ""));
    Call call{.function = &name};
    if (*open > at_ + 1) {
        const Tokens power = tokens_.subspan(at_ + 2, *open - at_ - 2);
        const Token& number = power[power.size() / 2];
        if ((power.size() != 1 && power.size() != 3) || number.kind != Token::Kind::number || number.number() < 1 ||
            std::fmod(number.number(), 1) != 0)
            fail(place_of(power),
                 fmt::format("only a positive whole power can come before the argument; write {}(x)^p, "
                             "or for an inverse, its name, such as asin(x)",
                             name.text()));
        call.power = number.number();
        scope_.needs_format_2 = true;
    }
    at_ = *open;
    open_bracket(call);
}

/// An expression that stands alone has no vectors, so their functions are plain names there.
bool Reader::is_unreserved_function(const Token& name) const {
    return is_builtin_function(name.text()) || (scope_.is_in_problem && is_vector_function(name));
}

void Reader::read_name() {
    const Token& name = token();
    if (is_degree(name)) {
        if (name.is_name("°") || next_is("(")) fail(name.place, "degrees follow their value, as in 30° or 30 deg");
        scope_.needs_format_2 = true;
        add_operand(graph_.number(degree));
        return;
    }
    if (name.leibniz && scope_.find("dt") != nullptr && scope_.find(fmt::format("d{}", name.text())) != nullptr)
        fail(name.place, fmt::format("this could be a derivative or a quotient; write {} or (d{})/dt", name.spelling(),
                                     name.text()));
    const Meaning* meaning = scope_.find(name);
    if (meaning == nullptr && scope_.is_in_problem)
        for (const auto& [keyword, instead] : spellings::foreign_keywords)
            if (name.is_name(keyword)) fail(name.place, fmt::format("there is no '{}'; write {}", keyword, instead));
    const Meaning* base = meaning != nullptr ? meaning : scope_.find(name.text());
    const bool may_be_builtin = base == nullptr && (name.primes == 0 || next_is("("));
    if (base != nullptr ? base->kind == Meaning::Kind::function
                        : may_be_builtin && (expr::find_function(name.text()) ||
                                             (is_unreserved_function(name) && arguments_ahead()))) {
        read_function();
        return;
    }
    add_operand(meaning != nullptr ? meaning->node : base != nullptr ? derivative_of(name) : stand_in_for(name));
    if (read_indices(base != nullptr && base->kind != Meaning::Kind::value)) return;
    if (next_is("(") && !tokens_[at_ + 1].is_grouping)
        check_bracket_after(name, base, graph_[base != nullptr ? base->node : skeleton_.operands.back()].roles);
}

bool Reader::index_may_follow() const {
    return at_ + 1 < tokens_.size() && tokens_[at_ + 1].may_open_index();
}

/// Takes components of the last operand. Returns whether there were any: after a number, a bracket is a factor.
bool Reader::read_indices(bool is_unknown) {
    const std::size_t first = at_;
    for (NodeId& value = skeleton_.operands.back(); index_may_follow();) {
        const std::size_t close = closing_bracket(tokens_, at_ + 1);
        const Tokens inside = tokens_.subspan(at_ + 2, close - at_ - 2);
        const Place place = tokens_[at_ + 1].place.to(tokens_[close].place);
        const bool is_plain = inside.size() == 1 && inside[0].kind == Token::Kind::number && inside[0].number() > 0;
        const bool is_index = is_list(graph_, value) || tokens_[at_ + 1].opens_index
                                  ? !inside.empty()
                                  : tokens_[at_ + 1].is_dotted() || (is_plain && (is_unknown || at_ > first));
        if (!is_index) break;
        if (!tokens_[at_ + 1].opens_index && !touches_previous(at_ + 1))
            fail(place, "this could be an index or a factor; remove the space before it, or write a *");
        for (const Tokens index : split(inside, ",")) value = component(value, index, place);
        at_ = close;
        if (const std::size_t order = order_of(token()); order > 0)
            value = time_derivative(value, order, place, scope_, graph_);
    }
    return at_ > first;
}

NodeId Reader::component(NodeId value, Tokens index, const Place& place) {
    if (index.empty()) fail(place, "an index is missing here");
    if (const Operation* places = index[0].operation(); places != nullptr && places->kind == Operation::Kind::places)
        return value_of_operation(*places, {value}, place, scope_, graph_);
    if (is_list(graph_, value)) return component_of(graph_, value, read_formula(index, scope_, graph_), place);
    if (!scope_.missing_component)
        scope_.missing_component = error_at(place, "this is a component of a number; a vector takes its length "
                                                   "from its initial value, as in r(0) = [1, 0]");
    return value;
}

/// Whether the bracket after the name holds one other name than t, as a function's would.
bool Reader::looks_called() const {
    return next_is("(") && at_ + 3 < tokens_.size() && tokens_[at_ + 2].is_name() && !tokens_[at_ + 2].is_name("t") &&
           tokens_[at_ + 3].is(")");
}

NodeId Reader::stand_in_for(Token name) {
    if (scope_.is_in_problem && looks_called()) name.primes = 0; // What U'(x) lacks is U.
    return scope_.stand_in_for(name, graph_);
}

/// From the highest derivative that has a meaning.
NodeId Reader::derivative_of(const Token& name) {
    Token known = name;
    while (scope_.find(known) == nullptr) --known.primes;
    const Meaning& meaning = *scope_.find(known);
    std::size_t order = name.primes - known.primes;
    NodeId value = meaning.node;
    // v' is x'', whatever events do to v.
    if (const NodeId* rate = meaning.kind == Meaning::Kind::state ? scope_.rates.find(value) : nullptr) {
        value = *rate;
        --order;
    }
    return time_derivative(value, order, name.place, scope_, graph_);
}

/// A bracket after a name that is no function multiplies it, unless it looks like an argument.
void Reader::check_bracket_after(const Token& name, const Meaning* meaning, expr::Roles roles) {
    const std::size_t close = closing_bracket(tokens_, at_ + 1);
    const Tokens inside = tokens_.subspan(at_ + 2, close - at_ - 2);
    const Place call = name.place.to(tokens_[close].place);
    const bool is_state = meaning != nullptr ? meaning->kind != Meaning::Kind::value
                                             : (name.primes > 0 && !(scope_.is_in_problem && looks_called())) ||
                                                   name.text() == "x" || name.text() == "v";
    const bool varies = is_state || (roles & ~expr::role::parameter) != 0;
    if (varies && !name.is_name("t") && inside.size() == 1 && inside[0].is_name("t")) {
        at_ = close;
        if (const std::size_t order = order_of(token()); order > 0)
            skeleton_.operands.back() = time_derivative(skeleton_.operands.back(), order, call, scope_, graph_);
        return;
    }
    if (meaning == nullptr && !is_state && scope_.is_in_problem) {
        // Perhaps a function still to be defined: its arguments are checked when it is.
        if (split(inside, ",").size() > 1) at_ = close;
        return;
    }
    const auto product = [&] {
        return fmt::format("for a product, write {}*{}", name.place.text(), tokens_[at_ + 1].place.to(call).text());
    };
    if (varies && !name.is_name("t") && std::ranges::any_of(inside, [](const Token& t) { return t.is_name("t"); }))
        fail(call, fmt::format("{} at another time (a delay) is not supported; {}", name.spelling(), product()));
    if (inside.size() == 1 && is_state && inside[0].kind == Token::Kind::number)
        fail(call, "a value at a given time can only be set, and only for a part of the state; to use it, "
                   "name it: A = 1; x(0) = A");
    if (inside.size() == 1 && is_state && inside[0].is_name() && scope_.is_in_problem &&
        scope_.find(inside[0]) == nullptr)
        fail(call, fmt::format("the independent variable is always t; write {0}(t) or {0}, or {1}", name.spelling(),
                               product()));
    if (inside.size() == 1 && (is_state || inside[0].is_name()))
        fail(call, fmt::format("{} is not a function, so this is ambiguous; {}", name.spelling(), product()));
}

// NOLINTEND(misc-no-recursion)

} // namespace xddot::model
