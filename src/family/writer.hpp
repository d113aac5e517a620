#pragma once

#include "family/families.hpp"

namespace xddot::family {

/// Rewrites tokens for a batch of indices, so that only plain names and operations are left. An element becomes the
/// name of its piece; in a loop, a gather from those of all the pieces that the reference reaches.
class Writer {
public:
    /// The tokens will point to the operations.
    Writer(Families& families, std::deque<Operation>& operations) : families_(families), operations_(operations) {}

    void write(Tokens tokens, const Batch& batch, const Bindings& bindings);
    /// Of the terms, within the batch.
    void write_sum(Tokens terms, const Binder& binder, const Place& place, const Batch& batch,
                   const Bindings& bindings);
    /// A piece's name with its primes, and then the map as an index unless it is null or changes nothing.
    void write_piece(const Piece& piece, const Reference& typed, const expr::MapPointer& places);
    /// The indices of a reference from this one on, which name components.
    void write_components(const Reference& reference, std::size_t first, const Batch& batch, const Bindings& bindings);
    void write_value(Operation operation, const Place& place);
    void write_symbol(std::string_view symbol, const Place& place) {
        written.emplace_back(Token::Kind::symbol, symbol, place);
    }
    /// `write_argument` is called with each number below the count.
    void write_call(Operation operation, const Place& place, std::size_t count,
                    const std::function<void(std::size_t)>& write_argument);

    /// The family that a name stands for, as itself or as its velocity; or null.
    [[nodiscard]] Family* family_for(const Token& name, const Bindings& bindings, bool has_index);
    /// Whether calls of this function are written out, since its indices and sums depend on the caller's.
    [[nodiscard]] bool is_written_out(const Statement& function);
    /// Refuses an element that is missing. While coordinates are sought, it notes those that could be some instead.
    void miss(const Family& family, const Reference& typed, const KeyRamp& ramp, Length count, bool makes_coordinate);

    std::vector<Token> written;
    /// If it is set, missing elements are sought as coordinates, and gathered here by their family.
    std::map<std::string, Family>* coordinates = nullptr;
    bool writes_out_sums = false;

private:
    /// The condition of a choice around the present token.
    struct Guard {
        Tokens condition;
        const Bindings* bindings;
        bool holds;
    };

    void write_plain(Tokens tokens, const Batch& batch, const Bindings& bindings);
    /// These return how many of the tokens they have taken.
    std::size_t write_name(Tokens tokens, const Batch& batch, const Bindings& bindings);
    std::size_t write_bracketed_call(Tokens tokens, const Batch& batch, const Bindings& bindings);
    std::size_t write_reference(const Family& family, Tokens tokens, const Batch& batch, const Bindings& bindings);
    /// Returns whether it has written the sum, as Pairs lays it out.
    bool write_by_pairs(Tokens terms, const Place& place, const Batch& outer, const Batch& all,
                        const Bindings& bindings);
    void write_elements(const Family& family, const Reference& reference, std::vector<IndexFormula> formulas,
                        const Batch& batch);
    void write_all_along(const Family& family, const Reference& reference, const std::vector<IndexFormula>& formulas,
                         const Batch& batch);
    void write_from_vector(const expr::Shape& shape, const Reference& reference, const Batch& batch,
                           const Bindings& bindings);
    void write_number_index(double index, const Reference::Index& typed);
    /// For how many places, from the start of the row, no choice uses the present token.
    [[nodiscard]] Length unused_along(const Row& row);

    Families& families_;
    std::deque<Operation>& operations_;
    std::vector<Guard> guards_;
    std::map<const Statement*, bool> written_out_;
};

} // namespace xddot::family
