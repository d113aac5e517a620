#pragma once

#include "model/algebra/vectors.hpp"
#include "model/formula/calls.hpp"
#include "parse/grammar.hpp"

namespace xddot::model {

/// Rewrites the tokens of one expression into muparser's notation, checking as it goes so that errors can name their
/// cause.
class Reader {
public:
    Reader(Tokens tokens, Scope& scope, expr::Graph& graph) : tokens_(tokens), scope_(scope), graph_(graph) {
        skeleton_.reserve(tokens.size());
    }

    NodeId run_component();
    NodeId run();

private:
    /// What has been seen inside one pair of brackets.
    struct Level {
        Call call;
        Skeleton::Mark start;
        std::size_t first_call = 0;
        const Token* bracket = nullptr;
        bool is_list = false;
        bool has_spaced_comma = false;
        bool has_product_sign = false; ///< In the present term.
        std::vector<const Token*> open_choices;
        std::optional<std::size_t> power; ///< The index of a '^' whose exponent is being read.
        bool in_denominator = false;
        bool compared = false;
        bool only_arithmetic = true;
    };

    [[nodiscard]] const Token& token() const { return tokens_[at_]; }
    Level& level() { return levels_.back(); }

    // Operators, brackets and implied products: formula.cpp
    [[nodiscard]] bool next_is(std::string_view symbol) const;
    [[nodiscard]] bool touches_previous(std::size_t index) const;
    [[nodiscard]] bool has_operators() const;
    [[nodiscard]] std::size_t order_of(const Token& bracket) const;
    void add_operand(NodeId node);
    void read_operand();
    void open_bracket(Call call);
    void imply_product();
    void append_operator(std::string_view symbol, const Place& place);
    void read_operator();
    void shorten_long_sum();
    NodeId build(const Skeleton& skeleton, std::size_t next_call);
    void begin_list();
    void check_comma();
    void require_choices_closed();
    void close_bracket();

    // Names, calls, indices and units: operands.cpp
    [[nodiscard]] bool is_degree(const Token& name) const;
    void read_operation(const Operation& operation);
    void read_degrees();
    [[nodiscard]] std::optional<std::size_t> arguments_ahead() const;
    void read_function();
    [[nodiscard]] bool is_unreserved_function(const Token& name) const;
    void read_name();
    [[nodiscard]] bool index_may_follow() const;
    bool read_indices(bool is_unknown);
    NodeId component(NodeId value, Tokens index, const Place& place);
    [[nodiscard]] bool looks_called() const;
    NodeId stand_in_for(Token name);
    NodeId derivative_of(const Token& name);
    void check_bracket_after(const Token& name, const Meaning* meaning, expr::Roles roles);

    Tokens tokens_;
    Scope& scope_;
    expr::Graph& graph_;
    Skeleton skeleton_;
    Skeleton::Joint joint_;
    VectorOperators operators_{graph_};
    std::vector<Call> calls_;
    std::vector<Level> levels_ = std::vector<Level>(1);
    std::size_t at_ = 0;
    std::size_t sign_end_ = 0; ///< The skeleton's length after the latest minus sign.
    bool wants_value_ = true;
};

} // namespace xddot::model
