#include "parse/replacement.hpp"

#include "parse/settings.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <set>

namespace xddot::parsing {
namespace {

using Kind = Statement::Kind;

constexpr std::size_t max_coordinates = 1000;

std::string spelling_of(Tokens tokens) {
    std::string text;
    for (const Token& token : tokens) text += token.spelling() + " ";
    return text;
}

bool is_repeatable(std::string_view setting) {
    return setting == "show" || setting == "sweep";
}

/// Gives each equation a coordinate of its own, moving earlier choices aside where that helps.
class Matching {
public:
    /// If there is no room for the equation, returns those whose removal would make room.
    std::set<std::size_t> try_add(std::size_t equation, std::vector<std::string> coordinates) {
        wishes_[equation] = std::move(coordinates);
        std::set<std::size_t> in_the_way;
        if (place(equation, in_the_way)) in_the_way.clear();
        return in_the_way;
    }

    void remove(std::size_t equation) {
        for (const std::string& coordinate : wishes_[equation])
            if (const auto held = owner_.find(coordinate); held != owner_.end() && held->second == equation)
                owner_.erase(held);
    }

    [[nodiscard]] const std::map<std::string, std::size_t>& owners() const { return owner_; }

private:
    // NOLINTNEXTLINE(misc-no-recursion): no deeper than the number of coordinates.
    bool place(std::size_t equation, std::set<std::size_t>& visited) {
        for (const std::string& coordinate : wishes_[equation])
            if (owner_.emplace(coordinate, equation).second) return true;
        for (const std::string& coordinate : wishes_[equation]) {
            const std::size_t holder = owner_[coordinate];
            if (!visited.insert(holder).second || !place(holder, visited)) continue;
            owner_[coordinate] = equation;
            return true;
        }
        return false;
    }

    std::map<std::size_t, std::vector<std::string>> wishes_;
    std::map<std::string, std::size_t> owner_;
};

class Keeper {
public:
    explicit Keeper(std::vector<std::string>& warnings) : warnings_(warnings) {}

    void add(const std::shared_ptr<const Statement>& statement) {
        if (statement->kind == Kind::equation) {
            add_equation(statement);
            return;
        }
        if (statement->kind == Kind::setting) drop_displaced_settings(*statement);
        // Two events on one condition are two events, unless the second revises an earlier text.
        auto& same = by_subject_[subject_of(*statement)];
        if (statement->kind == Kind::applied && !statement->has_function_form() && !same.empty())
            require_same_time(*kept_[same.back()], *statement);
        if (statement->kind != Kind::event || (!same.empty() && kept_[same.back()]->source != statement->source))
            drop(same);
        same.push_back(kept_.size());
        kept_.push_back(statement);
    }

    Statements result() {
        std::erase(kept_, nullptr);
        return std::move(kept_);
    }

private:
    static std::string subject_of(const Statement& statement) {
        if (statement.kind == Kind::setting) {
            const std::string name{statement.setting.text()};
            const std::string_view value = statement.value.text();
            return ":" + name +
                   (is_repeatable(name)
                        ? " " + std::string{value.substr(0, name == "sweep" ? value.find_first_of(" =") : value.size())}
                        : "");
        }
        if (statement.kind == Kind::event) {
            std::string subject = "when " + spelling_of(statement.left);
            for (const Tokens action : split(statement.right, ","))
                subject += spelling_of(action.first(action.empty() ? 0 : 1));
            return subject;
        }
        return statement.name().spelling() +
               (statement.kind == Kind::applied && !statement.has_function_form() ? "(0)" : "");
    }

    /// In one text, x(0) = 1; x(1) = 2 is a boundary-value problem, not a correction.
    static void require_same_time(const Statement& earlier, const Statement& later) {
        if (earlier.source == later.source && spelling_of(earlier.left) != spelling_of(later.left))
            fail(place_of(later.left),
                 fmt::format("all initial values must be at one time, but there is also {}", earlier.place.text()));
    }

    void drop(std::vector<std::size_t>& slots) {
        for (const std::size_t slot : slots) kept_[slot] = nullptr;
        slots.clear();
    }

    void drop_displaced_settings(const Statement& later) {
        check_setting_name(later.setting);
        const bool off = later.turns_setting_off();
        if (is_repeatable(later.setting.text()) && !off) return;
        for (auto entry = by_subject_.lower_bound(":"); entry != by_subject_.lower_bound(";"); ++entry) {
            const std::string earlier = entry->first.substr(1, entry->first.find(' ') - 1);
            if (off ? earlier == later.setting.text() : excludes(later.setting.text(), earlier)) drop(entry->second);
        }
    }

    /// An equation replaces one with the same left side. Otherwise it joins the others if a coordinate is
    /// left for it, and if none is, it replaces the coupled equation that it is most like.
    void add_equation(const std::shared_ptr<const Statement>& equation) {
        const std::vector<std::string> coordinates = equation->accelerated();
        const std::string left = spelling_of(equation->left);
        const bool left_says_all =
            coordinates.size() > 1 && std::ranges::count(equation->right, 2, &Token::primes) == 0;
        std::size_t slot = kept_.size();
        if (const auto same = by_left_side_.find(left);
            left_says_all && same != by_left_side_.end() && spelling_of(kept_[same->second]->left) == left)
            slot = same->second;
        else if (const auto rivals = matching_.try_add(slot, coordinates); !rivals.empty())
            slot = most_like(*equation, rivals);

        if (slot == kept_.size()) {
            kept_.push_back(equation);
        } else {
            if (equation->left.empty() && kept_[slot]->source == equation->source && warnings_.empty())
                warnings_.push_back(
                    fmt::format("'{}' replaces the equation '{}'; a statement cannot go on over two lines",
                                equation->place.text(), kept_[slot]->place.text()));
            matching_.remove(slot);
            matching_.try_add(slot, coordinates);
            kept_[slot] = equation;
        }
        if (left_says_all) by_left_side_[left] = slot;
        if (matching_.owners().size() > max_coordinates)
            fail(equation->place, "this equation passes the limit of 1,000 coordinates");
    }

    std::size_t most_like(const Statement& equation, const std::set<std::size_t>& rivals) {
        if (rivals.size() == 1) return *rivals.begin();
        constexpr std::size_t compared_bytes = 200;
        const auto unlikeness = [&](std::size_t slot) {
            const Statement& rival = *kept_[slot];
            return std::pair{rival.accelerated() != equation.accelerated(),
                             edit_distance(rival.place.text().substr(0, compared_bytes),
                                           equation.place.text().substr(0, compared_bytes))};
        };
        const std::size_t likest = std::ranges::min(rivals, {}, unlikeness);
        if (!std::ranges::is_permutation(kept_[likest]->accelerated(), equation.accelerated()))
            fail(equation.place, "each of these coordinates has its equation already, and it is not clear which this "
                                 "one should replace");
        return likest;
    }

    std::vector<std::string>& warnings_;
    Statements kept_; ///< Null where replaced.
    std::map<std::string, std::vector<std::size_t>> by_subject_;
    std::map<std::string, std::size_t> by_left_side_;
    Matching matching_;
};

} // namespace

Statements in_force(const Statements& statements, std::vector<std::string>& warnings) {
    Keeper keeper{warnings};
    for (const auto& statement : statements) keeper.add(statement);
    return keeper.result();
}

std::vector<std::string> own_coordinates(const Statements& equations) {
    Matching matching;
    for (std::size_t i = 0; i < equations.size(); ++i) matching.try_add(i, equations[i]->accelerated());
    std::vector<std::string> coordinates(equations.size());
    for (const auto& [coordinate, equation] : matching.owners()) coordinates[equation] = coordinate;
    return coordinates;
}

} // namespace xddot::parsing
