#include "model/structure/roles.hpp"

#include "expr/flat_map.hpp"
#include "model/algebra/derived_functions.hpp"

#include <algorithm>

namespace xddot::model {
namespace {

using Kind = Statement::Kind;
using Role = Entry::Role;

Role role_by_form(const Statement& statement) {
    if (statement.kind == Kind::equation) return statement.left.empty() ? Role::acceleration : Role::equation;
    if (statement.kind == Kind::event) return Role::event;
    if (statement.is_mechanics()) return Role::mechanics;
    return statement.kind == Kind::definition || statement.has_function_form() ? Role::definition
                                                                               : Role::start_or_setting;
}

/// `a = ...`, or `a(x, v, t) = ...` as notebooks write it.
bool could_be_acceleration(const Entry& entry) {
    const auto is_state = [](Tokens argument) {
        return argument[0].is_name("x") || argument[0].is_name("v") || argument[0].is_name("t");
    };
    return entry.role == Role::definition && entry.read->kind != Kind::equation && entry.read->name().text() == "a" &&
           std::ranges::all_of(entry.read->arguments, is_state);
}

class Sorter {
public:
    explicit Sorter(std::span<Entry> entries) : entries_(entries) {
        for (Entry& entry : entries) {
            entry.role = role_by_form(*entry.read);
            if (is_doubtful_definition(*entry.read)) doubtful_.push_back(&entry);
            else if (entry.is_equation()) note_equation(entry);
        }
    }

    void run() {
        if (lagrangian_in(entries_) != nullptr) return sort_beside_lagrangian();
        const bool has_implied_x = equations_ == 0 && std::ranges::any_of(entries_, could_be_acceleration);
        if (has_implied_x) primes_["x"] = 2;
        find_starts();
        if (!doubtful_.empty()) {
            note_definitions();
            judge_second_derivatives();
            judge_first_derivatives(has_implied_x);
            replace_definitions();
        }
        if (std::ranges::any_of(entries_, &Entry::is_equation)) return;
        for (Entry& entry : entries_)
            if (could_be_acceleration(entry)) entry.role = Role::acceleration;
    }

private:
    /// Energies and velocities are then defined from derivatives, so what looks like a definition is one, unless it
    /// gives an acceleration to a name that has a value.
    void sort_beside_lagrangian() {
        NameSet called;
        for (const Entry& entry : entries_)
            for (Tokens rest = entry.read->right; rest.size() > 2; rest = rest.subspan(1))
                if (rest[0].is_name() && rest[1].place.text() == "(" && !rest[2].is_name("t"))
                    called.insert(rest[0].text());
        for (const Entry& entry : entries_)
            if (entry.read->has_function_form() && !called.contains(entry.read->name().text()))
                uncalled_.insert(entry.read->name().text());
        find_starts();
        note_definitions();
        for (Entry* entry : doubtful_)
            if (const bool* is_defined = defined_.find(entry->read->name().text());
                is_defined == nullptr || !*is_defined)
                entry->role = Role::definition;
        replace_definitions();
    }

    void note_equation(const Entry& entry) {
        ++equations_;
        const auto note = [&](std::string_view name, std::size_t primes) {
            primes_[name] = std::max(primes_[name], primes);
        };
        if (entry.role == Role::acceleration) note("x", 2);
        const Tokens tokens = entry.read->tokens;
        for (std::size_t i = 0; i < tokens.size(); ++i) {
            if (!tokens[i].is_name() || tokens[i].primes == 0) continue;
            note(tokens[i].text(), tokens[i].primes);
            const bool is_called = i + 2 < tokens.size() && tokens[i + 1].is("(") &&
                                   (i >= entry.read->left.size() || !tokens[i + 2].is_name("t"));
            if (!is_called) uncalled_.insert(tokens[i].text());
        }
    }

    [[nodiscard]] std::size_t primes_of(std::string_view name) const {
        const std::size_t* primes = primes_.find(name);
        return primes == nullptr ? 0 : *primes;
    }

    /// `x(t0) = 1` has the form of a function, and `x''(-1) = 1` that of an equation.
    void find_starts() {
        for (Entry& entry : entries_) {
            const Statement& statement = *entry.read;
            if (statement.arguments.size() != 1 || statement.arguments[0].empty() ||
                statement.arguments[0][0].is_name("t"))
                continue;
            const Token& name = statement.name();
            const bool is_lower =
                entry.role == Role::equation && name.primes > 1 && name.primes < primes_of(name.text());
            if (is_lower || (entry.role == Role::definition && uncalled_.contains(name.text()) &&
                             is_time(statement.arguments[0][0])))
                entry.role = Role::start_or_setting;
        }
        std::erase_if(doubtful_, [](const Entry* entry) { return entry->role == Role::start_or_setting; });
    }

    [[nodiscard]] bool is_time(const Token& argument) {
        if (parameters_.empty())
            for (const Entry& entry : entries_)
                if (entry.read->kind == Kind::definition) parameters_.insert(entry.read->name().text());
        return parameters_.contains(argument.text()) || argument.is_name("pi");
    }

    void note_definitions() {
        for (const std::string_view name : swept_names(entries_).keys()) defined_[name] = true;
        for (const Entry& entry : entries_)
            if (entry.role == Role::definition)
                defined_[entry.read->name().text()] |= !is_doubtful_definition(*entry.read);
    }

    /// The names in a statement with at least so many primes, other than those of functions and definitions.
    [[nodiscard]] NameSet unknowns_in(const Statement& statement, std::size_t primes) const {
        NameSet names;
        for (const Token& token : statement.right)
            if (token.is_name() && token.primes >= primes && !defined_.contains(token.text()) &&
                !is_builtin_function(token.text()))
                names.insert(token.text());
        return names;
    }

    [[nodiscard]] bool is_velocity(std::string_view name) const {
        return name == "v" || (name.starts_with('v') && primes_of(name.substr(1)) > 1);
    }

    void judge_second_derivatives() {
        std::vector<Entry*> open;
        std::ranges::copy_if(doubtful_, std::back_inserter(open),
                             [](const Entry* entry) { return entry->role == Role::equation; });
        const auto define = [&](Entry* entry) {
            entry->role = Role::definition;
            defined_.try_emplace(entry->read->name().text(), false);
            return true;
        };
        // A = y'', with y defined; then B = A''.
        while (std::erase_if(open,
                             [&](Entry* entry) { return unknowns_in(*entry->read, 2).empty() && define(entry); }) > 0) {
        }
        NameSet accelerated;
        for (const Entry* entry : open) accelerated.merge(unknowns_in(*entry->read, 2));
        std::erase_if(open, [&](const Entry* entry) {
            const std::string_view name = entry->read->name().text();
            const bool has_value = defined_.contains(name) || accelerated.contains(name) || primes_of(name) > 1 ||
                                   is_velocity(name) || name == "t" || name == "pi";
            if (has_value) note_equation(*entry);
            return has_value;
        });
        // P = m*x''*v, where the other equations leave nothing to determine.
        const auto coordinates = std::ranges::count_if(
            primes_, [&](const auto& name) { return name.second > 1 && !defined_.contains(name.first); });
        const bool is_determined = std::cmp_greater_equal(equations_, coordinates);
        std::erase_if(open, [&](Entry* entry) {
            const auto has_equation = [&](std::string_view name) { return primes_of(name) > 1; };
            return is_determined && std::ranges::all_of(unknowns_in(*entry->read, 2).keys(), has_equation) &&
                   define(entry);
        });
        for (const Entry* entry : open) note_equation(*entry);
    }

    /// `V = L*i' + R*i` is the equation of i if i has no other, and V has a value or is a state.
    void judge_first_derivatives(bool has_implied_x) {
        const NameSet started = started_names(entries_);
        NameSet plain = started;
        NameSet primed;
        for (const Entry& entry : entries_)
            for (const Token& token : entry.read->right)
                if (token.is_name() && (token.primes > 0 || !defined_.contains(token.text())))
                    (token.primes > 0 ? primed : plain).insert(token.text());
        const bool is_alone = equations_ == 0 && !has_implied_x;
        for (Entry* entry : doubtful_) {
            if (entry->read->kind != Kind::definition) continue;
            const std::string_view name = entry->read->name().text();
            const bool is_state = started.contains(name) || (is_alone && primed.contains(name) && !defined_.at(name));
            const auto is_its_unknown = [&](const Token& token) {
                const std::string_view own = token.text();
                if (!token.is_name() || token.primes == 0 || primes_of(own) > 0 || is_builtin_function(own))
                    return false;
                if (defined_.contains(own)) return !defined_.at(own) && (own == name || is_state);
                if (own != "v" && is_velocity(own)) return false;
                return is_state || name == "t" || name == "v" || (name.starts_with('v') && name.substr(1) == own) ||
                       (defined_.at(name) && (is_alone || plain.contains(own)));
            };
            if (std::ranges::any_of(entry->read->right, is_its_unknown)) entry->role = Role::equation;
        }
    }

    void replace_definitions() {
        expr::FlatMap<std::string_view, Entry*> latest;
        for (Entry& entry : entries_)
            if (entry.role == Role::definition)
                if (Entry* earlier = std::exchange(latest[entry.read->name().text()], &entry))
                    earlier->role = Role::replaced;
    }

    std::span<Entry> entries_;
    std::vector<Entry*> doubtful_;
    std::size_t equations_ = 0;
    expr::FlatMap<std::string_view, std::size_t> primes_; ///< The most that each name has in an equation.
    NameSet uncalled_;                                    ///< Those of them that are plainly no functions.
    expr::FlatMap<std::string_view, bool> defined_;       ///< True where that is beyond doubt.
    NameSet parameters_;
};

} // namespace

void assign_roles(std::span<Entry> entries) {
    Sorter{entries}.run();
}

} // namespace xddot::model
