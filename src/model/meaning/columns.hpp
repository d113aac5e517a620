#pragma once

#include "family/expansion.hpp"
#include "model/system/layout.hpp"

namespace xddot::model {

/// The columns of the state. A family's go by its indices, and within an element by component, however its elements are
/// shared among arrays. A million names would outweigh the state, so each is made when it is asked for.
class Columns {
public:
    /// Symbols that are named alike: the components of one value.
    struct Part {
        std::string piece;               ///< The name of the unknown,
        std::string stem;                ///< how the names of the symbols begin,
        std::vector<std::string> ends{}; ///< and the rest of each.
    };

    /// Appends those of the next symbols of the state, and returns their places.
    Places add(std::vector<Part> parts, const family::Expansion* families);

    [[nodiscard]] std::size_t size() const { return size_; }
    [[nodiscard]] std::string name(std::size_t column) const;
    [[nodiscard]] std::vector<std::string> names(Places columns) const;
    [[nodiscard]] std::optional<std::size_t> find(std::string_view name) const;
    /// For each symbol, from its places to their columns.
    [[nodiscard]] std::vector<expr::MapPointer> maps() const;

private:
    struct Block {
        std::size_t part = 0;
        std::size_t rank = 0; ///< 0 unless it is some elements of an array, from this key and this place on.
        family::Key key{};
        expr::Length offset = 0;
        expr::Length count = 1;
        std::size_t first_column = 0;
    };

    std::vector<Part> parts_;
    std::vector<Block> blocks_;
    std::map<std::size_t, std::vector<std::size_t>> blocks_of_arrays_; ///< By part.
    expr::FlatMap<std::string, std::size_t> singles_;                  ///< The other columns, by name.
    std::size_t size_ = 0;
};

} // namespace xddot::model
