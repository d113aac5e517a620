#pragma once

#include "family/writer.hpp"

#include <mutex>

namespace xddot::family {

/// A problem's statements with no index and no range left in them. Any number of threads may use one.
class Expansion {
public:
    /// An expression in the same terms.
    struct Query {
        std::deque<Operation> operations;
        std::vector<Token> tokens;
        std::set<std::string> index_parameters;
    };

    /// Throws InputError, which is TooLong if another form may serve.
    Expansion(Statements typed, Form form, ExpressionReader read);

    /// Each with the typed one from which it comes.
    [[nodiscard]] const std::vector<std::pair<StatementPointer, StatementPointer>>& statements() const {
        return statements_;
    }
    /// The names that set a range or an index.
    [[nodiscard]] const std::set<std::string>& index_parameters() const { return index_parameters_; }
    [[nodiscard]] std::vector<const Family*> all() const;
    /// The family of which the name is a piece, or the velocity of one; or null.
    [[nodiscard]] const Family* owner_of(std::string_view piece) const;
    /// The number of elements under a name.
    [[nodiscard]] Length length_of(std::string_view name) const;

    /// Whether the tokens of an expression could need it.
    [[nodiscard]] bool concerns(Tokens tokens) const;
    [[nodiscard]] Query expand(Tokens tokens) const;
    /// If the tokens name a family, a part of one or an expression with a range, the text of each element. With `all`,
    /// that includes the elements that are defined among those that move.
    [[nodiscard]] std::optional<std::vector<std::string>> elements_in(Tokens tokens, bool all) const;

private:
    void write_all();
    void write_clause(const Clause& clause);
    void write_piece(const Piece& piece);
    void write_joint_event(const Clause& clause);
    void write_function(const Clause& clause);
    void write_for_each(const Clause& clause, const Batch& batch, bool may_loop,
                        const std::function<void(const Batch&)>& write);
    void write_start(const Clause& clause, const Family& family);
    void write_whole_start(const Clause& clause, const Family& family);
    void finish(const Clause& clause, std::string_view unknown = {});

    mutable std::mutex mutex_;
    mutable Families families_;
    std::deque<Operation> operations_;
    Writer writer_{families_, operations_};
    std::vector<std::pair<StatementPointer, StatementPointer>> statements_;
    std::set<std::string> index_parameters_;
    std::map<std::string, Length, std::less<>> array_lengths_;
};

/// What stands before the first index.
[[nodiscard]] inline std::string_view stem_of(std::string_view name) {
    return name.substr(0, name.find('['));
}

} // namespace xddot::family
