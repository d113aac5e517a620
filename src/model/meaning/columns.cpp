#include "model/meaning/columns.hpp"

#include <charconv>

namespace xddot::model {

Places Columns::add(std::vector<Part> parts, const family::Expansion* families) {
    const std::size_t first = size_;
    const std::size_t first_part = parts_.size();
    std::ranges::move(parts, std::back_inserter(parts_));
    std::vector<bool> is_listed(parts_.size());
    const auto append = [&](Block block) {
        block.first_column =
            std::exchange(size_, size_ + static_cast<std::size_t>(block.count) * parts_[block.part].ends.size());
        is_listed[block.part] = true;
        if (block.rank > 0) blocks_of_arrays_[block.part].push_back(blocks_.size());
        blocks_.push_back(block);
        for (std::size_t column = block.first_column; block.rank == 0 && column < size_; ++column)
            singles_[name(column)] = column;
    };
    for (std::size_t part = first_part; part < parts_.size(); ++part) {
        const family::Family* family = families != nullptr ? families->owner_of(parts_[part].piece) : nullptr;
        if (is_listed[part]) continue;
        if (family == nullptr || !family->has_unknowns()) {
            append({part});
            continue;
        }
        std::map<std::string_view, std::vector<std::size_t>> by_piece;
        for (std::size_t other = part; other < parts_.size(); ++other) by_piece[parts_[other].piece].push_back(other);
        for (const auto& [key, stretch] : family->stretches()) {
            const family::Piece& piece = family->pieces[stretch.piece.value_or(0)];
            for (const std::size_t own : by_piece[piece.name])
                append({own, piece.batch.length() > 1 ? family->rank : 0, key, stretch.offset, stretch.count});
        }
    }
    return {first, size_ - first};
}

std::string Columns::name(std::size_t column) const {
    const Block& block = *std::prev(std::ranges::upper_bound(blocks_, column, {}, &Block::first_column));
    const Part& part = parts_[block.part];
    const std::string& end = part.ends[(column - block.first_column) % part.ends.size()];
    if (block.rank == 0) return part.stem + end;
    family::Key key = block.key;
    key.at(block.rank - 1) += static_cast<expr::Length>((column - block.first_column) / part.ends.size());
    return family::element_name(family::stem_of(part.stem), key, block.rank) + end;
}

std::vector<std::string> Columns::names(Places columns) const {
    std::vector<std::string> all;
    all.reserve(columns.size());
    for (const std::size_t column : columns) all.push_back(name(column));
    return all;
}

std::optional<std::size_t> Columns::find(std::string_view name) const {
    if (const std::size_t* column = singles_.find(name)) return *column;
    for (const auto& [part, blocks] : blocks_of_arrays_) {
        if (family::stem_of(name) != family::stem_of(parts_[part].stem)) continue;
        const std::size_t last = blocks_[blocks.front()].rank - 1;
        family::Key key{};
        for (std::size_t i = 0, open = 0; i <= last && (open = name.find('[', open + 1)) != std::string_view::npos; ++i)
            std::from_chars(name.data() + open + 1, name.data() + name.size(), key.at(i));
        const auto after = std::ranges::upper_bound(blocks, key, {}, [&](std::size_t one) { return blocks_[one].key; });
        if (after == blocks.begin()) continue;
        const Block& block = blocks_[*std::prev(after)];
        const expr::Length element = key.at(last) - block.key.at(last);
        const std::size_t width = parts_[part].ends.size();
        for (std::size_t i = 0; element >= 0 && element < block.count && i < width; ++i)
            if (const std::size_t column = block.first_column + static_cast<std::size_t>(element) * width + i;
                this->name(column) == name)
                return column;
    }
    return std::nullopt;
}

std::vector<expr::MapPointer> Columns::maps() const {
    std::vector<std::vector<const Block*>> by_part(parts_.size());
    for (const Block& block : blocks_) by_part[block.part].push_back(&block);
    std::vector<expr::MapPointer> maps;
    for (std::size_t part = 0; part < parts_.size(); ++part) {
        std::ranges::sort(by_part[part], {}, &Block::offset);
        const std::size_t width = parts_[part].ends.size();
        for (std::size_t component = 0; component < width; ++component) {
            expr::IndexMapWriter writer;
            for (const Block* block : by_part[part])
                writer.add(0, static_cast<double>(block->first_column + component), static_cast<double>(width),
                           block->count);
            maps.push_back(writer.finish({static_cast<expr::Length>(size_)}));
        }
    }
    return maps;
}

} // namespace xddot::model
