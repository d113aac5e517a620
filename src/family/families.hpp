#pragma once

#include "family/constants.hpp"

namespace xddot::family {

constexpr Length most_elements = 1'000'000;

/// How the statements and sums that have a range are written.
enum class Form : std::uint8_t {
    small,    ///< Once for each index, if they are few.
    loops,    ///< Once, for arrays.
    unrolled, ///< Once for each index, as far as any limit allows.
};

/// The form that was asked for would be too long.
class TooLong : public InputError {
public:
    explicit TooLong(const InputError& error) : InputError(error) {}
};

/// The families of a problem. Each element belongs to the last statement that gives it an equation or a definition.
class Families {
public:
    Families(Statements statements, Form own_form, ExpressionReader read);
    Families(const Families&) = delete;
    Families& operator=(const Families&) = delete;

    /// Its elements are settled when it is first asked for.
    Family& family_of(const Token& name);
    /// Null unless it is settled.
    [[nodiscard]] const Family* find(std::string_view name) const;
    /// All the values of a clause's indices.
    [[nodiscard]] Batch batch_of(const Clause& clause);
    /// Whether an equation has been found to be about no element.
    [[nodiscard]] bool is_plain(const Clause& equation) const { return !subjects_.contains(&equation); }
    /// Makes a Lagrangian's coordinates of these elements.
    void add_coordinates(Family& family, const Family& wanted);
    /// Whether so many instances of a statement or a sum are written as one loop.
    [[nodiscard]] bool loops_over(Length count) const;
    /// Counts what is written out. Throws TooLong.
    void spend(Length instances, const Place& place);
    /// What this writes counts only until it is done.
    void without_cost(const std::function<void()>& write);
    /// Expressions that are read later may have loops, whatever form the statements have.
    void begin_queries();

    Form form;
    const Statements typed;
    const Names names;
    Constants constants;
    std::deque<Clause> clauses;

private:
    void sort(const Clause& clause);
    void spell_out_vector(const Clause& definition);
    void settle(Family& family);
    void claim(Family& family, const Clause& clause, const Reference& subject);
    [[nodiscard]] const Reference* free_subject(Family& family, const Clause& equation);
    [[nodiscard]] bool recurs(Family& family, const Clause& definition);
    void finish_piece(Family& family, const Place& place, bool may_loop);

    std::map<std::string_view, Family, std::less<>> families_;
    std::map<std::string_view, std::vector<const Clause*>> claimants_; ///< Of those that are not yet settled.
    std::map<const Clause*, const Reference*> subjects_;               ///< Null while that is open.
    Length instances_ = 0;
    Length unknowns_ = 0;
    Length unrolled_unknowns_ = 0;
};

} // namespace xddot::family
