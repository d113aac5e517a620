#include "model/structure/replacement.hpp"

#include "data/file_calls.hpp"
#include "expr/flat_map.hpp"
#include "model/structure/family_replacement.hpp"
#include "settings/settings.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>

namespace xddot::model {
namespace {

using Kind = Statement::Kind;

bool is_repeatable(std::string_view setting) {
    return setting == "show" || setting == "draw" || setting == "sweep";
}

class Keeper {
public:
    Keeper() = default;
    explicit Keeper(std::vector<std::pair<StatementPointer, std::string>> doubts) : doubts_(std::move(doubts)) {}

    /// What a square bracket means is known only once all statements are, so those from the first one on wait.
    void add(StatementPointer statement) {
        if (waiting_.empty() && !statement->may_concern_family()) add_plain(std::move(statement));
        else waiting_.push_back(std::move(statement));
    }

    void add(const InForce& part) {
        doubts_.insert(doubts_.end(), part.doubts.begin(), part.doubts.end());
        for (const Entry& entry : part.structure.entries) add(entry.typed);
    }

    /// Whether there is `find` decides about the statements before it too.
    void look_ahead(const InForce& part) {
        has_find_ = has_find_ || std::ranges::any_of(part.structure.entries, [](const Entry& entry) {
                        return entry.typed->kind == Kind::setting && entry.typed->setting.text() == "find";
                    });
    }

    InForce result() {
        const bool has_families = !waiting_.empty() && add_waiting();
        std::vector<Entry> entries;
        entries.reserve(kept_.size());
        for (StatementPointer& statement : kept_)
            if (statement) entries.push_back({statement, std::move(statement)});
        Structure structure = (has_families ? structure_awaiting_expansion : structure_of)(std::move(entries));
        if (const auto& [later, earlier] = doubted_.first ? doubted_ : structure.doubted; later)
            doubts_.emplace_back(later, fmt::format("'{}' replaces the equation '{}'{}", later->place.text(),
                                                    earlier->place.text(),
                                                    later->is_mechanics() || earlier->is_mechanics()
                                                        ? ""
                                                        : "; a statement cannot go on over two lines"));
        std::erase_if(doubts_, [&](const auto& doubt) {
            return std::ranges::count(structure.entries, doubt.first, &Entry::typed) == 0;
        });
        structure.doubted = {};
        return {std::move(structure), std::move(doubts_)};
    }

private:
    /// Returns whether there are families.
    bool add_waiting() {
        Statements all;
        std::ranges::copy_if(kept_, std::back_inserter(all),
                             [](const StatementPointer& one) { return one != nullptr; });
        all.insert(all.end(), waiting_.begin(), waiting_.end());
        const family::Names names{all};
        if (!names.need_expansion()) {
            for (const StatementPointer& one : waiting_)
                add_plain(one->kind == Kind::indexed ? with_tokens(*one, one->tokens) : one);
            return false;
        }
        const auto doubted = doubted_;
        const bool has_find = has_find_;
        *this = Keeper{std::move(doubts_)};
        has_find_ = has_find;
        doubted_ = doubted;
        has_overlapping_starts_ = true;
        for (const StatementPointer& statement : all) add_among_families(statement, names);
        return true;
    }

    void add_among_families(const StatementPointer& statement, const family::Names& names) {
        const family::Clause clause{statement};
        const auto subject = subject_among_families(clause, names);
        if (clause.kind == family::Clause::Kind::energy && clause.has_binder()) return add_energy(statement, clause);
        if (!subject) return add_plain(statement);
        const bool defines = clause.kind == family::Clause::Kind::definition;
        const std::string_view name = statement->name().text();
        if (defines && clause.left.size() == 1)
            for (const std::size_t slot : std::exchange(element_definitions_[name], {})) kept_[slot] = nullptr;
        else if (defines) element_definitions_[name].push_back(kept_.size());
        // A definition with a range replaces that of a plain name, and so does an equation that of a plain coordinate.
        if (clause.has_binder() && !clause.subjects.empty() &&
            (defines || clause.kind == family::Clause::Kind::equation)) {
            const family::Reference& own = clause.subjects.front();
            const std::size_t* plain = latest_about_.find(std::string{own.name().text()}.append(own.primes, '\''));
            if (plain != nullptr && kept_[*plain] && (!defines || !kept_[*plain]->may_concern_family()))
                kept_[*plain] = nullptr;
        }
        const auto [latest, is_new] = latest_about_.try_emplace(*subject, kept_.size());
        const std::size_t slot = std::exchange(latest, kept_.size());
        const bool adds_up = clause.kind >= family::Clause::Kind::event;
        if (!is_new && kept_[slot] && adds_up && kept_[slot]->source == statement->source)
            twin_before_[kept_.size()] = slot;
        else if (!is_new && (clause.kind != family::Clause::Kind::equation || clause.subjects.size() < 2 ||
                             !kept_[slot] || kept_[slot]->source != statement->source))
            drop_with_twins(slot);
        kept_.push_back(statement);
    }

    /// Its range only adds up terms, so it replaces, and is replaced, as one without a range.
    void add_energy(const StatementPointer& statement, const family::Clause& clause) {
        const StatementPointer plain = with_tokens(*statement, {clause.body.begin(), clause.body.end()});
        add_plain(plain);
        kept_.back() = statement;
    }

    void add_plain(StatementPointer statement) {
        if (statement->kind == Kind::equation || is_doubtful_definition(*statement)) {
            add_equation(std::move(statement));
            return;
        }
        if (statement->kind == Kind::setting) note_setting(*statement);
        has_lagrangian_ = has_lagrangian_ || statement->kind == Kind::lagrangian;
        const bool is_start = statement->kind == Kind::applied && !statement->has_function_form();
        has_overlapping_starts_ = has_overlapping_starts_ || (is_start && statement->subject().size() > 1);
        const auto [latest, is_new] =
            latest_about_.try_emplace(is_start ? subject_with_time(*statement) : subject_of(*statement), kept_.size());
        const std::size_t slot = std::exchange(latest, kept_.size());
        if (const Statement* earlier = is_new ? nullptr : kept_[slot].get()) {
            // The initial values order a Lagrangian's coordinates, and a new value must not move a column.
            if (is_start && has_lagrangian_ && !has_overlapping_starts_) {
                kept_[latest = slot] = std::move(statement);
                return;
            }
            if (earlier->source == statement->source && stands_beside(*earlier, *statement))
                twin_before_[kept_.size()] = slot;
            else drop_with_twins(slot);
        }
        kept_.push_back(std::move(statement));
    }

    /// In one text, two events on one condition are two events, and two forces on one coordinate add up.
    static bool stands_beside(const Statement& earlier, const Statement& later) {
        if (later.kind == Kind::lagrangian)
            fail(later.place, "a problem has one Lagrangian; add this to the other in one formula");
        if (later.kind == Kind::constraint && !later.left.empty())
            fail(later.left[0].place,
                 fmt::format("this names another multiplier already, in {}", earlier.place.text()));
        return later.kind == Kind::event || later.kind == Kind::force || later.kind == Kind::dissipation;
    }

    static std::string subject_of(const Statement& statement) {
        if (statement.is_mechanics()) {
            const bool is_nameless = statement.kind == Kind::constraint && statement.left.empty();
            return fmt::format("{}: {}", static_cast<int>(statement.kind),
                               spelling_of(is_nameless ? split(statement.right, ",")[0] : statement.left));
        }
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
                subject += spelling_of(action.first(length_of_component(action)));
            return subject;
        }
        const bool is_initial_value = statement.kind == Kind::applied && !statement.has_function_form();
        return is_initial_value ? spelling_of(statement.subject()) + "(0)" : statement.name().spelling();
    }

    /// In one text, or once something is to be found, x(0) = 1 and x(1) = 2 are a boundary-value problem, and not a
    /// correction.
    std::string subject_with_time(const Statement& start) const {
        std::string subject = subject_of(start);
        const std::size_t* slot = latest_about_.find(subject);
        const Statement* earlier = slot == nullptr ? nullptr : kept_[*slot].get();
        if (earlier == nullptr || spelling_of(earlier->left) == spelling_of(start.left)) return subject;
        const std::string timed = subject + spelling_of(start.left);
        return has_find_ || earlier->source == start.source || latest_about_.contains(timed) ? timed : subject;
    }

    void drop_with_twins(std::size_t last) {
        for (const std::size_t* slot = &last; slot != nullptr; slot = twin_before_.find(*slot)) kept_[*slot] = nullptr;
    }

    /// Drops the settings that the next statement turns off or excludes.
    void note_setting(const Statement& later) {
        check_setting_name(later.setting);
        const std::string_view name = later.setting.text();
        has_overlapping_starts_ = has_overlapping_starts_ || name == "x0" || name == "v0";
        for (auto& [earlier, slots] : settings_) {
            if (later.turns_setting_off() ? earlier != name : !excludes(name, earlier)) continue;
            for (const std::size_t slot : std::exchange(slots, {})) kept_[slot] = nullptr;
        }
        settings_[std::string{name}].push_back(kept_.size());
    }

    /// Which equations stay is known only once all statements are. This settles the plain cases early, so that a long
    /// text need not be held whole.
    void add_equation(StatementPointer equation) {
        const auto is_primed = [](const Token& token) { return token.primes > 0; };
        if (const auto first = std::ranges::find_if(equation->left, is_primed); first != equation->left.end()) {
            subjects_.insert(std::string{first->text()});
            if (subjects_.size() > max_coordinates) refuse_too_many_unknowns(*equation);
        }
        const auto plain_left = [&](const Statement& own) -> std::optional<std::string> {
            if (own.left.empty()) return "x''";
            const bool is_plain =
                own.left.size() == 1 && is_primed(own.name()) && std::ranges::none_of(own.right, is_primed);
            return is_plain ? std::optional{own.name().spelling()} : std::nullopt;
        };
        const auto left = plain_left(*equation);
        if (!left || !last_equation_ || !kept_[*last_equation_] || plain_left(*kept_[*last_equation_]) != left) {
            last_equation_ = kept_.size();
            kept_.push_back(std::move(equation));
            return;
        }
        StatementPointer& last = kept_[*last_equation_];
        if (equation->left.empty() && last->source == equation->source) doubted_ = {equation, last};
        last = std::move(equation);
    }

    Statements waiting_;
    std::map<std::string_view, std::vector<std::size_t>> element_definitions_;
    Statements kept_; ///< Null where replaced. The maps below hold places in it.
    std::pair<StatementPointer, StatementPointer> doubted_;
    std::vector<std::pair<StatementPointer, std::string>> doubts_;
    expr::FlatMap<std::string, std::size_t> latest_about_;
    expr::FlatMap<std::size_t, std::size_t> twin_before_;
    std::map<std::string, std::vector<std::size_t>> settings_;
    expr::FlatSet<std::string> subjects_;
    std::optional<std::size_t> last_equation_;
    bool has_find_ = false;
    bool has_lagrangian_ = false;
    bool has_overlapping_starts_ = false; ///< Whether the order of the initial values may decide between them.
};

} // namespace

InForce read_in_force(Source typed) {
    Keeper keeper;
    for_each_statement(
        std::move(typed), [&](StatementPointer statement) { keeper.add(std::move(statement)); }, with_files_read);
    return keeper.result();
}

InForce combine(const InForce& earlier, const InForce& later) {
    Keeper keeper;
    keeper.look_ahead(earlier);
    keeper.look_ahead(later);
    keeper.add(earlier);
    keeper.add(later);
    return keeper.result();
}

InForce with_setting(const InForce& earlier, std::string_view name, std::string_view value) {
    Keeper keeper;
    keeper.look_ahead(earlier);
    keeper.add(earlier);
    keeper.add(setting_statement(name, value));
    return keeper.result();
}

} // namespace xddot::model
