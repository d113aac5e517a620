#include "model/replacement.hpp"

#include "expr/flat_map.hpp"
#include "model/matching.hpp"
#include "settings/settings.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <set>

namespace xddot::model {
namespace {

using Kind = Statement::Kind;

std::string spelling_of(Tokens tokens) {
    std::string text;
    for (const Token& token : tokens) text += token.spelling() + " ";
    return text;
}

bool is_repeatable(std::string_view setting) {
    return setting == "show" || setting == "sweep";
}

class Keeper {
public:
    void add(StatementPointer statement) {
        if (statement->kind == Kind::equation) {
            add_equation(statement);
            return;
        }
        if (statement->kind == Kind::setting) note_setting(*statement);
        const auto [latest, is_new] = latest_about_.try_emplace(subject_of(*statement), kept_.size());
        const std::size_t slot = std::exchange(latest, kept_.size());
        if (const Statement* earlier = is_new ? nullptr : kept_[slot].get()) {
            if (statement->kind == Kind::applied && !statement->has_function_form())
                require_same_time(*earlier, *statement);
            // Two events on one condition are two events, unless the second revises an earlier text.
            if (statement->kind == Kind::event && earlier->source == statement->source)
                twin_before_[kept_.size()] = slot;
            else drop_with_twins(slot);
        }
        kept_.push_back(std::move(statement));
    }

    void inherit_doubts(const InForce& part) { doubts_.insert(doubts_.end(), part.doubts.begin(), part.doubts.end()); }

    InForce result() {
        if (const auto& [later, earlier] = doubted_; later)
            doubts_.emplace_back(later,
                                 fmt::format("'{}' replaces the equation '{}'; a statement cannot go on over two lines",
                                             later->place.text(), earlier->place.text()));
        std::erase(kept_, nullptr);
        std::erase_if(doubts_, [&](const auto& doubt) { return std::ranges::find(kept_, doubt.first) == kept_.end(); });
        return {std::move(kept_), std::move(doubts_)};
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
        const bool is_initial_value = statement.kind == Kind::applied && !statement.has_function_form();
        return is_initial_value ? statement.name().spelling() + "(0)" : statement.name().spelling();
    }

    /// In one text, x(0) = 1; x(1) = 2 is a boundary-value problem, not a correction.
    static void require_same_time(const Statement& earlier, const Statement& later) {
        if (earlier.source == later.source && spelling_of(earlier.left) != spelling_of(later.left))
            fail(place_of(later.left),
                 fmt::format("all initial values must be at one time, but there is also {}", earlier.place.text()));
    }

    void drop_with_twins(std::size_t last) {
        for (const std::size_t* slot = &last; slot != nullptr; slot = twin_before_.find(*slot)) kept_[*slot] = nullptr;
    }

    /// Drops the settings that the next statement turns off or excludes.
    void note_setting(const Statement& later) {
        check_setting_name(later.setting);
        const std::string_view name = later.setting.text();
        for (auto& [earlier, slots] : settings_) {
            if (later.turns_setting_off() ? earlier != name : !excludes(name, earlier)) continue;
            for (const std::size_t slot : std::exchange(slots, {})) kept_[slot] = nullptr;
        }
        settings_[std::string{name}].push_back(kept_.size());
    }

    /// An equation replaces one with the same left side. Otherwise it joins the others if a coordinate is
    /// left for it, and if none is, it replaces the coupled equation that it is most like.
    void add_equation(const StatementPointer& equation) {
        const std::vector<std::string> coordinates = equation->accelerated();
        if (coordinates.size() > max_coordinates) refuse_coordinates(*equation);

        const bool left_says_all =
            coordinates.size() > 1 && std::ranges::count(equation->right, 2, &Token::primes) == 0;
        const std::string left = left_says_all ? spelling_of(equation->left) : "";
        std::size_t slot = kept_.size();
        if (const auto same = by_left_side_.find(left);
            left_says_all && same != by_left_side_.end() && spelling_of(kept_[same->second]->left) == left)
            slot = same->second;
        else if (const auto sole = matching_.sole_owner(coordinates)) slot = *sole;
        else if (const auto rivals = matching_.try_add(slot, coordinates); !rivals.empty())
            slot = most_like(*equation, rivals);

        if (slot == kept_.size()) {
            kept_.push_back(equation);
        } else {
            // A formula spread over many lines gets one warning, about its last.
            if (equation->left.empty() && kept_[slot]->source == equation->source) doubted_ = {equation, kept_[slot]};
            matching_.replace(slot, coordinates);
            kept_[slot] = equation;
        }
        if (left_says_all) by_left_side_[left] = slot;
        if (matching_.owners().size() > max_coordinates) refuse_coordinates(*equation);
    }

    [[noreturn]] static void refuse_coordinates(const Statement& equation) {
        fail(equation.place, "this equation passes the limit of 1,000 coordinates");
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

    Statements kept_; ///< Null where replaced. The maps below hold places in it.
    std::pair<StatementPointer, StatementPointer> doubted_;
    std::vector<std::pair<StatementPointer, std::string>> doubts_;
    expr::FlatMap<std::string, std::size_t> latest_about_;
    expr::FlatMap<std::size_t, std::size_t> twin_before_;
    std::map<std::string, std::vector<std::size_t>> settings_;
    std::map<std::string, std::size_t> by_left_side_;
    Matching matching_;
};

} // namespace

InForce read_in_force(std::string_view text, std::string file) {
    Keeper keeper;
    for_each_statement(text, std::move(file), [&](StatementPointer statement) { keeper.add(std::move(statement)); });
    return keeper.result();
}

InForce combine(const InForce& earlier, const InForce& later) {
    Keeper keeper;
    for (const InForce* part : {&earlier, &later}) {
        keeper.inherit_doubts(*part);
        for (const StatementPointer& statement : part->statements) keeper.add(statement);
    }
    return keeper.result();
}

} // namespace xddot::model
